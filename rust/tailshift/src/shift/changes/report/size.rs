//! The size of a change between two flat pieces, with its lower and upper limit.

use crate::pairs::{Differences, select};
use crate::ranks::Sorted;
use crate::shift::long_run::{highest_order, long_run_ratio};
use crate::summary::{autocorrelations, mean, standard_deviation};

/// Uniform ranks over n have this variance.
pub(super) const RANK_VARIANCE: f64 = 1.0 / 12.0;
/// A limit is first looked for within this share of its expected distance.
const SLACK: f64 = 0.05;

/// The change in the mean, with limits at `reach` times its standard error for independent values.
pub(super) fn change_in_mean(before: &[f64], after: &[f64], reach: f64) -> [f64; 3] {
    let error = |x: &[f64]| standard_deviation(x) / (x.len() as f64).sqrt();
    let (shift, distance) = (mean(after) - mean(before), reach * error(before).hypot(error(after)));
    [shift, shift - distance, shift + distance]
}

/// The Hodges-Lehmann shift, and the quantiles of the differences at `reach` on either side of it:
/// Moses' interval, which needs no density.
pub(super) fn shift_with_limits(differences: &Differences<'_>, reach: f64) -> [f64; 3] {
    let (shift, last) = (differences.median(None), differences.count() - 1);
    let ranks = (reach.min(0.5) * last as f64).ceil() as u64;
    let limit = |rank: u64, sign: f64| {
        let distance = sign * ranks as f64 * shift.spacing;
        let (near, far) =
            (shift.value + (1.0 - SLACK) * distance, shift.value + (1.0 + SLACK) * distance);
        select(differences, rank, 0.0, Some((near.min(far), near.max(far)))).value
    };
    [
        shift.value,
        limit((last / 2).saturating_sub(ranks), -1.0),
        limit((last.div_ceil(2) + ranks).min(last), 1.0),
    ]
}

/// The long-run variance of the residuals' ranks over their variance, from the first 20,000 values
/// spread over the segments.
pub(super) fn rank_inflation(segments: &[&[f64]]) -> f64 {
    let total: usize = segments.iter().map(|values| values.len()).sum();
    let ranks: Vec<f64> = segments
        .iter()
        .flat_map(|values| {
            let kept = (values.len() * 20_000).div_ceil(total).max(200).min(values.len());
            Sorted::new(&values[..kept]).centred_ranks()
        })
        .collect();
    let n = ranks.len() as f64;
    let mut correlations = autocorrelations(&ranks, highest_order(ranks.len()));
    // Centring each segment lowers every autocorrelation by the variance of a segment's mean.
    let (ratio, _) = long_run_ratio(&correlations, n);
    let lost = (ratio * segments.len() as f64 / n).min(0.5);
    correlations.iter_mut().for_each(|rho| *rho += lost * (1.0 - *rho));
    long_run_ratio(&correlations, n).0
}
