//! The options of [`trend`](super::trend).

use std::fmt::{Display, Formatter};

use crate::error::{require, require_probability};
use crate::options::{choices, options};
use crate::series::timeline::{DAY, length_of, unit_name};
use crate::shift::validate_season;
use crate::{Alternative, Cycles, Error, Record, Result, Span};

choices! {
    /// The test of a trend.
    TrendMethod for "method" {
        /// Kendall's score, with an allowance for the memory of the noise.
        Auto = "auto",
        /// The textbook test and Sen's interval, for independent noise. With a `period` in rows it is
        /// the seasonal test of Hirsch, Slack and Smith (1982).
        MannKendall = "mann_kendall",
    }
}

/// The time over which a slope is given.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Per {
    /// So many days where the times are dates, units where they are numbers, and else rows.
    Units(f64),
    /// A duration. It needs dates, or times that are calendar years.
    Span(Span),
}

impl Display for Per {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Units(units) => write!(f, "{units}"),
            Self::Span(span) => write!(f, "'{span}'"),
        }
    }
}

impl Per {
    /// Its length in the [`Record::time`] of `record`.
    pub(super) fn length(self, record: Record<'_>) -> Result<f64> {
        match self {
            Self::Units(days) if record.is_dated() => Ok(days * DAY),
            Self::Units(units) => Ok(units),
            Self::Span(span) => length_of(span, record).ok_or_else(|| {
                let remedy = "a duration needs a Record with dates or years; or pass a number";
                Error::option("per", self, remedy)
            }),
        }
    }

    /// In words, such as "day", "10y" or "100 rows".
    pub(super) fn name(self, record: Record<'_>) -> String {
        let unit = unit_name(record);
        match self {
            Self::Units(1.0) => unit.into(),
            Self::Units(units) => format!("{units} {unit}s"),
            Self::Span(span) => span.to_string(),
        }
    }
}

options! {
    /// Options of [`trend`](super::trend).
    TrendOptions {
        /// The test.
        method: TrendMethod = TrendMethod::Auto,
        /// The time over which the slope is given.
        per: Per = Per::Units(1.0),
        /// The direction looked for. One direction gives one limit.
        alternative: Alternative = Alternative::TwoSided,
        /// The length in rows of a cycle, which is removed first.
        period: Option<usize> = None,
        /// Other cycles to remove first, in place of `period`: those of the calendar, or any found.
        cycles: Cycles = Cycles::None,
        /// The level of the interval.
        confidence_level: f64 = 0.95,
    }
}

impl TrendOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        let is_positive = match self.per {
            Per::Units(units) => units > 0.0 && units.is_finite(),
            Per::Span(span) => !span.is_zero(),
        };
        require(is_positive, "per", self.per, "it must be positive and finite")?;
        require_probability("confidence_level", self.confidence_level)?;
        validate_season(self.period, &self.cycles)
    }
}
