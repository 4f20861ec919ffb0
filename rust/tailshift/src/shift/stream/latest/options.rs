//! What the check is given.

use crate::Result;
use crate::error::require_alpha;
use crate::options::{choices, options};
use crate::shift::changes::MinShift;

choices! {
    /// The direction in which a benchmark gets worse.
    Worse for "worse" {
        /// As for a time.
        Higher = "higher",
        /// As for a throughput.
        Lower = "lower",
    }
}

/// The results of one benchmark.
#[derive(Debug, Clone, Copy)]
pub struct Benchmark<'a> {
    pub(super) values: &'a [f64],
    pub(super) commits: &'a [u64],
    pub(super) worse: Worse,
    pub(super) accepted: &'a [u64],
}

impl<'a> Benchmark<'a> {
    /// Each value has the number of its commit, which is the same in all benchmarks and higher for a
    /// later one. The rows may come in any order, and a commit may have several. NaN is skipped.
    pub fn new(values: &'a [f64], commits: &'a [u64]) -> Self {
        Self { values, commits, worse: Worse::Higher, accepted: &[] }
    }

    /// Sets the direction that is worse. By default it is up.
    #[must_use]
    pub fn worse(self, worse: Worse) -> Self {
        Self { worse, ..self }
    }

    /// Sets the commits whose change was intended. Each starts a new baseline, against which the
    /// very next commit is judged.
    #[must_use]
    pub fn accepted(self, accepted: &'a [u64]) -> Self {
        Self { accepted, ..self }
    }
}

options! {
    /// Options of [`check_latest`](super::check_latest).
    LatestOptions {
        /// The chance of calling any benchmark of an unchanged suite worse. It holds for better too.
        alpha: f64 = 0.05,
        /// The least size of a change that counts.
        min_shift: Option<MinShift> = None,
    }
}

impl LatestOptions {
    /// Refuses options that suit no suite.
    pub fn validate(&self) -> Result<()> {
        require_alpha(self.alpha)?;
        self.min_shift.map_or(Ok(()), MinShift::validate)
    }
}
