//! What the analyses of several columns return.

use std::ops::Range;

use crate::shift::Ratio;
use crate::{Cycle, Note};

/// How far one column moved at one change.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Size {
    /// The shift of the level, or of the spread.
    pub shift: f64,
    /// Its lower limit.
    pub low: f64,
    /// Its upper limit.
    pub high: f64,
    /// `shift` over the absolute level or spread before it; none where that is 0.
    pub relative_shift: Option<f64>,
    /// For a change in scale.
    pub ratio: Option<Ratio>,
}

/// One change in some of the columns. Positions count missing rows.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct JointChange {
    /// The first row after the change.
    pub index: usize,
    /// The lowest row in the interval for `index`.
    pub index_low: usize,
    /// The highest row in the interval for `index`.
    pub index_high: usize,
    /// The lowest `alpha` at which it would be significant.
    pub p_value: f64,
    /// The numbers of the columns that moved, from the plainest down. There is at least one.
    pub columns: Vec<usize>,
    /// For every column; none for one that lacks values on a side.
    pub sizes: Vec<Option<Size>>,
}

/// What was fitted to one column. All is empty for one that was left out.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ColumnFit {
    /// The level at each row, less the season.
    pub fitted: Vec<f64>,
    /// For changes in scale, the spread at each row.
    pub spread: Vec<f64>,
    /// The season that was removed: by phase for a `period`, by row for `cycles`, and else empty.
    pub season: Vec<f64>,
    /// Whether its level slopes anywhere.
    pub has_trend: bool,
    /// Whether it has no steady level.
    pub wanders: bool,
}

/// The result of [`joint_change_points`](crate::shift::joint_change_points).
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct JointChanges {
    /// In time order.
    pub changes: Vec<JointChange>,
    /// The rows between the changes.
    pub segments: Vec<Range<usize>>,
    /// One for each column. They keep the changes that `min_shift` and `max_changes` leave out.
    pub columns: Vec<ColumnFit>,
    /// The cycles that were removed from any column.
    pub cycles: Vec<Cycle>,
    /// The number of rows with a value in any column.
    pub n: usize,
    /// The number of the other rows.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// The result of [`joint_shift_test`](crate::shift::joint_shift_test).
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct JointTest {
    /// The height of a single column's test that has the same p-value.
    pub statistic: f64,
    /// The chance of such evidence if no column shifts.
    pub p_value: f64,
    /// The likeliest change, whatever its p-value. There is none if all columns are constant.
    pub likeliest: JointChanges,
}
