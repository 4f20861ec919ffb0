//! Bindings of the return levels.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::extremes::{self, Level, LevelOptions, ReturnLevels, Window};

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
    bound: Option<f64>,
    /// The durations to aggregate over, and their names if they were given as a list.
    windows: Vec<WindowArgument>,
    window_names: Vec<String>,
    aggregate: String,
}

#[derive(FromPyObject)]
enum WindowArgument {
    Rows(usize),
    Text(String),
}

impl LevelArguments {
    fn windows(&self) -> PyResult<Vec<Window>> {
        let window = |argument: &WindowArgument| match argument {
            WindowArgument::Rows(rows) => Ok(Window::Rows(*rows)),
            WindowArgument::Text(text) => text.parse().map(Window::Span).or_raise(),
        };
        self.windows.iter().map(window).collect()
    }

    fn into_options(self) -> PyResult<LevelOptions> {
        let windows = self.windows()?;
        let mut options = LevelOptions::default()
            .return_periods(self.return_periods)
            .threshold(self.thresholds.and_then(|mut given| given.pop()).map(threshold))
            .run_length(separation(self.run_length, self.duration)?)
            .rows_per_year(self.rows_per_year)
            .year_start(self.year_start)
            .cycles(cycles(self.cycles)?)
            .confidence_level(self.confidence_level)
            .n_resamples(self.n_resamples)
            .seed(self.seed.unwrap_or_default())
            .bound(self.bound);
        options.method = parse(&self.method)?;
        options.interval = parse(&self.interval)?;
        options.convention = parse(&self.convention)?;
        options.tail = parse(&self.tail)?;
        options.aggregate = parse(&self.aggregate)?;
        for window in windows {
            options.duration = Some(window);
            options.validate().or_raise()?;
        }
        options.validate().or_raise()?;
        Ok(options)
    }
}

/// A return period that was asked for. One without a level keeps its row.
struct Row {
    return_period: f64,
    known: Option<Level>,
}

fn rows(found: &ReturnLevels, options: &LevelOptions) -> Vec<Row> {
    let row = |&return_period: &f64| {
        let known = found.levels.iter().copied().find(|level| level.return_period == return_period);
        Row { return_period, known }
    };
    options.return_periods.iter().map(row).collect()
}

fn add_levels(levels: &Columns<'_, '_, Row>) -> PyResult<()> {
    fields!(levels;
        return_period,
        level = |row| row.known.map(|known| known.level),
        low = |row| row.known.map(|known| known.low),
        high = |row| row.known.map(|known| known.high),
    );
    Ok(())
}

#[pyfunction]
pub(crate) fn duration_levels<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: LevelArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let (windows, names) = (arguments.windows()?, arguments.window_names.clone());
    let options = arguments.into_options()?;
    let periods = options.return_periods.len();
    let found = request.map(Job::new(), move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let found = extremes::duration_levels(series.record(), &windows, &options)?;
        let rows = found.fits.iter().flat_map(|fit| rows(fit, &options)).collect::<Vec<_>>();
        Ok((found.notes, rows, found.fits[0].n, found.fits[0].n_missing))
    })?;
    let columns = Columns::new(py, &found, |(notes, ..)| notes)?;
    fields!(columns; n = |row| row.2, n_missing = |row| row.3);
    let levels = columns.table("levels", |row| &row.1)?;
    add_levels(&levels)?;
    let levels = levels.finish();
    let each = names.iter().flat_map(|name| std::iter::repeat_n(name, periods));
    let count = found.iter().flatten().count() * names.len() * periods;
    levels.set_item("duration", each.cycle().take(count).collect::<Vec<_>>())?;
    Ok(columns.finish())
}

#[pyfunction]
pub(crate) fn return_level<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: LevelArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let (asked, detailed) = (arguments.asked_levels.clone(), request.detailed);
    let options = arguments.into_options()?;
    let found = request.map(Job::new(), move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let mut found = extremes::return_level(series.record(), &options)?;
        let period =
            |&level: &f64| series.monitor.check().and_then(|()| found.return_period_of(level));
        let periods: Vec<_> = asked.iter().map(period).collect::<Result<_, _>>()?;
        let n_events = found.events.len();
        keep_if(detailed, &mut found.events);
        let levels = rows(&found, &options);
        Ok((found, levels, periods, n_events))
    })?;
    let columns = Columns::new(py, &found, |(found, ..)| &found.notes)?;
    fields!(columns; n_events = |row| row.3);
    add_levels(&columns.table("levels", |row| &row.1)?)?;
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
