//! Which interval is the default.

use super::small::{Means, too_few};
use super::units::Units;
use crate::resample::calibration::tuning;
use crate::resample::design::Design;
use crate::resample::options::{BootstrapOptions, Interval};
use crate::resample::statistic::Shape;

/// From this many rows or clusters on, BCa is as good for a mean as studentizing, and has a shortcut.
const LONG: usize = 500;

pub(super) fn resolve(
    design: &Design<'_>,
    units: Option<&Units>,
    options: &BootstrapOptions,
) -> Interval {
    let (has_blocks, sample) = (options.scheme.has_blocks(), &design.samples[0]);
    let few_blocks = design
        .samples
        .iter()
        .any(|sample| (sample.len() as f64) < 8.0 * sample.plan.block_length.sqrt());
    let are_few =
        few_blocks || units.is_some_and(|units| units.degrees < tuning().studentized_degrees);
    let count = sample.plan.groups.as_ref().map_or(design.len(), |groups| groups.units.len());
    let is_small_mean = || too_few(design).is_some() && Means::of(design).is_some();
    match sample.statistic.shape() {
        _ if options.interval != Interval::Auto => options.interval,
        _ if options.scheme.is_reduced() => Interval::Basic,
        _ if options.resampler.is_some() => Interval::Percentile,
        _ if options.draws_independent_rows() && is_small_mean() => Interval::Student,
        Shape::Quantile(0.0 | 1.0) => Interval::Basic,
        Shape::Quantile(_) | Shape::QuantileDifference => Interval::Percentile,
        // The joins between blocks bias the resamples, and not the estimate.
        Shape::Serial => Interval::Normal,
        Shape::Mean if !are_few && (has_blocks || count < LONG) => Interval::Studentized,
        _ if has_blocks => Interval::Percentile,
        _ => Interval::Bca,
    }
}
