//! The one way in for every analysis: series laid end to end, with their offsets.

use std::collections::HashMap;
use std::ops::Range;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tailshift::{Error, Monitor, Record};

use crate::job::{Job, guarded};
use crate::{OrRaise, parse};

/// A copy of an array, which Python code cannot change while the workers read it.
pub(crate) fn owned<T: numpy::Element + Copy>(array: &PyReadonlyArray1<'_, T>) -> Vec<T> {
    array.as_array().to_vec()
}

/// The fields of `tailshift._analysis.Request`.
#[derive(FromPyObject)]
pub(crate) struct Request<'py> {
    columns: Vec<PyReadonlyArray1<'py, f64>>,
    offsets: PyReadonlyArray1<'py, usize>,
    clock: Option<PyReadonlyArray1<'py, f64>>,
    in_seconds: bool,
    refusals: HashMap<usize, String>,
    refuses_missing: bool,
    progress: Option<Py<PyAny>>,
    /// Whether bulky fields, such as a whole distribution, are wanted.
    pub detailed: bool,
}

/// One series of a request.
pub(crate) struct Series<'a> {
    columns: &'a [Vec<f64>],
    clock: Option<&'a [f64]>,
    /// Whether the clock counts seconds.
    pub in_seconds: bool,
    rows: Range<usize>,
    pub monitor: Monitor,
}

impl<'a> Series<'a> {
    pub(crate) fn values(&self) -> &'a [f64] {
        self.columns()[0]
    }

    /// In a batch of one, two independent samples may differ in length.
    pub(crate) fn columns(&self) -> Vec<&'a [f64]> {
        let Range { start, end } = self.rows;
        self.columns.iter().map(|column| &column[start..end.min(column.len())]).collect()
    }

    pub(crate) fn times(&self) -> Option<&'a [f64]> {
        self.clock.map(|clock| &clock[self.rows.clone()])
    }

    pub(crate) fn record(&self) -> Record<'a> {
        match self.times() {
            Some(seconds) if self.in_seconds => Record::with_seconds(self.values(), seconds),
            Some(times) => Record::with_times(self.values(), times),
            None => self.values().into(),
        }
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
        let (offsets, clock) = (owned(&self.offsets), self.clock.as_ref().map(owned));
        let (refuses_missing, in_seconds) = (self.refuses_missing, self.in_seconds);
        let mut outcomes = job.run(py, self.progress.as_ref(), move |monitor| {
            tailshift::batch::map(&offsets, &monitor, |rows, monitor| {
                let series = Series {
                    columns: &columns,
                    clock: clock.as_deref(),
                    in_seconds,
                    rows,
                    monitor,
                };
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
