//! The long-run standard deviation σ of centred scores, from sums over blocks.

use std::f64::consts::FRAC_PI_2;

use crate::hardware::both;
use crate::summary::{autocorrelation, autocorrelations, mean, root_mean_square};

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

/// The default σ, and the order of the autoregression behind it. `corrected` are the scores with
/// the estimated shift removed.
///
/// Without a shift, removing one takes away some true autocorrelation, and the test would reject
/// too often; with one, leaving it in adds false autocorrelation and hides it. So half of the
/// difference is put back, but no more than noise could have made.
pub(super) fn autoregressive(scores: &[f64], corrected: &[f64]) -> (f64, usize) {
    let (n, lags) = (scores.len() as f64, highest_order(scores.len()));
    let (with_shift, without) =
        both(scores.len(), || autocorrelations(scores, lags), || autocorrelations(corrected, lags));
    let share = (20.0 / (n * (with_shift[1] - without[1]).abs())).min(0.5);
    let blend: Vec<f64> =
        without.iter().zip(with_shift).map(|(a, b)| a + share * (b - a)).collect();
    let (ratio, order) = long_run_ratio(&blend, n);
    // Like Student's t, this allows for the error of σ itself. Set by simulation.
    let small_sample = 1.0 + 1.5 / n + 130.0 / (n * n);
    (root_mean_square(corrected, 0.0) * ratio.sqrt() * small_sample, order)
}

pub(super) fn highest_order(n: usize) -> usize {
    (n / 25).min((n as f64).cbrt() as usize).clamp(1, 24)
}

/// The long-run variance over the variance, and the order, of the autoregression that fits
/// `autocorrelations` (from lag 0) of `n` values best, by Levinson and Durbin's recursion.
pub(super) fn long_run_ratio(autocorrelations: &[f64], n: f64) -> (f64, usize) {
    let mut coefficients: Vec<f64> = Vec::new();
    let (mut unexplained, mut ratio, mut penalty) = (1.0, 1.0, 0.0);
    let mut best = (f64::INFINITY, 1.0, 1);
    for order in 1..autocorrelations.len() {
        let past = autocorrelations[1..order].iter().rev();
        let predicted: f64 = coefficients.iter().zip(past).map(|(a, rho)| a * rho).sum();
        let partial = ((autocorrelations[order] - predicted) / unexplained).clamp(-0.9999, 0.9999);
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
            best = (loss, ratio, order);
        }
    }
    (best.1, best.2)
}
