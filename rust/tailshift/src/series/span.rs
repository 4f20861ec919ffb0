//! Lengths of time, as polars writes them.

use std::fmt::{Display, Formatter};
use std::str::FromStr;

use crate::{Error, Result};

/// In nanoseconds.
pub(crate) const SECOND: i128 = 1_000_000_000;
pub(crate) const DAY: i128 = 86_400 * SECOND;

/// Each unit's name, and its months, days and nanoseconds. The longest come first.
const UNITS: [(&str, [i128; 3]); 10] = [
    ("y", [12, 0, 0]),
    ("mo", [1, 0, 0]),
    ("w", [0, 7, 0]),
    ("d", [0, 1, 0]),
    ("h", [0, 0, 3600 * SECOND]),
    ("m", [0, 0, 60 * SECOND]),
    ("s", [0, 0, SECOND]),
    ("ms", [0, 0, 1_000_000]),
    ("us", [0, 0, 1000]),
    ("ns", [0, 0, 1]),
];
const OTHER_NAMES: [(&str, [i128; 3]); 4] =
    [("q", [3, 0, 0]), ("D", [0, 1, 0]), ("min", [0, 0, 60 * SECOND]), ("µs", [0, 0, 1000])];

/// A length of time. Months and days are those of the local calendar, so a day can have 25 hours.
/// The rest is elapsed time, exact to the nanosecond.
///
/// ```
/// use tailshift::Span;
///
/// assert_eq!("1.5d".parse(), Ok(Span::days(1).and_nanoseconds(12 * 3_600_000_000_000)));
/// assert_eq!(Span::months(12).to_string(), "1y");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde_with::SerializeDisplay, serde_with::DeserializeFromStr))]
pub struct Span {
    pub(crate) months: u32,
    pub(crate) days: u32,
    pub(crate) nanoseconds: u64,
}

impl Span {
    /// One calendar day.
    pub const DAY: Self = Self::days(1);
    /// One calendar week.
    pub const WEEK: Self = Self::days(7);
    /// One calendar year.
    pub const YEAR: Self = Self::months(12);

    /// Calendar months.
    pub const fn months(months: u32) -> Self {
        Self { months, days: 0, nanoseconds: 0 }
    }

    /// Calendar days.
    pub const fn days(days: u32) -> Self {
        Self { months: 0, days, nanoseconds: 0 }
    }

    /// Elapsed time.
    pub const fn nanoseconds(nanoseconds: u64) -> Self {
        Self::days(0).and_nanoseconds(nanoseconds)
    }

    /// This span and some elapsed time.
    #[must_use]
    pub const fn and_nanoseconds(self, nanoseconds: u64) -> Self {
        Self { nanoseconds: self.nanoseconds.saturating_add(nanoseconds), ..self }
    }

    pub(crate) fn is_zero(self) -> bool {
        self == Self::days(0)
    }

    /// Whether it is measured on the local clock.
    pub(crate) fn is_local(self) -> bool {
        self.months > 0 || self.days > 0
    }

    /// The nanoseconds beyond the months.
    pub(crate) fn fixed_part(self) -> i128 {
        i128::from(self.days) * DAY + i128::from(self.nanoseconds)
    }

    /// The mean length in seconds, where a year has `year_length` days.
    pub(crate) fn seconds(self, year_length: f64) -> f64 {
        let months = f64::from(self.months) * year_length / 12.0 * DAY as f64;
        (months + self.fixed_part() as f64) / SECOND as f64
    }

    /// Reads a span for the option `name`, which an error cites.
    pub fn parse_option(name: &'static str, text: &str) -> Result<Self> {
        let remedy = "write a duration like '3d' or '1h30m', in y, q, mo, w, d, h, m, s, ms, us or \
                      ns, with whole months";
        Self::read(text).ok_or_else(|| Error::option(name, format!("'{text}'"), remedy))
    }

    fn read(text: &str) -> Option<Self> {
        let (mut rest, mut total) = (Some(text.trim()).filter(|text| !text.is_empty())?, [0; 3]);
        while !rest.is_empty() {
            let (number, tail) = rest.split_at(rest.find(char::is_alphabetic)?);
            let (unit, tail) =
                tail.split_at(tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len()));
            let (whole, decimals) = number.trim().split_once('.').unwrap_or((number.trim(), ""));
            let size = i128::from([whole, decimals].concat().parse::<u64>().ok()?);
            let divisor = 10_i128.checked_pow(decimals.len().try_into().ok()?)?;
            let (_, parts) = UNITS.iter().chain(&OTHER_NAMES).find(|(name, _)| *name == unit)?;
            let [months, days, nanoseconds] = parts.map(|part| part * size);
            if months % divisor != 0 {
                return None;
            }
            total[0] += months / divisor;
            total[1] += days / divisor;
            total[2] += (days % divisor * DAY + nanoseconds) / divisor;
            rest = tail;
        }
        let [months, days] = [total[0], total[1]].map(|count| count.try_into().ok());
        Some(Self { months: months?, days: days?, nanoseconds: total[2].try_into().ok()? })
    }
}

impl FromStr for Span {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_option("duration", text)
    }
}

impl Display for Span {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        let mut left = [self.months.into(), self.days.into(), i128::from(self.nanoseconds)];
        for (name, parts) in UNITS {
            for (left, part) in left.iter_mut().zip(parts) {
                // Ten days read better as 10d than as 1w3d.
                if part > 0 && *left >= part && (name != "w" || *left % part == 0) {
                    write!(f, "{}{name}", *left / part)?;
                    *left %= part;
                }
            }
        }
        if self.is_zero() { write!(f, "0s") } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_read_exactly_and_written_back() {
        let pairs = [
            ("1y", "1y"),
            ("5q", "1y3mo"),
            ("0.5y", "6mo"),
            ("14d", "2w"),
            ("1w 3d", "10d"),
            ("24h", "24h"),
            ("0.1s", "100ms"),
            (" 90 min ", "1h30m"),
            ("200d1ns", "200d1ns"),
        ];
        for (given, written) in pairs {
            assert_eq!(given.parse::<Span>().unwrap().to_string(), written);
        }
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", "3", "d", "-1d", "1.5mo", "1 fortnight", "1d 2", "99999999999d", "1M"] {
            assert!(text.parse::<Span>().is_err(), "{text}");
        }
    }
}
