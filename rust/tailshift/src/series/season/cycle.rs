//! The cycles that a caller can ask to remove, and each row's place in one.

use std::fmt::{Display, Formatter};
use std::str::FromStr;

use crate::error::require;
use crate::series::Record;
use crate::series::span::{DAY, Span};
use crate::{Calendar, Error, Result};

/// The most phases of a cycle that are told apart: a week in steps of five minutes.
const MOST_PHASES: usize = 2016;

/// One cycle of a season.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Cycle {
    /// A length on the calendar, for a record with dates. Rows may be absent.
    Span(Span),
    /// A number of rows, which need not be whole. Missing values count.
    Rows(f64),
    /// A length in the unit of the times; for dates, in seconds.
    Time(f64),
}

/// The cycles that are removed before an analysis.
///
/// ```
/// use tailshift::shift::{ShiftOptions, shift_test_of};
/// use tailshift::{Cycles, Record, Span, TimeUnit, Timestamps};
///
/// // Ten years of days, each third one absent, with a yearly cycle and a shift.
/// let days = (0..3652).filter(|day| day % 3 > 0);
/// let seconds: Vec<i64> = days.clone().map(|day| 86_400 * day).collect();
/// let level = days.map(|day| 20.0 * (day as f64 / 58.13).sin() + 9.0 * f64::from(day > 1500));
/// let noise = tailshift::simulate::ar1(seconds.len(), 0.3, 9.0, 1)?;
/// let x: Vec<f64> = level.zip(noise).map(|(level, noise)| level + noise).collect();
/// let record = Record::with_timestamps(&x, Timestamps::new(&seconds, TimeUnit::Seconds));
/// let test = shift_test_of(record, &ShiftOptions::default().cycles(Cycles::Auto))?;
/// assert_eq!((test.index, test.cycles), (Some(1000), vec![Span::YEAR.into()]));
/// # Ok::<(), tailshift::Error>(())
/// ```
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub enum Cycles {
    /// None. A clear cycle gets a warning.
    #[default]
    None,
    /// Those that are found in the record.
    Auto,
    /// These.
    Given(Vec<Cycle>),
}

impl From<Span> for Cycle {
    fn from(span: Span) -> Self {
        Self::Span(span)
    }
}

impl Display for Cycle {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Span(span) => write!(f, "{span}"),
            Self::Rows(rows) => write!(f, "{rows} rows"),
            Self::Time(time) => write!(f, "{time} time units"),
        }
    }
}

impl FromStr for Cycle {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |unit: &str| text.strip_suffix(unit)?.trim().parse().ok();
        let counted = number("rows").map(Self::Rows).or(number("time units").map(Self::Time));
        counted.map_or_else(|| Span::parse_option("period", text).map(Self::Span), Ok)
    }
}

impl Cycles {
    /// Refuses cycles that suit no series.
    pub fn validate(&self) -> Result<()> {
        let Self::Given(cycles) = self else { return Ok(()) };
        require(!cycles.is_empty(), "period", "[]", "name at least one cycle, or pass none")?;
        cycles.iter().try_for_each(|&cycle| match cycle {
            Cycle::Rows(rows) => {
                cycle.require(rows >= 2.0 && rows.is_finite(), "it must be at least 2 rows")
            }
            Cycle::Time(time) => {
                cycle.require(time > 0.0 && time.is_finite(), "it must be positive")
            }
            Cycle::Span(span) => {
                cycle.require(!span.is_zero(), "it must be positive")?;
                let is_pure = span.months == 0 || span.fixed_part() == 0;
                cycle.require(is_pure, "months cannot be mixed with shorter units")
            }
        })
    }
}

/// Where a row lies in a cycle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    /// The number of whole cycles since some origin.
    pub turn: f64,
    /// The share of the next one, from 0 to 1.
    pub phase: f64,
}

impl Place {
    /// That of `time` in a cycle of this `length`.
    pub(crate) fn along(time: f64, length: f64) -> Self {
        let turn = (time / length).floor();
        Self { turn, phase: ((time - turn * length) / length).clamp(0.0, 1.0) }
    }

    /// That of a `time` in nanoseconds since 1970.
    pub(crate) fn on_calendar(time: i128, span: Span, calendar: Calendar) -> Self {
        let length = if span.months == 0 { span.fixed_part() } else { DAY };
        let turn = time.div_euclid(length);
        let phase = (time - turn * length) as f64 / length as f64;
        if span.months == 0 {
            return Self { turn: turn as f64, phase };
        }
        let months = i64::from(span.months);
        let date = calendar.date(turn as i64);
        let month = date.month.rem_euclid(months);
        let passed = if months % 12 == 0 {
            12.0 * ((month / 12) as f64 + calendar.share_of_year(date, phase))
        } else {
            let days = calendar.month_start(date.month + 1) - calendar.month_start(date.month);
            month as f64 + (date.day as f64 + phase) / days as f64
        };
        Self { turn: date.month.div_euclid(months) as f64, phase: passed / months as f64 }
    }

    /// The cycles that have passed since `origin`.
    pub(crate) fn since(self, origin: Self) -> f64 {
        (self.turn - origin.turn) + (self.phase - origin.phase)
    }
}

impl Cycle {
    /// As the option `period` is written in Python.
    pub(crate) fn as_argument(self) -> String {
        match self {
            Self::Span(span) => format!("'{span}'"),
            Self::Rows(length) | Self::Time(length) => length.to_string(),
        }
    }

    pub(crate) fn require(self, holds: bool, remedy: impl Into<String>) -> Result<()> {
        require(holds, "period", self.as_argument(), remedy)
    }

    /// A [`Cycle::Span`] needs a dated record.
    pub(super) fn place(self, record: Record<'_>, row: usize) -> Place {
        match self {
            Self::Rows(rows) => Place::along(row as f64, rows),
            Self::Time(time) => Place::along(record.time(row) - record.time(0), time),
            Self::Span(span) => Place::on_calendar(
                record.nanoseconds(row, span.is_local()),
                span,
                record.calendar(),
            ),
        }
    }

    /// The number of phases that are told apart. In a cycle of months they are its days, so that it
    /// takes up no part of a daily cycle.
    pub(super) fn resolution(self, record: Record<'_>) -> usize {
        match self {
            Self::Span(Span { months: months @ 1.., .. }) => {
                let days = i64::from(months) * record.calendar().days_of_plain_year() / 12;
                MOST_PHASES.min(days as usize)
            }
            _ => MOST_PHASES,
        }
    }
}
