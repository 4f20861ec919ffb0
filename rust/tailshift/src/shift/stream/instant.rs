//! The time of one row of a stream.

use std::fmt::{Display, Formatter};

use crate::limits::MAX_TIME;
use crate::series::{Record, SECOND};
use crate::{Error, Result};

/// Numbers that can be seconds since 1970: those from 1973 to the year 5138.
const EPOCH_SECONDS: std::ops::Range<f64> = 1e8..1e11;

/// The time of a row.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Instant {
    /// A number, in any unit. For a period that is a duration, it is the seconds since 1970.
    Number(f64),
    /// A date and a time of day.
    Date {
        /// Since 1970-01-01 00:00 UTC.
        seconds: i64,
        /// Beyond those, and under 10⁹.
        nanoseconds: u32,
        /// The seconds by which the local clock is ahead of UTC.
        utc_offset: i32,
    },
}

impl Instant {
    /// The date so many `seconds` after 1970 began, on a clock that keeps UTC.
    pub fn seconds(seconds: i64) -> Self {
        Self::Date { seconds, nanoseconds: 0, utc_offset: 0 }
    }

    /// That of a row of `record`, if it has times.
    #[inline]
    pub(super) fn of(record: Record<'_>, row: usize) -> Option<Self> {
        match record.is_dated() {
            false => record.has_times().then(|| Self::Number(record.time(row))),
            true => {
                let (seconds, nanoseconds, utc_offset) = record.date(row);
                Some(Self::Date { seconds, nanoseconds, utc_offset })
            }
        }
    }

    /// The nanoseconds since 1970, in UTC or on the local clock. A number may be the seconds.
    pub(super) fn nanoseconds(self, is_local: bool) -> Option<i128> {
        let Self::Date { seconds, nanoseconds, utc_offset } = self else {
            let seconds = Some(self.number()).filter(|number| EPOCH_SECONDS.contains(number));
            return seconds.map(|seconds| (seconds * 1e6).round() as i128 * 1000);
        };
        let ahead = if is_local { utc_offset } else { 0 };
        Some((i128::from(seconds) + i128::from(ahead)) * SECOND + i128::from(nanoseconds))
    }

    /// The number, or the seconds since 1970.
    pub(super) fn number(self) -> f64 {
        match self {
            Self::Number(number) => number,
            Self::Date { seconds, nanoseconds, .. } => {
                seconds as f64 + f64::from(nanoseconds) / 1e9
            }
        }
    }

    /// Refuses a `time` that cannot follow the `last`, which is none at a stream's first row.
    pub(super) fn check(last: Option<Option<Self>>, time: Option<Self>) -> Result<()> {
        let refusal = |remedy: String| {
            Err(Error::option("time", time.map_or("None".into(), |own| own.to_string()), remedy))
        };
        let kind = |time: Option<Self>| match time {
            None => "no times",
            Some(Self::Number(_)) => "numbers for times",
            Some(Self::Date { .. }) => "dates for times",
        };
        match (last, time) {
            (_, Some(Self::Number(own))) if own.is_nan() || own.abs() > MAX_TIME => {
                refusal(format!("it must be a number within ±{MAX_TIME:e}"))
            }
            (_, Some(Self::Date { nanoseconds: 1_000_000_000.., .. })) => {
                refusal("its nanoseconds must be under a second".into())
            }
            (Some(last), _) if kind(last) != kind(time) => {
                refusal(format!("the stream has had {} so far, and must keep to that", kind(last)))
            }
            (Some(Some(last)), Some(own)) if own.is_before(last) => {
                refusal(format!("times must not run backwards, and the row before has {last}"))
            }
            _ => Ok(()),
        }
    }

    fn is_before(self, other: Self) -> bool {
        match self {
            Self::Number(own) => own < other.number(),
            Self::Date { .. } => self.nanoseconds(false) < other.nanoseconds(false),
        }
    }
}

/// A date is written in UTC and in the Gregorian calendar.
impl Display for Instant {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        let Self::Date { seconds, nanoseconds, .. } = *self else {
            return write!(f, "{}", self.number());
        };
        let date = crate::Calendar::Gregorian.date(seconds.div_euclid(86_400));
        let (year, month) = (1970 + date.month.div_euclid(12), date.month.rem_euclid(12) + 1);
        let [hour, minute, second] = [(3600, 24), (60, 60), (1, 60)]
            .map(|(length, count)| seconds.div_euclid(length).rem_euclid(count));
        let decimals = format!(".{nanoseconds:09}");
        let decimals = decimals.trim_end_matches('0').trim_end_matches('.');
        write!(
            f,
            "{year:04}-{month:02}-{:02} {hour:02}:{minute:02}:{second:02}{decimals}",
            date.day + 1
        )
    }
}
