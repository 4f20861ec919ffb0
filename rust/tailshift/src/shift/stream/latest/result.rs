//! What the check says of one benchmark.

use crate::Note;
use crate::options::choices;

choices! {
    /// How a benchmark's newest results compare with those before.
    Status for "status" {
        /// They are worse.
        Worse = "worse",
        /// They are better.
        Better = "better",
        /// No change stands out of the noise, and reaches `min_shift`.
        Same = "same",
        /// It has under six commits, or no result in the newest.
        TooFew = "too_few",
    }
}

/// The result of [`check_latest`](super::check_latest) for one benchmark.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Latest {
    /// The verdict.
    pub status: Status,
    /// If it is worse or better, the first row of the commit at which that likeliest began.
    pub since: Option<usize>,
    /// The same for the earliest commit of a 95% interval.
    #[cfg_attr(feature = "serde", serde(default))]
    pub since_low: Option<usize>,
    /// The same for its latest.
    #[cfg_attr(feature = "serde", serde(default))]
    pub since_high: Option<usize>,
    /// The level since then less the `baseline`, with the machine's speed taken out. If it is the
    /// same, that of the newest commit.
    pub shift: Option<f64>,
    /// The shift over the absolute baseline, unless that is 0.
    pub relative_shift: Option<f64>,
    /// The usual result before.
    pub baseline: Option<f64>,
    /// The least `alpha` at which it is called worse or better. It allows for the size of the suite.
    pub p_value: Option<f64>,
    /// The number of values. Those before the last 100 commits play no part.
    pub n: usize,
    /// The number of missing values skipped.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}
