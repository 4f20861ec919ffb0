//! Ranks as the transformation, for noise that no t law describes: several modes, ties, skew.
//!
//! A fit on ranks competes with one on the values under the same criterion. Its deviance is that of
//! independent draws from the values' own distribution, less what the fit gains on the ranks.

use std::f64::consts::PI;
use std::ops::Range;

use rand::RngExt;
use statrs::function::gamma::digamma;

use super::standard::Series;
use crate::numeric::autoregression::Autoregression;
use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::rng::stream;
use crate::numeric::summary::{SAMPLE, autocorrelations, dot, mean};
use crate::shift::changes::engine::Profile;
use crate::shift::changes::level::calibration::{COSINES, MODE_LAGS, MOST_MODES, SPACING, tuning};
use crate::tuning::is_on;

/// The share of a line's rise below which distances from it count as equal.
const ROUNDING: f64 = 1e-9;

/// Spreads tied values at random, though always alike, over the step to their nearest neighbour.
/// That is at most one median second difference, about as narrow as the t law may get on them.
pub(super) fn spread_ties(x: &mut [f64]) {
    let order = Sorted::new(x);
    let mut start = 0;
    let mut rng = stream(0, 0);
    for tied in order.values.chunk_by(|a, b| a == b) {
        let rows = start..start + tied.len();
        start = rows.end;
        if tied.len() > 1 {
            let neighbours = [rows.start.wrapping_sub(1), rows.end].map(|at| order.values.get(at));
            let step = neighbours
                .iter()
                .flatten()
                .map(|other| (*other - tied[0]).abs())
                .fold(1.0, f64::min);
            for &position in &order.positions[rows] {
                x[position as usize] +=
                    step.max(tuning().least_scale) * (rng.random::<f64>() - 0.5);
            }
        }
    }
}

/// Twice the entropy of the law behind `x`, from the spacings of its order statistics (Vasicek
/// 1976).
pub(super) fn deviance_per_value(x: &[f64]) -> f64 {
    let (x, n) = (sorted(x), x.len());
    // Values closer than this are as good as tied.
    let least = tuning().finest_mode * SPACING as f64 / n as f64;
    let logs = x.windows(SPACING + 1).map(|window| (window[SPACING] - window[0]).max(least).ln());
    2.0 * (logs.sum::<f64>() / (n - SPACING) as f64 + digamma(n as f64 + 1.0)
        - digamma(SPACING as f64))
}

/// What is ranked: the values, or their distances from a line. Ranks alone would lose a trend's
/// modes in its range.
pub(super) struct Baseline {
    pub slope: f64,
    /// Of independent draws around it, with the penalty for estimating their law.
    pub deviance: f64,
}

impl Baseline {
    /// No line, and a line if the values are far more concentrated around one.
    pub(super) fn worth_trying(series: Series<'_>) -> Vec<Self> {
        let (n, tuning) = (series.len(), tuning());
        let rows = (0..n).step_by((n / SAMPLE) | 1);
        let mut values: Vec<f64> = rows.clone().map(|at| series.values[at]).collect();
        spread_ties(&mut values);
        let around = |slope: f64, laws: f64| {
            let points = values.iter().zip(rows.clone());
            let sample: Vec<f64> =
                points.map(|(value, at)| value - slope * series.ticks[at]).collect();
            let penalty = laws * (tuning.ranks + tuning.ranks_per_row * n as f64);
            Self { slope, deviance: n as f64 * deviance_per_value(&sample) + penalty }
        };
        // Over a short lag a jump hardly biases the slope, and over a long one it is more exact.
        let level = around(0.0, 1.0);
        let rough = around(series.slope(0..n, n.div_ceil(8)), 2.0);
        if rough.deviance > level.deviance || !is_on("tilted_ranks") {
            return vec![level];
        }
        let exact = around(series.slope(0..n, n / 2), 2.0);
        vec![
            level,
            if exact.deviance < rough.deviance && is_on("exact_tilt") { exact } else { rough },
        ]
    }

    /// The centred ranks over n: within each mode, if those show clearly more of the level's moves.
    pub(super) fn ranks(&self, series: Series<'_>) -> Vec<f64> {
        // Taking out a slope leaves rounding errors, whose order means nothing.
        let grain = ROUNDING * (self.slope * series.ticks[series.len() - 1]).abs();
        let points = series.values.iter().zip(series.ticks);
        let distances = points.map(|(&value, tick)| match grain > 0.0 {
            true => ((value - self.slope * tick) / grain).round(),
            false => value,
        });
        let order = Sorted::new(&distances.collect::<Vec<_>>());
        let n = order.len();
        let gaps = widest_gaps(&order.values);
        let memory = |ranks: &[f64]| autocorrelations(ranks, MODE_LAGS)[1..].iter().sum::<f64>();
        let mut best = order.centred_ranks();
        let mut most = memory(&best) + tuning().clear_modes * (MODE_LAGS as f64 / n as f64).sqrt();
        for count in 1..=gaps.len() {
            let mut ends = [&[0, n], &gaps[..count]].concat();
            ends.sort_unstable();
            let mut ranks = vec![0.0; n];
            ends.windows(2).for_each(|mode| order.rank_within(mode[0]..mode[1], &mut ranks));
            let own = memory(&ranks);
            if own > most {
                (most, best) = (own, ranks);
            }
        }
        best
    }
}

/// The places of the gaps that may part the modes of `sorted` values, from the widest down. They
/// leave several values on each side, and are much wider than the spacings around them.
fn widest_gaps(sorted: &[f64]) -> Vec<usize> {
    let n = sorted.len();
    let least = (sorted.len() / 20).max(2 * SPACING);
    let is_clear = |&at: &usize| {
        let sides = [sorted[at - 1] - sorted[at - least], sorted[at + least - 1] - sorted[at]];
        sorted[at] - sorted[at - 1] > sides[0].min(sides[1]) && sides[0].max(sides[1]) > 0.0
    };
    let mut gaps: Vec<usize> = (least..(n + 1).saturating_sub(least)).filter(is_clear).collect();
    gaps.sort_by(|&a, &b| (sorted[b] - sorted[b - 1]).total_cmp(&(sorted[a] - sorted[a - 1])));
    let mut kept: Vec<usize> = Vec::new();
    for gap in gaps {
        if kept.len() + 1 < MOST_MODES && kept.iter().all(|other| other.abs_diff(gap) >= least) {
            kept.push(gap);
        }
    }
    kept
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
    let ranks = Sorted::new(&series.values[rows.clone()]).centred_ranks();
    let split = at - rows.start;
    let n = ranks.len() as f64;
    let mut scores = vec![0.0; ranks.len()];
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
    let mut cosine = first.clone();
    let mut last = vec![1.0; first.len()];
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
    let ratio = Autoregression::fit(&autocorrelations(&centred, 1), n).ratio;
    let factor = 2.0 * (after - before) / (variance * ratio.max(1.0));
    let rise = |position: usize| factor * (scores[position - rows.start] - before.midpoint(after));
    Profile::new(at, within.start.max(rows.start + 1)..within.end.min(rows.end), rise)
}
