//! What the search for changes returns.

use crate::shift::{Ratio, Sides};
use crate::{Cycle, Note};

/// One abrupt change: a jump, or a steep ramp between two calm stretches. Positions count missing
/// rows.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The first row of the new level.
    pub index: usize,
    /// The lowest row in the interval for `index`.
    pub index_low: usize,
    /// The highest row in the interval for `index`.
    pub index_high: usize,
    /// The Hodges-Lehmann shift between the two segments or, where the series drifts, the fitted
    /// jump.
    pub shift: f64,
    /// The lower limit of `shift`.
    pub shift_low: f64,
    /// The upper limit of `shift`.
    pub shift_high: f64,
    /// The lowest `alpha` at which it would be significant, given the other breaks.
    pub p_value: f64,
    /// `shift` over the absolute level before it; none where that is 0.
    pub relative_shift: Option<f64>,
    /// For a change in scale. `shift` is then that of the spread.
    pub ratio: Option<Ratio>,
    /// For a change in a quantile or in clustering. `shift` is then their difference.
    #[cfg_attr(feature = "serde", serde(default))]
    pub sides: Option<Sides>,
}

/// A change in the slope of the level. Positions count missing rows, and slopes are per day, per
/// unit of the times, or else per row.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Bend {
    /// The row at which the two lines meet.
    pub index: usize,
    /// The lowest row in the interval for `index`.
    pub index_low: usize,
    /// The highest row in the interval for `index`.
    pub index_high: usize,
    /// The slope up to the bend.
    pub slope_before: f64,
    /// The slope from it on.
    pub slope_after: f64,
    /// As for a [`Change`]. A series that wanders has none: its bends only describe it, and their
    /// intervals hold the rows that would do so nearly as well.
    pub p_value: Option<f64>,
}

/// The rows `start..end`, between two changes.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// The first row.
    pub start: usize,
    /// The row after the last.
    pub end: usize,
    /// The median, less the season if there is one. For a quantile it is that quantile, and for
    /// clustering the extremal index.
    pub level: f64,
    /// For changes in scale: the median distance from the fitted level, over that of a standard
    /// normal law.
    pub spread: Option<f64>,
}

/// The result of [`change_points`](crate::shift::change_points).
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChangePoints {
    /// The changes, in time order.
    pub changes: Vec<Change>,
    /// The changes in slope, in time order.
    pub bends: Vec<Bend>,
    /// The level, the quantile or the extremal index at each row, less the season if there is one.
    /// It keeps the changes that `min_shift` and `max_changes` leave out.
    pub fitted: Vec<f64>,
    /// For changes in scale, the spread at each row, in the same way; else empty.
    pub spread: Vec<f64>,
    /// The stretches between the changes, which cover all rows.
    pub segments: Vec<Segment>,
    /// Where the series has a trend, the corners (row, level) of the fitted line; else empty.
    pub trend: Vec<(usize, f64)>,
    /// Whether the series wanders like a random walk or a smooth curve, and has no steady level.
    pub wanders: bool,
    /// The season that was removed: by phase for a `period`, by row for `cycles`, and else empty.
    pub season: Vec<f64>,
    /// Its cycles, whichever option asked for them.
    pub cycles: Vec<Cycle>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values skipped.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
    /// For clustering, the value beyond which a row is extreme, less the season, and NaN at a
    /// missing row; else empty.
    #[cfg_attr(feature = "serde", serde(default))]
    pub threshold: Vec<f64>,
}

impl ChangePoints {
    /// The ascending rows of the changes and the bends together.
    pub fn breaks(&self) -> Vec<usize> {
        let changes = self.changes.iter().map(|change| change.index);
        let mut rows: Vec<usize> =
            changes.chain(self.bends.iter().map(|bend| bend.index)).collect();
        rows.sort_unstable();
        rows
    }
}
