//! Work on many replicates, shared among threads in batches of bounded size.

use std::ops::Range;

use rayon::prelude::*;

use super::sample::{Draws, Sample};
use crate::limits::require_feasible;
use crate::numeric::rng::stream;
use crate::{Monitor, Result, Stream};

/// The rows, over all columns, at which a batch is evaluated. It fits the processor's cache.
pub(super) const BATCH: usize = 1 << 15;

/// Maps `0..count`, in ranges of about `steps` units of work a piece, and joins the results in order.
pub(crate) fn in_parallel<T: Send>(
    count: usize,
    steps: usize,
    monitor: &Monitor,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let chunk = (BATCH / steps.max(1)).max(1);
    monitor.announce(count);
    let task = |number: usize| {
        monitor.check()?;
        let range = number * chunk..count.min((number + 1) * chunk);
        let done = work(range.clone());
        monitor.advance(range.len());
        done
    };
    (0..count.div_ceil(chunk)).into_par_iter().map(task).collect()
}

/// One value for each replicate, from its own stream.
pub(super) fn each(
    sample: &Sample<'_>,
    draws: Draws,
    steps: usize,
    replicate: impl Fn(&mut Stream) -> f64 + Sync,
) -> Result<Vec<f64>> {
    in_groups(sample, draws, steps, |streams| streams.iter_mut().map(&replicate).collect())
}

/// Hands the replicates' streams to `replicates`, several at a time unless each takes long.
pub(super) fn in_groups(
    sample: &Sample<'_>,
    draws: Draws,
    steps: usize,
    replicates: impl Fn(&mut [Stream]) -> Vec<f64> + Sync,
) -> Result<Vec<f64>> {
    require_feasible(draws.count as f64 * steps as f64, "n_resamples", draws.count)?;
    let parts = in_parallel(draws.count, (steps / 16).max(64), &sample.monitor, |numbers| {
        Ok(replicates(
            &mut numbers.map(|number| stream(sample.seed, number as u64)).collect::<Vec<_>>(),
        ))
    })?;
    Ok(parts.concat())
}
