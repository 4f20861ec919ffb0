//! The extremal index over a range of thresholds.

use rayon::prelude::*;

use super::methods::{ExtremalIndex, of_prepared, prepared};
use super::options::ExtremalOptions;
use crate::error::require;
use crate::extremes::record::Threshold;
use crate::series::Record;
use crate::{Error, Result};

const POINTS: usize = 40;

/// The estimate at each of `thresholds`, or by default at about 40 from the top 10 values to the
/// top half. For a method of block maxima the path runs over block lengths from 2 to n/8 instead.
/// Points that give no estimate are left out.
pub fn extremal_index_path<'a>(
    record: impl Into<Record<'a>>,
    thresholds: Option<&[Threshold]>,
    options: &ExtremalOptions,
) -> Result<Vec<ExtremalIndex>> {
    let is_free = options.threshold.is_none() && options.block_length.is_none();
    require(
        is_free,
        "threshold",
        "given",
        "the path varies the threshold or block_length itself; leave both out",
    )?;
    options.validate()?;
    let series = prepared(record.into(), options)?;
    let base = options.clone().monitor(options.monitor.quiet());
    let points: Vec<ExtremalOptions> = match thresholds {
        Some(thresholds) => {
            thresholds.iter().map(|&threshold| base.clone().threshold(threshold)).collect()
        }
        None if options.method.uses_blocks() => {
            grid(2, (series.n / 8).clamp(2, 4 * series.n.isqrt()))
                .map(|length| base.clone().block_length(length))
                .collect()
        }
        None => grid(10.min(series.n / 3), series.n / 2)
            .map(|k| base.clone().threshold(Threshold::Top(k)))
            .collect(),
    };
    points.iter().try_for_each(ExtremalOptions::validate)?;
    options.monitor.announce(points.len());
    let estimate = |point: &ExtremalOptions| {
        let outcome = options.monitor.check().and_then(|()| of_prepared(&series, point));
        options.monitor.advance(1);
        outcome
    };
    let (mut path, mut refusal) = (Vec::new(), None);
    for outcome in points.par_iter().map(estimate).collect::<Vec<_>>() {
        match outcome {
            Err(reason @ Error::Unsuitable(_)) => refusal = Some(reason),
            outcome => path.push(outcome?),
        }
    }
    if thresholds.is_none() {
        path.dedup_by_key(|point| (point.n_exceedances, point.block_length));
    }
    refusal.filter(|_| path.is_empty()).map_or(Ok(path), Err)
}

/// Distinct whole numbers from `low` to `high`, evenly spaced in the logarithm.
fn grid(low: usize, high: usize) -> impl Iterator<Item = usize> {
    let at = |step: usize| {
        (low as f64 * (high as f64 / low as f64).powf(step as f64 / (POINTS - 1) as f64)).round()
            as usize
    };
    let mut values: Vec<usize> = (0..POINTS).map(at).collect();
    values.dedup();
    values.into_iter()
}
