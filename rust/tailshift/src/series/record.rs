//! The series that an analysis is given.

use crate::{Error, Result};

/// A series with its times, if it has any. NaN marks a missing value, which still takes up its
/// time. A slice converts to a record whose rows are evenly spaced.
#[derive(Debug, Clone, Copy)]
pub struct Record<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) times: Option<&'a [f64]>,
    pub(crate) in_seconds: bool,
}

impl<'a, T: AsRef<[f64]> + ?Sized> From<&'a T> for Record<'a> {
    fn from(values: &'a T) -> Self {
        Self { values: values.as_ref(), times: None, in_seconds: false }
    }
}

impl<'a> Record<'a> {
    /// Values with ascending `times` in any unit, which is then the unit of slopes. Where most
    /// steps are alike, a step more than one and a half times as long is a gap.
    pub fn with_times(values: &'a [f64], times: &'a [f64]) -> Self {
        Self { values, times: Some(times), in_seconds: false }
    }

    /// The same with times in seconds. Slopes are then per day, and weekends pass in a record of
    /// working days.
    pub fn with_seconds(values: &'a [f64], seconds: &'a [f64]) -> Self {
        Self { values, times: Some(seconds), in_seconds: true }
    }

    /// Refuses times that are not one for each value, finite and ascending.
    pub fn check_times(&self) -> Result<()> {
        let is_sound = |times: &&[f64]| {
            times.len() == self.values.len()
                && times.is_sorted()
                && times.iter().all(|time| time.is_finite())
        };
        self.times.filter(|times| !is_sound(times)).map_or(Ok(()), |times| {
            let remedy = "there must be one for each value, finite and ascending";
            Err(Error::option("time", format!("{} times", times.len()), remedy))
        })
    }
}
