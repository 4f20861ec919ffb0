//! All the changes in a series, with no tuning and a known rate of false alarms.
//!
//! | Part | Job |
//! |---|---|
//! | [`engine`] | the search, for any likelihood |
//! | [`level`], [`scale`], [`quantile`], [`clustering`] | the aspects, each with its model and its calibration |
//! | [`joint`] | several columns, for any aspect |
//! | [`column`](mod@column), [`report`] | a series as an aspect gets it, and from its findings to the result |
//! | [`contrast`], [`quantiles`], [`atom`], [`process`] | tools that the aspects share |

mod atom;
pub(super) mod clustering;
mod column;
mod contrast;
mod engine;
pub(super) mod joint;
pub(super) mod level;
mod options;
mod process;
pub(super) mod quantile;
mod quantiles;
mod report;
mod result;
pub(super) mod scale;
#[cfg(test)]
mod tests;

pub use joint::{ColumnFit, JointChange, JointChanges, JointTest, Size};
pub use options::{ChangeMethod, ChangeOptions, MinShift};
pub use result::{Bend, Change, ChangePoints, Segment};
