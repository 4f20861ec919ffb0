//! Sen's slope of values that are all present, with its limits and its test.

use std::ops::Range;

use super::options::{TrendMethod, TrendOptions};
use super::slopes::Slopes;
use crate::numeric::dependence::Dependence;
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::both;
use crate::numeric::rank_test::{
    Concordance, RankTest, Student, critical, kendall_variance, one_sided, ties,
};
use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::summary::{largest_deviation, median, power_of_two_near};
use crate::{Error, Result};

/// Slopes are per unit of the times.
pub(super) struct Sen {
    pub slope: Estimate<f64>,
    /// The line at the first time.
    pub level: f64,
    pub test: Student,
    pub tau: f64,
    pub inflation: f64,
}

/// Values in time order.
#[derive(Clone, Copy)]
pub(super) struct Points<'a> {
    pub x: &'a [f64],
    pub t: &'a [f64],
    /// The share of their noise's variance that the removal of a season has left.
    pub kept: f64,
}

impl Sen {
    /// With `phases`, one for each point, only points of one phase are compared.
    pub(super) fn of(
        points: Points<'_>,
        phases: Option<&[usize]>,
        options: &TrendOptions,
    ) -> Result<Self> {
        let n = points.x.len();
        // Powers of two keep all slopes finite, and round nothing.
        let scaled = |x: &[f64]| {
            let unit = power_of_two_near(largest_deviation(x, x[0]));
            (x.iter().map(|value| value / unit).collect::<Vec<_>>(), unit)
        };
        let ((x, x_unit), (t, t_unit)) = (scaled(points.x), scaled(points.t));
        let grouped = phases.map(|phases| by_phase(&x, &t, phases));
        let whole = std::slice::from_ref(&(0..n)).to_vec();
        let (own_x, own_t, groups) =
            grouped.as_ref().map_or((&x, &t, &whole), |(x, t, g)| (x, t, g));
        let slopes = Slopes::new(own_x, own_t, groups);
        if slopes.count() == 0 {
            return Err(Error::Unsuitable(
                "no two values of one phase have different times".into(),
            ));
        }

        let (estimate, concordance) =
            both(n, || slopes.quantile(0.5), || concordance(own_x, own_t, groups, &slopes));
        options.monitor.check()?;
        let residuals: Vec<f64> =
            x.iter().zip(&t).map(|(x, at)| x - estimate * (at - t[0])).collect();
        let (scores, weights) =
            both(n, || Sorted::new(&residuals).centred_ranks(), || Sorted::new(&t).centred_ranks());
        let mut dependence = Dependence::of(&scores, &weights, |at| t[at - 1] < t[at]);
        dependence.inflation /= points.kept;
        options.monitor.check()?;

        let (test, (low, high)) = match options.method {
            TrendMethod::MannKendall => textbook(&slopes, concordance, options),
            TrendMethod::Auto => {
                let quantile = |p: f64| slopes.quantile(p);
                let test = RankTest { estimate, quantile, concordance, dependence };
                let reach =
                    critical(options.confidence_level, dependence.degrees, options.alternative);
                both(n, || test.student(), || both(n, || test.limit(-reach), || test.limit(reach)))
            }
        };
        let slope = Estimate { value: estimate, low, high }.map(|slope| slope * x_unit / t_unit);
        Ok(Self {
            slope: one_sided(slope, options.alternative),
            level: median(residuals) * x_unit,
            test,
            tau: concordance.score / concordance.pairs,
            inflation: dependence.inflation,
        })
    }
}

/// The values and the times with those of each phase together, and where each phase lies.
fn by_phase(x: &[f64], t: &[f64], phases: &[usize]) -> (Vec<f64>, Vec<f64>, Vec<Range<usize>>) {
    let mut order: Vec<usize> = (0..x.len()).collect();
    order.sort_by_key(|&at| phases[at]);
    let mut start = 0;
    let groups = order.chunk_by(|&a, &b| phases[a] == phases[b]).map(|own| {
        start += own.len();
        start - own.len()..start
    });
    let picked = |x: &[f64]| order.iter().map(|&at| x[at]).collect();
    (picked(x), picked(t), groups.collect())
}

fn concordance(x: &[f64], t: &[f64], groups: &[Range<usize>], slopes: &Slopes<'_>) -> Concordance {
    let pairs_in = |sizes: &[usize]| sizes.iter().map(|&k| (k * (k - 1) / 2) as u64).sum::<u64>();
    let (mut level, mut variance) = (0, 0.0);
    for rows in groups {
        let (x, t) = (&x[rows.clone()], &t[rows.clone()]);
        let tied = ties(&sorted(x));
        variance += kendall_variance(x.len(), &tied, &ties(t));
        level += pairs_in(&tied);
        let mut start = 0;
        for size in t.chunk_by(|a, b| a == b).map(<[f64]>::len) {
            if size > 1 {
                level -= pairs_in(&ties(&sorted(&x[start..start + size])));
            }
            start += size;
        }
    }
    let (pairs, falling) = (slopes.count(), slopes.count_falling());
    let rising = pairs - level - falling;
    Concordance { score: rising as f64 - falling as f64, pairs: pairs as f64, variance }
}

/// Mann and Kendall's test with its continuity correction, and the limits of Sen (1968).
fn textbook(
    slopes: &Slopes<'_>,
    Concordance { score, pairs, variance }: Concordance,
    options: &TrendOptions,
) -> (Student, (f64, f64)) {
    let statistic = if score == 0.0 { 0.0 } else { (score - score.signum()) / variance.sqrt() };
    let degrees = f64::INFINITY;
    let reach = critical(options.confidence_level, degrees, options.alternative) * variance.sqrt();
    let limit = |reach: f64, offset: f64| {
        let rank = (0.5 * (pairs + reach)).round_ties_even() + offset;
        slopes.select(rank.clamp(0.0, pairs - 1.0) as u64).0
    };
    let limits = both(pairs.sqrt() as usize, || limit(-reach, -1.0), || limit(reach, 0.0));
    (Student { statistic, degrees }, limits)
}
