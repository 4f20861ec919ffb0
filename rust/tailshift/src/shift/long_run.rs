//! The long-run standard deviation σ of centred scores, from sums over blocks.

use std::f64::consts::FRAC_PI_2;

use crate::hardware::both;
use crate::summary::{
    UNIFORM_VARIANCE, autocorrelation, autocorrelations, dot, mean, root_mean_square,
};

/// A line that leaves less than this share of the scores' variance is a plain trend.
const PLAIN_TREND: f64 = 0.5;
/// A few persistent values often form a line. So this over n is added to the ratio around one. More
/// would miss five stairs of eight rows, which `tests/test_plain_changes.py` holds it to.
const LINE_BY_CHANCE: f64 = 60.0;
/// Noise wanders if it is worth fewer independent values than this, and its past explains most of it.
const FEWEST_INDEPENDENT: f64 = 6.0;

/// The fixed block length of Dehling, Fried and Wendler (2015).
pub(super) fn fixed_length(n: usize) -> usize {
    ((3.0 * n as f64).cbrt() + 1.0) as usize
}

/// The block length of Carlstein (1986) for an AR(1) with the scores' autocorrelation: equation 4 of
/// Dehling, Fried and Wendler (2015).
pub(super) fn adaptive_length(scores: &[f64]) -> usize {
    let phi = autocorrelation(scores, 1).max(0.0);
    let length = (scores.len() as f64).cbrt() * (2.0 * phi / (1.0 - phi * phi)).powf(2.0 / 3.0);
    (length.ceil() as usize).clamp(1, scores.len() / 2)
}

/// The published σ, from non-overlapping blocks: by their mean absolute sum for ranks, and by their
/// root mean square for raw values.
pub(super) fn published(scores: &[f64], length: usize, are_ranks: bool) -> f64 {
    let sums: Vec<f64> = scores.chunks_exact(length).map(|b| b.iter().sum::<f64>().abs()).collect();
    let size =
        if are_ranks { FRAC_PI_2.sqrt() * mean(&sums) } else { root_mean_square(&sums, 0.0) };
    size / (length as f64).sqrt()
}

/// The default σ, the order of the autoregression behind it, and whether the noise wanders. `corrected` are the scores with the estimated
/// shift removed.
///
/// Around a step, a trend or stairs would pass for memory, and the stronger they were the less they
/// would count. So where a line fits far better, the memory is measured around that.
pub(super) fn autoregressive(scores: &[f64], corrected: &[f64]) -> (f64, usize, bool) {
    let (n, lags) = (scores.len() as f64, highest_order(scores.len()));
    let (with_shift, without) =
        both(scores.len(), || autocorrelations(scores, lags), || autocorrelations(corrected, lags));
    let mut memory = blended(&with_shift, &without, n);
    let mut ratio = memory.ratio;
    let (middle, whole) = (0.5 * (n - 1.0), dot(scores, scores));
    let moment: f64 = (0..).zip(scores).map(|(row, score)| (f64::from(row) - middle) * score).sum();
    let slope = moment / (n * (n * n - 1.0) * UNIFORM_VARIANCE);
    let left = 1.0 - slope * moment / whole;
    if left < PLAIN_TREND {
        let rest = (0..).zip(scores).map(|(row, score)| score - slope * (f64::from(row) - middle));
        let around = match left > f64::EPSILON.sqrt() {
            true => blended(&with_shift, &autocorrelations(&rest.collect::<Vec<_>>(), lags), n),
            false => Autoregression::NONE,
        };
        let lowered = (around.ratio * (left / PLAIN_TREND).powi(2) + LINE_BY_CHANCE / n).max(1.0);
        if lowered < ratio {
            (memory, ratio) = (around, lowered);
        }
    }
    // Like Student's t, this allows for the error of σ itself. Set by simulation.
    let small_sample = 1.0 + 1.5 / n + 130.0 / (n * n);
    let wanders = n < FEWEST_INDEPENDENT * memory.ratio && memory.unexplained < 0.5;
    (root_mean_square(corrected, 0.0) * ratio.sqrt() * small_sample, memory.order, wanders)
}

/// The autoregression of `n` values that have these autocorrelations, with a signal and without.
///
/// Where there is no signal, removing one takes away some true autocorrelation, and the test would
/// reject too often; where there is, leaving it in adds false autocorrelation and hides it. So half
/// of the difference is put back, but no more than noise could have made.
fn blended(with_signal: &[f64], without: &[f64], n: f64) -> Autoregression {
    let share = (20.0 / (n * (with_signal[1] - without[1]).abs())).min(0.5);
    let blend: Vec<f64> =
        without.iter().zip(with_signal).map(|(a, b)| a + share * (b - a)).collect();
    Autoregression::fit(&blend, n)
}

pub(super) fn highest_order(n: usize) -> usize {
    (n / 25).min((n as f64).cbrt() as usize).clamp(1, 24)
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Autoregression {
    /// The long-run variance over the variance.
    pub ratio: f64,
    /// The variance of the innovations over the variance.
    pub unexplained: f64,
    pub order: usize,
}

impl Autoregression {
    pub(super) const NONE: Self = Self { ratio: 1.0, unexplained: 1.0, order: 1 };

    /// That which fits `autocorrelations` (from lag 0) of `n` values best, by Levinson and Durbin's
    /// recursion.
    pub(super) fn fit(autocorrelations: &[f64], n: f64) -> Self {
        let mut coefficients: Vec<f64> = Vec::new();
        let (mut unexplained, mut ratio, mut penalty) = (1.0, 1.0, 0.0);
        let mut best = (f64::INFINITY, Self::NONE);
        for order in 1..autocorrelations.len() {
            let past = autocorrelations[1..order].iter().rev();
            let predicted: f64 = coefficients.iter().zip(past).map(|(a, rho)| a * rho).sum();
            let partial =
                ((autocorrelations[order] - predicted) / unexplained).clamp(-0.9999, 0.9999);
            let reflected = coefficients.iter().zip(coefficients.iter().rev());
            coefficients = reflected.map(|(a, b)| a - partial * b).chain([partial]).collect();
            unexplained *= 1.0 - partial * partial;
            // Sample autocorrelations fall short, and the nearer they are to 1 the more that matters.
            let margin = if order == 1 { 15.0 * partial.max(0.0).powi(3) } else { 1.0 };
            let raised = (partial + margin / n).min(0.97_f64.max(1.0 - 6.0 / n));
            ratio *= (1.0 + raised) / (1.0 - raised);
            // A lag that lowers the variance needs more evidence than one that raises it.
            penalty += if partial > 0.0 { 3.0 } else { 7.0 };
            let loss = n * unexplained.ln() + penalty;
            if loss < best.0 {
                best = (loss, Self { ratio, unexplained, order });
            }
        }
        best.1
    }
}
