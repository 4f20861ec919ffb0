//! A time that the user names.

use super::record::Record;
use crate::{Error, Result};

/// A time in a record. It stands for the first row that is not earlier.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum At {
    /// A row, counted from 0. It suits any record.
    Row(usize),
    /// A time in the unit of [`Record::with_times`] or [`Record::with_seconds`].
    Time(f64),
    /// A tick of the record's [`Timestamps`](crate::Timestamps).
    Tick(i64),
}

impl At {
    /// The first row of its time. Rows must lie on both sides, and the times must have been checked.
    pub(crate) fn row(self, record: Record<'_>) -> Result<usize> {
        let row = match (self, record.ticks()) {
            (Self::Row(row), _) if row >= record.len() => row,
            (Self::Row(row), _) => record.first_row_from(record.time(row)),
            (Self::Tick(tick), Some(ticks)) => ticks.partition_point(|&own| own < tick),
            (Self::Time(time), None) if record.has_times() => record.first_row_from(time),
            _ => {
                let remedy = "it is not of the kind of the record's times";
                return Err(Error::option("at", format!("{self:?}"), remedy));
            }
        };
        let place = match row {
            0 => "at or before its first row",
            _ if row >= record.len() => "after its last row",
            _ => return Ok(row),
        };
        let hint = match record.has_times() {
            true => String::new(),
            false => format!("; without times it is a row, from 1 to {}", record.len() - 1),
        };
        Err(Error::Unsuitable(format!("at= must lie within the record, and lies {place}{hint}")))
    }
}
