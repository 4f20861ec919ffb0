//! The quantile of a segment, with its limits.

use std::ops::Range;

use super::exceedances::Exceedances;
use super::tail::Tail;
use crate::numeric::distributions::normal_critical;
use crate::numeric::estimate::Estimate;
use crate::numeric::ranks::largest;
use crate::numeric::summary::{interpolate, quantile_rank};
use crate::shift::changes::engine::Shape;

/// The linear quantile that this `share` of `x` lies above.
pub(super) fn upper_quantile(x: &[f64], share: f64) -> f64 {
    let (rank, fraction) = quantile_rank(x.len(), share.clamp(0.0, 1.0));
    let top = largest(x, rank + 2);
    let at_rank = top[..top.len().min(rank + 1)].iter().copied().fold(f64::INFINITY, f64::min);
    interpolate(at_rank, top[top.len() - 1], fraction)
}

/// The quantile of `rows`. Its limits are the values beyond which lie too many, or too few, for the
/// score test of a share (Wilson 1927) with the rows' own dispersion.
pub(super) fn with_limits(
    tail: Tail<'_>,
    rows: Range<usize>,
    confidence_level: f64,
) -> Estimate<f64> {
    let flat = Shape::with_jumps(rows.clone(), &[], false);
    let dispersion = Exceedances::of(tail, rows.clone()).dispersion(&flat).exceeding;
    limits_with(tail, rows, dispersion, normal_critical(confidence_level))
}

/// The same for this `dispersion`, so many standard `errors` out.
pub(super) fn limits_with(
    tail: Tail<'_>,
    rows: Range<usize>,
    dispersion: f64,
    errors: f64,
) -> Estimate<f64> {
    let error = (dispersion * tail.share * (1.0 - tail.share) / rows.len() as f64).sqrt();
    let shares = Estimate::plus_or_minus(tail.share, -errors * error);
    shares.map(|share| upper_quantile(&tail.values[rows.clone()], share))
}
