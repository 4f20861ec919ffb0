//! The crate's one error type.

use std::fmt::Display;

/// A result whose error is this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why an analysis gave no answer.
///
/// The `validate` method of each options struct finds the errors that no series could avoid. Any
/// other error but [`Cancelled`](Self::Cancelled) concerns one series, and a batch can go on.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option has a value that cannot be used.
    #[error("{name}={value}: {remedy}")]
    #[non_exhaustive]
    InvalidOption {
        /// The option's name.
        name: &'static str,
        /// Its value, as text.
        value: String,
        /// What is wrong, and what to pass instead.
        remedy: String,
    },
    /// The series has too few values.
    #[error(
        "the series is too short: it has {n} usable value(s), and at least {needed} are needed"
    )]
    #[non_exhaustive]
    TooShort {
        /// The number of values that are not missing.
        n: usize,
        /// The least number that the method can work with.
        needed: usize,
    },
    /// The series has no rows.
    #[error("the series is empty")]
    Empty,
    /// Every row is missing.
    #[error("all {0} values of the series are missing (null or NaN)")]
    AllMissing(usize),
    /// A value is infinite, or so large that differences would be.
    #[error(
        "row {row} of the series (counted from 0, in time order) is {value:e}: infinite values \
         and magnitudes above 1e307 cannot be analysed; set it to NaN if it marks a missing value"
    )]
    #[non_exhaustive]
    Infinite {
        /// The position of the first such value.
        row: usize,
        /// The value.
        value: f64,
    },
    /// The method does not apply to these data. The text gives the cause.
    #[error("{0}")]
    Unsuitable(String),
    /// The caller's [`Monitor`](crate::Monitor) was cancelled.
    #[error("the computation was cancelled")]
    Cancelled,
}

impl Error {
    /// An [`Error::InvalidOption`].
    pub fn option(name: &'static str, value: impl Display, remedy: impl Into<String>) -> Self {
        Self::InvalidOption { name, value: value.to_string(), remedy: remedy.into() }
    }

    /// For an [`Error::InvalidOption`], the field of the options, or the argument, to change. It
    /// differs from `name` where that is a variant of the field, as `k` is of `threshold`.
    ///
    /// ```
    /// use tailshift::extremes::{DeclusterOptions, Threshold};
    ///
    /// let options = DeclusterOptions::default().threshold(Threshold::Quantile(2.0));
    /// assert_eq!(options.validate().unwrap_err().field(), Some("threshold"));
    /// assert_eq!(tailshift::Error::Empty.field(), None);
    /// ```
    pub fn field(&self) -> Option<&'static str> {
        let Self::InvalidOption { name, .. } = self else { return None };
        Some(match *name {
            "k" | "quantile" => "threshold",
            "return_period" => "return_periods",
            name => name,
        })
    }
}

/// Refuses the option unless `holds`.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: impl Display,
    remedy: impl Into<String>,
) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::option(name, value, remedy)) }
}

/// Refuses a value outside the open interval from 0 to 1.
pub(crate) fn require_probability(name: &'static str, value: f64) -> Result<()> {
    require(value > 0.0 && value < 1.0, name, value, "it must lie strictly between 0 and 1")
}

/// Refuses a chance of false alarms that no search or check can use.
pub(crate) fn require_alpha(alpha: f64) -> Result<()> {
    require(alpha > 0.0 && alpha <= 0.5, "alpha", alpha, "it must lie above 0 and be at most 0.5")
}

/// Refuses a count, if one is given, outside `low..=high`.
pub(crate) fn require_between(
    name: &'static str,
    value: impl Into<Option<usize>>,
    low: usize,
    high: usize,
) -> Result<()> {
    match value.into() {
        Some(value) if !(low..=high).contains(&value) => {
            Err(Error::option(name, value, format!("it must be between {low} and {high}")))
        }
        _ => Ok(()),
    }
}

/// Refuses an option that was given although `chosen` would ignore it.
pub(crate) fn refuse_unused(
    name: &'static str,
    value: Option<impl Display>,
    is_used: bool,
    chosen: impl Display,
) -> Result<()> {
    match value {
        Some(value) if !is_used => {
            Err(Error::option(name, value, format!("{chosen} does not use it; leave it out")))
        }
        _ => Ok(()),
    }
}
