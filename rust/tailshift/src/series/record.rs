//! The series that an analysis is given.

use std::borrow::Cow;

use super::calendar::Calendar;
use super::span::{DAY, SECOND, Span};
use super::timestamps::Timestamps;
use crate::limits::MAX_TIME;
use crate::{Error, Result};

/// A series with its times, if it has any. NaN marks a missing value, which still takes up its
/// time. A slice converts to a record whose rows are evenly spaced.
#[derive(Debug, Clone, Copy)]
pub struct Record<'a> {
    pub(crate) values: &'a [f64],
    times: Times<'a>,
}

#[derive(Debug, Clone, Copy)]
enum Times<'a> {
    Rows,
    Numbers(&'a [f64]),
    Seconds(&'a [f64]),
    Stamps(Timestamps<'a>),
}

impl<'a, T: AsRef<[f64]> + ?Sized> From<&'a T> for Record<'a> {
    fn from(values: &'a T) -> Self {
        Self { values: values.as_ref(), times: Times::Rows }
    }
}

impl<'a> Record<'a> {
    /// Values with ascending `times` in any unit, which is then the unit of slopes. Where most
    /// steps are alike, a step more than one and a half times as long is a gap.
    pub fn with_times(values: &'a [f64], times: &'a [f64]) -> Self {
        Self { values, times: Times::Numbers(times) }
    }

    /// The same with times in seconds since 1970. Slopes are then per day, and weekends pass in a
    /// record of working days.
    pub fn with_seconds(values: &'a [f64], seconds: &'a [f64]) -> Self {
        Self { values, times: Times::Seconds(seconds) }
    }

    /// The same with exact times, which may have a local clock and a calendar of their own.
    pub fn with_timestamps(values: &'a [f64], times: Timestamps<'a>) -> Self {
        Self { values, times: Times::Stamps(times) }
    }

    /// Refuses times that are not one for each value, finite and ascending.
    pub fn check_times(&self) -> Result<()> {
        let (count, is_sound) = match self.times {
            Times::Rows => return Ok(()),
            Times::Numbers(times) | Times::Seconds(times) => {
                if let Some(time) =
                    times.iter().find(|time| time.is_finite() && time.abs() > MAX_TIME)
                {
                    let remedy =
                        format!("times must lie within ±{MAX_TIME:e}; pass them in a larger unit");
                    return Err(Error::option("time", format!("{time:e}"), remedy));
                }
                (times.len(), times.is_sorted() && times.iter().all(|time| time.is_finite()))
            }
            Times::Stamps(Timestamps { ticks, utc_offsets, .. }) => (
                ticks.len(),
                ticks.is_sorted() && utc_offsets.is_none_or(|each| each.len() == ticks.len()),
            ),
        };
        if is_sound && count == self.values.len() {
            return Ok(());
        }
        let remedy = "there must be one for each value, finite and ascending";
        Err(Error::option("time", format!("{count} times"), remedy))
    }

    /// Other values at the same times.
    pub(crate) fn holding<'b>(&self, values: &'b [f64]) -> Record<'b>
    where
        'a: 'b,
    {
        Record { values, times: self.times }
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn has_times(&self) -> bool {
        !matches!(self.times, Times::Rows)
    }

    /// Whether the times are dates, so that [`Self::time`] counts seconds.
    pub(crate) fn is_dated(&self) -> bool {
        matches!(self.times, Times::Seconds(_) | Times::Stamps(_))
    }

    /// The time of a row, from some origin; the row itself where there are no times.
    pub(crate) fn time(&self, row: usize) -> f64 {
        match self.times {
            Times::Rows => row as f64,
            Times::Numbers(times) | Times::Seconds(times) => times[row],
            Times::Stamps(Timestamps { ticks, unit, .. }) => {
                ticks[row].abs_diff(ticks[0]) as f64 / unit.per_second() as f64
            }
        }
    }

    /// The [`Self::time`] of every row, if the record has times.
    pub(crate) fn times(&self) -> Option<Cow<'a, [f64]>> {
        match self.times {
            Times::Rows => None,
            Times::Numbers(times) | Times::Seconds(times) => Some(times.into()),
            Times::Stamps(_) => Some((0..self.len()).map(|row| self.time(row)).collect()),
        }
    }

    /// The first row whose [`Self::time`] is at least `time`.
    pub(crate) fn first_row_from(&self, time: f64) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if self.time(middle) < time { (middle + 1, high) } else { (low, middle) };
        }
        low
    }

    /// Those of its [`Timestamps`], if it has such.
    pub(crate) fn ticks(&self) -> Option<&'a [i64]> {
        if let Times::Stamps(stamps) = self.times { Some(stamps.ticks) } else { None }
    }

    pub(crate) fn calendar(&self) -> Calendar {
        if let Times::Stamps(stamps) = self.times { stamps.calendar } else { Calendar::Gregorian }
    }

    /// The nanoseconds from 1970 to a row of a dated record, in UTC or on the local clock.
    pub(crate) fn nanoseconds(&self, row: usize, is_local: bool) -> i128 {
        let Times::Stamps(Timestamps { ticks, unit, utc_offsets, .. }) = self.times else {
            let seconds = self.time(row);
            return i128::from(seconds.floor() as i64) * SECOND
                + (seconds.rem_euclid(1.0) * SECOND as f64).round() as i128;
        };
        let ahead = utc_offsets.filter(|_| is_local).map_or(0, |offsets| offsets[row]);
        i128::from(ticks[row]) * i128::from(SECOND as i64 / unit.per_second())
            + i128::from(ahead) * SECOND
    }

    /// The whole seconds from 1970 to a row of a dated record, the nanoseconds beyond them, and the
    /// seconds by which the local clock is ahead.
    #[inline]
    pub(crate) fn date(&self, row: usize) -> (i64, u32, i32) {
        let Times::Stamps(Timestamps { ticks, unit, utc_offsets, .. }) = self.times else {
            let seconds = self.time(row);
            return (
                seconds.floor() as i64,
                ((seconds.rem_euclid(1.0) * 1e9) as u32).min(999_999_999),
                0,
            );
        };
        let (tick, per_second) = (ticks[row], unit.per_second());
        let nanoseconds = tick.rem_euclid(per_second) * (SECOND as i64 / per_second);
        (tick.div_euclid(per_second), nanoseconds as u32, utc_offsets.map_or(0, |each| each[row]))
    }

    /// Whether the row `later` of a dated record comes at most `span` after the row `earlier`.
    pub(crate) fn is_within(&self, earlier: usize, later: usize, span: Span) -> bool {
        let [start, end] = [earlier, later].map(|row| self.nanoseconds(row, span.is_local()));
        let day = start.div_euclid(DAY) as i64;
        let days_in_months = self.calendar().add_months(day, span.months.into()) - day;
        end - start <= i128::from(days_in_months) * DAY + span.fixed_part()
    }

    /// The mean length of `span` in seconds.
    pub(crate) fn seconds_in(&self, span: Span) -> f64 {
        span.seconds(self.calendar().year_length())
    }
}
