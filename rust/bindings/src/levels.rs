//! Bindings of the return levels.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::extremes::{self, LevelOptions};

use crate::batch::Request;
use crate::columns::{Columns, fields, keep_if};
use crate::convert::{OrRaise, parse};
use crate::extremes::{separation, threshold};
use crate::job::Job;
use crate::season::{CycleArgument, add_cycles, cycles};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct LevelArguments {
    return_periods: Vec<f64>,
    /// The levels whose return periods are wanted.
    asked_levels: Vec<f64>,
    method: String,
    thresholds: Option<Vec<(String, f64)>>,
    run_length: Option<usize>,
    duration: Option<String>,
    rows_per_year: Option<f64>,
    year_start: Option<usize>,
    interval: String,
    convention: String,
    tail: String,
    cycles: Option<Vec<CycleArgument>>,
    confidence_level: f64,
    n_resamples: Option<usize>,
    seed: Option<u64>,
}

#[pyfunction]
pub(crate) fn return_level<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: LevelArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let mut options = LevelOptions::default()
        .return_periods(arguments.return_periods)
        .threshold(arguments.thresholds.and_then(|mut given| given.pop()).map(threshold))
        .run_length(separation(arguments.run_length, arguments.duration)?)
        .rows_per_year(arguments.rows_per_year)
        .year_start(arguments.year_start)
        .cycles(cycles(arguments.cycles)?)
        .confidence_level(arguments.confidence_level)
        .n_resamples(arguments.n_resamples)
        .seed(arguments.seed.unwrap_or_default());
    options.method = parse(&arguments.method)?;
    options.interval = parse(&arguments.interval)?;
    options.convention = parse(&arguments.convention)?;
    options.tail = parse(&arguments.tail)?;
    options.validate().or_raise()?;
    let (asked, detailed) = (arguments.asked_levels, request.detailed);
    let found = request.map(Job::new(), move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let mut found = extremes::return_level(series.record(), &options)?;
        let periods = asked.iter().map(|&level| found.return_period_of(level));
        let periods: Vec<_> = periods.collect::<Result<_, _>>()?;
        let n_events = found.events.len();
        keep_if(detailed, &mut found.events);
        // A period without a level keeps its row.
        let level = |&period: &f64| {
            (period, found.levels.iter().copied().find(|level| level.return_period == period))
        };
        let levels: Vec<_> = options.return_periods.iter().map(level).collect();
        Ok((found, levels, periods, n_events))
    })?;
    let columns = Columns::new(py, &found, |(found, ..)| &found.notes)?;
    fields!(columns; n_events = |row| row.3);
    let levels = columns.table("levels", |row| &row.1)?;
    fields!(levels;
        return_period = |(period, _)| *period,
        level = |(_, known)| known.map(|known| known.level),
        low = |(_, known)| known.map(|known| known.low),
        high = |(_, known)| known.map(|known| known.high),
    );
    let periods = columns.table("periods", |row| &row.2)?;
    fields!(periods; level, return_period, low, high);
    let columns = columns.of(|(found, ..)| found);
    fields!(columns;
        shape, scale, location, shape_standard_error, scale_standard_error, location_standard_error,
        threshold, years, events_per_year, theta, run_length, year_start, log_likelihood, n, n_missing,
        method = |found| found.method.name(),
        interval = |found| found.interval.name(),
    );
    add_cycles(&columns, |found| &found.cycles)?;
    let events = columns.table("events", |found| &found.events)?;
    fields!(events; index, peak, return_period, expected);
    Ok(columns.finish())
}
