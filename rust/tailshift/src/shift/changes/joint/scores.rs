//! Scores on the common scale in which columns are searched together.

use super::calibration::tuning;
use crate::numeric::summary::{mean, root_mean_square};
use crate::series::Present;
use crate::shift::changes::engine::Shape;

/// The `scores` of the `present` values as a [`AnalysedColumn`](super::AnalysedColumn) holds them:
/// by row, with mean 0 in each piece of `shape`, and variance 1. Empty if they do not vary.
pub(crate) fn scores_by_row(
    mut scores: Vec<f64>,
    shape: &Shape,
    present: &Present<'_>,
) -> Vec<f64> {
    centre(&mut scores, shape, mean);
    if root_mean_square(&scores, 0.0) <= f64::EPSILON {
        return Vec::new();
    }
    standardise(&mut scores);
    present.spread(&scores, f64::NAN)
}

/// Gives the `scores` that are present a mean of 0 and a variance of 1. That would make those of a
/// few rare events so large as to pass for a change, so they are drawn in.
pub(super) fn standardise(scores: &mut [f64]) {
    let present = |scores: &[f64]| -> Vec<f64> {
        scores.iter().copied().filter(|score| !score.is_nan()).collect()
    };
    let own = present(scores);
    let most = tuning().largest_score;
    let middle = mean(&own);
    let spread = root_mean_square(&own, mean(&own)).max(f64::MIN_POSITIVE);
    scores.iter_mut().for_each(|score| *score = ((*score - middle) / spread).clamp(-most, most));
    let middle = mean(&present(scores));
    scores.iter_mut().for_each(|score| *score -= middle);
}

/// Takes the `middle` off each piece of `values`.
pub(crate) fn centre(values: &mut [f64], shape: &Shape, middle: impl Fn(&[f64]) -> f64) {
    for piece in 0..shape.len() {
        let values = &mut values[shape.rows(piece)];
        let middle = middle(values);
        values.iter_mut().for_each(|value| *value -= middle);
    }
}
