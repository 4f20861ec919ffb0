//! What a detector reports.

use super::instant::Instant;
use crate::options::choices;

choices! {
    /// What an [`Alarm`] is about.
    AlarmKind for "of" {
        /// The level has shifted.
        Level = "level",
        /// The spread has changed.
        Scale = "scale",
        /// The level keeps moving. Only an abrupt change raises another alarm while that lasts.
        Drifting = "drifting",
    }
}

/// A change in a stream. Its size rests on the few rows that raised it, so a weak one is overstated.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Alarm {
    /// The row that raised it, counted from the stream's first. Missing values count.
    pub index: u64,
    /// That row's time.
    pub time: Option<Instant>,
    /// The first row of the change.
    pub since: u64,
    /// That row's time.
    pub since_time: Option<Instant>,
    /// What changed.
    pub of: AlarmKind,
    /// The level or spread after, less that before.
    pub shift: f64,
    /// The shift over the absolute level or spread before, unless that is 0.
    pub relative_shift: Option<f64>,
    /// For the spread, that after over that before, unless that is 0.
    pub ratio: Option<f64>,
}
