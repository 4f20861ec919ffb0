//! Ranks as the scale of measurement, for noise that no t law describes: several modes, ties, skew.
//!
//! A fit on ranks competes with one on the values under the same criterion. Its deviance is that of
//! independent draws from the values' own distribution, less what the fit gains on the ranks.

use std::f64::consts::PI;
use std::ops::Range;

use statrs::function::gamma::digamma;

use super::position::Profile;
use super::standard::Series;
use crate::ranks::{Sorted, sorted};
use crate::shift::changes::calibration::{COSINES, SAMPLE, SPACING, tuning};
use crate::shift::long_run::long_run_ratio;
use crate::summary::{autocorrelations, dot, mean};

/// Twice the entropy of the law behind `x`, from the spacings of its order statistics (Vasicek
/// 1976). Tied values are spread evenly over the step to their nearest neighbour.
pub(super) fn deviance_per_value(x: &[f64]) -> f64 {
    let mut x = sorted(x);
    let (n, mut start, mut below) = (x.len(), 0, f64::NEG_INFINITY);
    while start < n {
        let value = x[start];
        let end = start + x[start..].iter().take_while(|&&other| other == value).count();
        if end - start > 1 {
            let step = (value - below).min(x.get(end).map_or(f64::INFINITY, |above| above - value));
            let width = step.clamp(tuning().least_scale, 2.0) / (end - start) as f64;
            (0..)
                .zip(&mut x[start..end])
                .for_each(|(place, tied)| *tied += width * f64::from(place));
        }
        (start, below) = (end, value);
    }
    x.sort_by(f64::total_cmp);
    // Values closer than this are as good as tied.
    let least = tuning().finest_mode * SPACING as f64 / n as f64;
    let logs = x.windows(SPACING + 1).map(|window| (window[SPACING] - window[0]).max(least).ln());
    2.0 * (logs.sum::<f64>() / (n - SPACING) as f64 + digamma(n as f64 + 1.0)
        - digamma(SPACING as f64))
}

/// What is ranked: the values, or their distances from a line if those are far more concentrated.
/// Ranks alone would lose a trend's modes in its range.
pub(super) struct Baseline {
    pub slope: f64,
    /// Of independent draws around it, with the penalty for estimating their law.
    pub deviance: f64,
}

impl Baseline {
    pub(super) fn new(series: Series<'_>) -> Self {
        let (n, tuning) = (series.len(), tuning());
        let around = |slope: f64, laws: f64| {
            let rows = (0..n).step_by((n / SAMPLE) | 1);
            let sample: Vec<f64> =
                rows.map(|at| series.values[at] - slope * series.ticks[at]).collect();
            let penalty = laws * (tuning.ranks + tuning.ranks_per_row * n as f64);
            Self { slope, deviance: n as f64 * deviance_per_value(&sample) + penalty }
        };
        let (level, sloped) = (around(0.0, 1.0), around(series.slope(0..n, n.div_ceil(8)), 2.0));
        if sloped.deviance < level.deviance { sloped } else { level }
    }

    /// The centred ranks over n.
    pub(super) fn ranks(&self, series: Series<'_>) -> Vec<f64> {
        let points = series.values.iter().zip(series.ticks);
        Sorted::new(&points.map(|(value, tick)| value - self.slope * tick).collect::<Vec<_>>())
            .centred_ranks()
    }
}

/// The profile of a jump at `at` between two flat pieces over `rows`.
///
/// Where several modes move, the mean rank places the change badly, though nearly every value shows
/// its side. So the rows are scored by Fisher's discriminant on cosines of their ranks: the first,
/// which is the level, and those that clearly differ between the sides.
pub(super) fn profile(
    series: Series<'_>,
    rows: Range<usize>,
    at: usize,
    within: Range<usize>,
) -> Profile {
    let reach = SAMPLE.max(rows.len() / 16);
    let rows = rows.start.max(at.saturating_sub(reach))..rows.end.min(at + reach);
    let (ranks, split) =
        (Sorted::new(&series.values[rows.clone()]).centred_ranks(), at - rows.start);
    let (n, mut scores) = (ranks.len() as f64, vec![0.0; ranks.len()]);
    let inverse_size = (split as f64).recip() + (n - split as f64).recip();
    let contrast = |x: &[f64]| {
        let means = [mean(&x[..split]), mean(&x[split..])];
        let centred = x.iter().enumerate().map(|(row, x)| x - means[usize::from(row >= split)]);
        let centred: Vec<f64> = centred.collect();
        let least = tuning().least_rank_scale * (means[1] - means[0]);
        let variance = (dot(&centred, &centred) / n).max(least * least).max(f64::MIN_POSITIVE);
        (means, variance, centred)
    };
    let first: Vec<f64> = ranks.iter().map(|rank| (PI * (rank + 0.5)).cos()).collect();
    let (mut cosine, mut last) = (first.clone(), vec![1.0; first.len()]);
    for number in 1..=COSINES {
        let ([before, after], variance, _) = contrast(&cosine);
        let shift = after - before;
        if number == 1 || shift * shift > tuning().clear_cosine * variance * inverse_size {
            scores.iter_mut().zip(&cosine).for_each(|(score, value)| *score += shift * value);
        }
        for ((cosine, last), first) in cosine.iter_mut().zip(&mut last).zip(&first) {
            (*last, *cosine) = (*cosine, 2.0 * first * *cosine - *last);
        }
    }
    let ([before, after], variance, centred) = contrast(&scores);
    let (ratio, _) = long_run_ratio(&autocorrelations(&centred, 1), n);
    let factor = 2.0 * (after - before) / (variance * ratio.max(1.0));
    let rise = |position: usize| factor * (scores[position - rows.start] - before.midpoint(after));
    Profile::new(at, within.start.max(rows.start + 1)..within.end.min(rows.end), series.ticks, rise)
}
