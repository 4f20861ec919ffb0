//! Times in whole ticks, with the local clock and calendar that they were logged in.

use super::calendar::Calendar;
use crate::options::choices;

choices! {
    /// The length of a tick.
    TimeUnit for "unit" {
        /// A second.
        Seconds = "s",
        /// A millisecond.
        Milliseconds = "ms",
        /// A microsecond.
        Microseconds = "us",
        /// A nanosecond.
        Nanoseconds = "ns",
    }
}

impl TimeUnit {
    pub(super) fn per_second(self) -> i64 {
        match self {
            Self::Seconds => 1,
            Self::Milliseconds => 1000,
            Self::Microseconds => 1_000_000,
            Self::Nanoseconds => 1_000_000_000,
        }
    }
}

/// Ascending times, as ticks since 1970-01-01 00:00 UTC.
#[derive(Debug, Clone, Copy)]
pub struct Timestamps<'a> {
    pub(super) ticks: &'a [i64],
    pub(super) unit: TimeUnit,
    pub(super) utc_offsets: Option<&'a [i32]>,
    pub(super) calendar: Calendar,
}

impl<'a> Timestamps<'a> {
    /// Times in the Gregorian calendar, whose local clock is UTC.
    pub fn new(ticks: &'a [i64], unit: TimeUnit) -> Self {
        Self { ticks, unit, utc_offsets: None, calendar: Calendar::Gregorian }
    }

    /// Sets the seconds by which the local clock is ahead of UTC at each time.
    #[must_use]
    pub fn utc_offsets(self, seconds: &'a [i32]) -> Self {
        Self { utc_offsets: Some(seconds), ..self }
    }

    /// Sets the calendar in which the ticks count from 1970-01-01.
    #[must_use]
    pub fn calendar(self, calendar: Calendar) -> Self {
        Self { calendar, ..self }
    }
}
