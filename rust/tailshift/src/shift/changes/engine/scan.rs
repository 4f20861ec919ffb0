//! Too many possible breaks, found cheaply.
//!
//! This is seeded binary segmentation (Kovács, Li, Bühlmann and Munk 2023): the best split of each
//! of many overlapping intervals, taken greedily unless its interval is already cut.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::f64::consts::SQRT_2;
use std::ops::Range;

use rayon::prelude::*;

use crate::numeric::summary::first_max;
use crate::tuning::is_on;

/// Each interval is first tried at this many splits, and then more finely near the best.
pub(crate) const GRID: usize = 12;
/// That is, if it gains this share of the threshold.
pub(crate) const PROMISING: f64 = 0.5;
/// The fewest intervals that are worth a parallel task.
const PER_TASK: usize = 512;
/// Intervals up to this length halve from one layer to the next.
const SHORT: f64 = 32.0;

/// What a model tells the scan.
pub(crate) trait Gains: Sync {
    /// The gain of each split of `rows`.
    fn within(&self, rows: &Range<usize>) -> impl Fn(usize) -> f64;

    /// The gain for which a split of so many `rows` is proposed.
    fn threshold(&self, rows: f64) -> f64;

    /// For intervals of one `length`, by their start: whether a split may pass the `threshold`, to
    /// judge by those at these `offsets`.
    fn may_gain(
        &self,
        _length: usize,
        _offsets: [usize; GRID],
        _threshold: f64,
    ) -> impl Fn(usize) -> bool + Sync {
        |_| true
    }

    /// The fewest rows in which a split can gain that much.
    fn shortest(&self) -> f64 {
        0.0
    }
}

/// Splits of `n` rows that lie at least `min_size` apart, from the strongest down.
pub(crate) fn splits(scan: &impl Gains, n: usize, min_size: usize) -> Vec<usize> {
    chosen(scan, best_splits(scan, n, min_size, scan.shortest()..n as f64), n, min_size)
}

/// The best split of one interval.
pub(crate) struct Split {
    gain: f64,
    at: usize,
    rows: Range<usize>,
}

impl Split {
    /// The same among rows that begin so many earlier.
    pub(crate) fn after(self, rows: usize) -> Self {
        Self {
            gain: self.gain,
            at: rows + self.at,
            rows: rows + self.rows.start..rows + self.rows.end,
        }
    }
}

/// Those that pass their threshold, in the intervals from the end of `widths` down to its start.
pub(crate) fn best_splits(
    scan: &impl Gains,
    n: usize,
    min_size: usize,
    widths: Range<f64>,
) -> Vec<Split> {
    let mut found = Vec::new();
    let mut width = widths.end.min(n as f64);
    while width >= widths.start.max((2 * min_size) as f64) {
        let count = (2.0 * n as f64 / width).ceil() as usize - 1;
        let stride = (n as f64 - width) / count.saturating_sub(1).max(1) as f64;
        let threshold = scan.threshold(width);
        let length = (width + 0.5) as usize;
        let step = (length - 2 * min_size) / GRID + 1;
        let last = (length - 2 * min_size) / step;
        let offsets = from_fn(|place| min_size + step * place.min(last));
        let may_gain = scan.may_gain(length, offsets, threshold);
        let best_in = |number: usize| {
            let start = (f64::from(number as u32) * stride + 0.5) as u32 as usize;
            let rows = start..n.min(start + length);
            if rows.len() == length && !may_gain(start) {
                return None;
            }
            best_split(scan, &rows, min_size, threshold).map(|(at, gain)| Split { gain, at, rows })
        };
        match count > 2 * PER_TASK {
            true => found
                .par_extend((0..count).into_par_iter().with_min_len(PER_TASK).filter_map(best_in)),
            false => found.extend((0..count).filter_map(best_in)),
        }
        // The short intervals are most of the work, and find little that their neighbours miss.
        width /= if width > SHORT { SQRT_2 } else { 2.0 };
    }
    found
}

/// The splits among those `found` that are kept, and any more between them.
pub(crate) fn chosen(
    scan: &impl Gains,
    found: Vec<Split>,
    n: usize,
    min_size: usize,
) -> Vec<usize> {
    let mut chosen = uncut(found);
    // The stretches between the chosen splits were not all among the intervals.
    let mut ends = [&[0, n], &chosen[..]].concat();
    ends.sort_unstable();
    let mut open: Vec<Range<usize>> = ends.windows(2).map(|pair| pair[0]..pair[1]).collect();
    while let Some(rows) = open.pop().filter(|_| is_on("rescan")) {
        let best = best_split(scan, &rows, min_size, scan.threshold(rows.len() as f64));
        if let Some((split, _)) = best {
            chosen.push(split);
            open.extend([rows.start..split, split..rows.end]);
        }
    }
    chosen
}

fn best_split(
    scan: &impl Gains,
    rows: &Range<usize>,
    min_size: usize,
    threshold: f64,
) -> Option<(usize, f64)> {
    if rows.len() < 2 * min_size {
        return None;
    }
    let gain = scan.within(rows);
    let mut low = rows.start + min_size;
    let mut high = rows.end - min_size;
    loop {
        let step = (high - low) / GRID + 1;
        let best = first_max((low..high + 1).step_by(step).map(|split| (split, gain(split))))?;
        if step == 1 || best.1 < PROMISING * threshold {
            return (best.1 > threshold).then_some(best);
        }
        (low, high) = (low.max(best.0.saturating_sub(step)), high.min(best.0 + step));
    }
}

/// Takes the splits from the strongest down, unless a stronger one lies inside their interval.
fn uncut(mut found: Vec<Split>) -> Vec<usize> {
    found.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    let mut cuts = BTreeSet::new();
    found.retain(|Split { at, rows, .. }| {
        cuts.range(rows.start + 1..rows.end).next().is_none() && cuts.insert(*at)
    });
    found.into_iter().map(|split| split.at).collect()
}
