//! The times of a request: plain numbers, or whole ticks on a calendar.

use std::ops::Range;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use tailshift::{Calendar, Record, TimeUnit, Timestamps};

use crate::convert::{owned, parse};

/// A `tailshift._input.times.Clock`.
#[derive(FromPyObject)]
pub(crate) enum ClockArgument<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Stamps {
        ticks: PyReadonlyArray1<'py, i64>,
        unit: String,
        utc_offsets: Option<PyReadonlyArray1<'py, i32>>,
        calendar: String,
    },
}

pub(crate) enum Clock {
    Numbers(Vec<f64>),
    Stamps { ticks: Vec<i64>, unit: TimeUnit, utc_offsets: Option<Vec<i32>>, calendar: Calendar },
}

impl ClockArgument<'_> {
    pub(crate) fn owned(&self) -> PyResult<Clock> {
        Ok(match self {
            Self::Numbers(times) => Clock::Numbers(owned(times)),
            Self::Stamps { ticks, unit, utc_offsets, calendar } => Clock::Stamps {
                ticks: owned(ticks),
                unit: parse(unit)?,
                utc_offsets: utc_offsets.as_ref().map(owned),
                calendar: parse(calendar)?,
            },
        })
    }
}

impl Clock {
    /// The `values` at the times of `rows`.
    pub(crate) fn record<'a>(&'a self, values: &'a [f64], rows: Range<usize>) -> Record<'a> {
        match self {
            Self::Numbers(times) => Record::with_times(values, &times[rows]),
            Self::Stamps { ticks, unit, utc_offsets, calendar } => {
                let stamps = Timestamps::new(&ticks[rows.clone()], *unit).calendar(*calendar);
                let local = utc_offsets.as_ref().map(|offsets| stamps.utc_offsets(&offsets[rows]));
                Record::with_timestamps(values, local.unwrap_or(stamps))
            }
        }
    }
}
