//! Order statistics of values formed from all pairs, without forming the pairs.
//!
//! The pairs are seen as many ascending runs. Counting the values below a pivot takes one cut
//! through each run, and a few such cuts narrow the search to a band small enough to list.

mod select;
mod staircase;

use std::ops::Range;

pub(crate) use select::{Selected, select};
pub(crate) use staircase::{area, staircase, total};

/// Ascending runs of values that are computed on demand.
pub(crate) trait Runs {
    /// The valid indices of each run.
    fn spans(&self) -> impl Iterator<Item = Range<usize>>;

    fn at(&self, run: usize, index: usize) -> f64;

    /// Writes each run's first index whose value is above `pivot`, known to lie in `start..=end`.
    fn cut(&self, pivot: f64, start: &[u32], end: &[u32], out: &mut [u32]) {
        for (run, out) in out.iter_mut().enumerate() {
            let (mut low, mut high) = (start[run], end[run]);
            while low < high {
                let middle = low.midpoint(high);
                if self.at(run, middle as usize) <= pivot {
                    low = middle + 1
                } else {
                    high = middle
                }
            }
            *out = low;
        }
    }
}

/// The differences `after - before` between two sorted samples.
pub(crate) struct Differences<'a> {
    pub before: &'a [f64],
    pub after: &'a [f64],
}

impl Differences<'_> {
    pub(crate) fn count(&self) -> u64 {
        self.before.len() as u64 * self.after.len() as u64
    }

    /// The Hodges-Lehmann estimate. `guess` is an interval that probably holds it.
    pub(crate) fn median(&self, guess: Option<(f64, f64)>) -> Selected {
        let count = self.count();
        select(self, (count - 1) / 2, if count.is_multiple_of(2) { 0.5 } else { 0.0 }, guess)
    }
}

impl Runs for Differences<'_> {
    fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.before.iter().map(|_| 0..self.after.len())
    }

    fn at(&self, run: usize, index: usize) -> f64 {
        self.after[index] - self.before[run]
    }

    fn cut(&self, pivot: f64, _: &[u32], _: &[u32], out: &mut [u32]) {
        staircase(self.before, self.after, |before, after| after - before <= pivot, out);
    }
}
