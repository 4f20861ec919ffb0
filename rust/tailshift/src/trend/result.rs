//! What [`trend`](super::trend) returns.

use super::options::TrendMethod;
use crate::{Alternative, Cycle, Note};

/// The result of [`trend`](super::trend).
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trend {
    /// Sen's slope: the median of the slopes between all pairs of rows that have different times.
    pub slope: f64,
    /// Its lower limit.
    pub low: f64,
    /// Its upper limit.
    pub high: f64,
    /// The time over which they are given, such as "day", "10y" or "100 rows".
    pub per: String,
    /// The chance of so clear a slope in a series without a trend.
    pub p_value: f64,
    /// Student's t, or the z of the textbook test. It is positive for a rise.
    pub statistic: f64,
    /// The share of pairs that rise, less the share that fall: Kendall's τ.
    pub tau: f64,
    /// The rise of the line from the first value to the last.
    pub total_change: f64,
    /// The variance of the slope over that in independent noise. The textbook test ignores it.
    pub inflation: f64,
    /// The line at each row, less the season if there is one. Half the values lie above it.
    pub fitted: Vec<f64>,
    /// The season that was removed: by phase for a `period`, by row for `cycles`, and else empty.
    pub season: Vec<f64>,
    /// Its cycles, whichever option asked for them.
    pub cycles: Vec<Cycle>,
    /// The test.
    pub method: TrendMethod,
    /// The direction looked for.
    pub alternative: Alternative,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values skipped.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}
