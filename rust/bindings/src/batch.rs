//! The one way in for every analysis: series laid end to end, with their offsets.

use std::collections::HashMap;
use std::ops::Range;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tailshift::{Error, Monitor, Record};

use crate::clock::{Clock, ClockArgument};
use crate::convert::{OrRaise, owned, parse};
use crate::job::{Job, guarded};

/// The fields of `tailshift._analysis.Request`.
#[derive(FromPyObject)]
pub(crate) struct Request<'py> {
    columns: Vec<PyReadonlyArray1<'py, f64>>,
    offsets: PyReadonlyArray1<'py, usize>,
    /// For each column, the rows that each series has in it. Empty if they fill their places.
    lengths: Vec<PyReadonlyArray1<'py, usize>>,
    clock: Option<ClockArgument<'py>>,
    /// Whether the clock is that of one series, and holds for all.
    shares_clock: bool,
    refusals: HashMap<usize, String>,
    refuses_missing: bool,
    progress: Option<Py<PyAny>>,
    /// Whether bulky fields, such as a whole distribution, are wanted.
    pub detailed: bool,
}

/// One series of a request.
pub(crate) struct Series<'a> {
    /// Two independent samples may differ in length.
    columns: Vec<&'a [f64]>,
    clock: Option<&'a Clock>,
    /// Its place on the clock.
    rows: Range<usize>,
    pub monitor: Monitor,
}

impl<'a> Series<'a> {
    pub(crate) fn values(&self) -> &'a [f64] {
        self.columns[0]
    }

    pub(crate) fn columns(&self) -> Vec<&'a [f64]> {
        self.columns.clone()
    }

    pub(crate) fn record(&self) -> Record<'a> {
        self.record_of(self.values())
    }

    /// One of its columns, with the times.
    pub(crate) fn record_of(&self, values: &'a [f64]) -> Record<'a> {
        self.clock.map_or(values.into(), |clock| clock.record(values, self.rows.clone()))
    }

    fn refuse_missing(&self) -> tailshift::Result<()> {
        let first_missing = |column: &[f64]| column.iter().position(|value| value.is_nan());
        self.columns().into_iter().filter_map(first_missing).min().map_or(Ok(()), |row| {
            let remedy =
                format!("row {row} of the series is missing; missing='skip' passes over it");
            Err(Error::option("missing", "'raise'", remedy))
        })
    }
}

impl Request<'_> {
    /// Analyses every series, and returns each one's outcome.
    pub(crate) fn map<T: Send + 'static>(
        self,
        job: Job,
        analyse: impl Fn(Series<'_>) -> tailshift::Result<T> + Send + Sync + 'static,
    ) -> PyResult<Vec<tailshift::Result<T>>> {
        let py = self.offsets.py();
        let columns: Vec<Vec<f64>> = self.columns.iter().map(owned).collect();
        let lengths: Vec<Vec<usize>> = self.lengths.iter().map(owned).collect();
        let clock = self.clock.as_ref().map(ClockArgument::owned).transpose()?;
        let (offsets, refuses_missing) = (owned(&self.offsets), self.refuses_missing);
        let shares_clock = self.shares_clock;
        let mut outcomes = job.run(py, self.progress.as_ref(), move |monitor| {
            tailshift::batch::map(&offsets, &monitor, |rows, monitor| {
                let filled = |lengths: &Vec<usize>| {
                    // A series without rows starts where the next does.
                    let series = offsets.partition_point(|&start| start < rows.end);
                    rows.start + if rows.is_empty() { 0 } else { lengths[series - 1] }
                };
                let end = |column: usize| lengths.get(column).map_or(rows.end, filled);
                let own = columns
                    .iter()
                    .enumerate()
                    .map(|(number, column)| &column[rows.start..end(number).min(column.len())]);
                let columns = own.collect();
                let rows = if shares_clock { 0..rows.len() } else { rows };
                let series = Series { columns, clock: clock.as_ref(), rows, monitor };
                guarded(|| {
                    if refuses_missing {
                        series.refuse_missing()?;
                    }
                    analyse(series)
                })
            })
        })?;
        for (series, reason) in self.refusals {
            outcomes[series] = Err(Error::Unsuitable(reason));
        }
        Ok(outcomes)
    }
}

type Positions<'py> = Bound<'py, PyArray1<usize>>;

/// The rows in time order (`None` if they are already), and each series' count of repeated times.
#[pyfunction]
pub(crate) fn time_order<'py>(
    times: PyReadonlyArray1<'py, i64>,
    offsets: PyReadonlyArray1<'py, usize>,
) -> PyResult<(Option<Positions<'py>>, Positions<'py>)> {
    let py = times.py();
    let (times, offsets) = (owned(&times), owned(&offsets));
    let order =
        Job::new().run(py, None, move |_| tailshift::batch::time_order(&times, &offsets))?;
    Ok((order.rows.map(|rows| rows.into_pyarray(py)), order.repeats.into_pyarray(py)))
}

#[pyfunction]
pub(crate) fn adjust_p_values<'py>(
    p_values: PyReadonlyArray1<'py, f64>,
    adjustment: &str,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let adjusted =
        tailshift::multiple_testing::adjust_p_values(&owned(&p_values), parse(adjustment)?);
    Ok(adjusted.or_raise()?.into_pyarray(p_values.py()))
}

#[pyfunction]
pub(crate) fn missing_code(x: PyReadonlyArray1<'_, f64>) -> Option<f64> {
    x.as_slice().map_or_else(|_| tailshift::missing_code(&owned(&x)), tailshift::missing_code)
}
