//! Bindings of `tailshift::shift::check_latest` and `steadied`.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::shift::{self, Benchmark, LatestOptions, Worse};

use crate::batch::Request;
use crate::columns::{Columns, fields};
use crate::convert::{OrRaise, min_shift, owned, parse};
use crate::job::Job;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct LatestArguments {
    alpha: f64,
    min_shift: Option<(f64, bool)>,
    /// None if a column has it, as 1 for higher and -1 for lower.
    worse: Option<String>,
    /// Whether a column marks the accepted commits with 1.
    accepts: bool,
    /// Whether each series is a suite of its own.
    apart: bool,
}

/// The request's columns are the values, any directions, any marks of acceptance, and the commits.
#[pyfunction]
pub(crate) fn check_latest<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: LatestArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let options = LatestOptions::default()
        .alpha(arguments.alpha)
        .min_shift(arguments.min_shift.map(min_shift));
    options.validate().or_raise()?;
    let worse: Option<Worse> = arguments.worse.as_deref().map(parse).transpose()?;
    let all = request.map(Job::new(), move |series| {
        let columns = series.columns();
        let commits: Vec<u64> =
            columns[columns.len() - 1].iter().map(|&commit| commit as u64).collect();
        let marks = if arguments.accepts { columns[columns.len() - 2] } else { &[] };
        let accepted: Vec<u64> = marks
            .iter()
            .zip(&commits)
            .filter(|(mark, _)| **mark == 1.0)
            .map(|own| *own.1)
            .collect();
        let worse = worse.map_or_else(|| direction(columns[1]), Ok)?;
        Ok((series.values().to_vec(), commits, worse, accepted))
    })?;
    let verdicts = Job::new().run(py, None, move |monitor| {
        let sound = all.iter().flatten();
        let suite: Vec<_> = sound
            .map(|(values, commits, worse, accepted)| {
                Benchmark::new(values, commits).worse(*worse).accepted(accepted)
            })
            .collect();
        let (options, mut found) = (options.monitor(monitor), Vec::new());
        for part in suite.chunks(if arguments.apart { 1 } else { usize::MAX }) {
            found.extend(shift::check_latest(part, &options)?);
        }
        let mut found = found.into_iter();
        Ok(Vec::from_iter(
            all.into_iter()
                .filter_map(|own| own.map_or_else(|error| Some(Err(error)), |_| found.next())),
        ))
    })?;
    let columns = Columns::new(py, &verdicts, |latest| &latest.notes)?;
    fields!(columns;
        since, since_low, since_high, shift, relative_shift, baseline, p_value, n, n_missing,
        status = |latest| latest.status.name(),
    );
    Ok(columns.finish())
}

/// The `benchmarks` lie one after another, and each is given by its number of rows and its direction.
#[pyfunction]
pub(crate) fn steadied<'py>(
    values: PyReadonlyArray1<'py, f64>,
    commits: PyReadonlyArray1<'py, u64>,
    benchmarks: Vec<(usize, String)>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, values, commits) = (values.py(), owned(&values), owned(&commits));
    let steady = Job::new().run(py, None, move |monitor| {
        let (mut suite, mut start) = (Vec::new(), 0);
        for (length, worse) in benchmarks {
            let rows = start..start + length;
            suite.push(Benchmark::new(&values[rows.clone()], &commits[rows]).worse(worse.parse()?));
            start += length;
        }
        shift::steadied(&suite, &monitor)
    })?;
    Ok(steady.concat().into_pyarray(py))
}

fn direction(signs: &[f64]) -> tailshift::Result<Worse> {
    match [1.0, -1.0].map(|sign| signs.contains(&sign)) {
        [true, false] => Ok(Worse::Higher),
        [false, true] => Ok(Worse::Lower),
        _ => Err(tailshift::Error::Unsuitable("the column of worse= must have 'higher' or 'lower' for each benchmark, and only one of them".into())),
    }
}
