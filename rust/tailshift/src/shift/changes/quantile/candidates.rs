//! Too many rows at which a quantile may have changed.
//!
//! The engine's scan runs on the maxima of blocks as long as an exceedance's cover. They are few, and
//! a burst hardly counts in them. Each interval that it tries has a threshold of its own.

use std::ops::Range;

use super::exceedances::{explained, threshold};
use super::tail::Tail;
use crate::shift::changes::engine::scan::{self, Gains};
use crate::shift::changes::engine::tuning;

/// An interval's threshold comes from about this many of its blocks.
const SAMPLE: usize = 64;

struct Blocks {
    maxima: Vec<f64>,
    /// Of the blocks that would hold an exceedance if the values were independent.
    share: f64,
}

/// They ascend, and leave whole segments.
pub(super) fn splits(tail: Tail<'_>) -> Vec<usize> {
    let rows = tail.cover();
    let maximum = |block: &[f64]| block.iter().copied().fold(f64::MIN, f64::max);
    let blocks = Blocks {
        maxima: tail.values.chunks_exact(rows).map(maximum).collect(),
        share: 1.0 - (1.0 - tail.share).powf(rows as f64),
    };
    let splits = scan::splits(&blocks, blocks.maxima.len(), tail.shortest().div_ceil(rows));
    let mut splits: Vec<usize> = splits.into_iter().map(|block| block * rows).collect();
    splits.sort_unstable();
    splits
}

impl Gains for Blocks {
    fn within(&self, rows: &Range<usize>) -> impl Fn(usize) -> f64 {
        let maxima = &self.maxima[rows.clone()];
        let sample: Vec<f64> =
            maxima.iter().copied().step_by((maxima.len() / SAMPLE) | 1).collect();
        let threshold = threshold(&sample, self.share);
        let mut total = 0;
        let running = maxima.iter().map(|&maximum| {
            total += u32::from(maximum > threshold);
            total
        });
        let counts: Vec<u32> = running.collect();
        let all = explained(total.into(), maxima.len() as f64);
        let Range { start, end } = *rows;
        move |split| {
            let before = counts[split - start - 1];
            explained(before.into(), (split - start) as f64)
                + explained((total - before).into(), (end - split) as f64)
                - all
        }
    }

    fn threshold(&self, rows: f64) -> f64 {
        tuning().scan_threshold + 2.0 * (self.maxima.len() as f64 / rows).ln()
    }

    /// A block gains little more than 1, and a significant break needs about twice the threshold.
    fn shortest(&self) -> f64 {
        (2.0 * self.threshold(1.0)).min(self.maxima.len() as f64)
    }
}
