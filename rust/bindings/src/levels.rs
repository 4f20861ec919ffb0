//! Bindings of the return levels.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::extremes::{self, Level, LevelOptions, ReturnLevels, ReturnPeriod, Window};

use crate::batch::Request;
use crate::columns::{Columns, fields, keep_if};
use crate::convert::{OrRaise, WindowArgument, parse};
use crate::extremes::{separation, threshold};
use crate::job::Job;
use crate::season::{CycleArgument, add_cycles, cycles};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct LevelArguments {
    return_periods: Vec<f64>,
    /// The levels whose return periods are wanted.
    pub asked_levels: Vec<f64>,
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
    drift: String,
}

impl LevelArguments {
    fn windows(&self) -> PyResult<Vec<Window>> {
        self.windows.iter().map(|own| own.window("duration")).collect()
    }

    pub(crate) fn into_options(self) -> PyResult<LevelOptions> {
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
        options.drift = parse(&self.drift)?;
        for window in windows {
            options.duration = Some(window);
            options.validate().or_raise()?;
        }
        options.validate().or_raise()?;
        Ok(options)
    }
}

/// A return period that was asked for. One without a level keeps its row.
pub(crate) struct Row {
    return_period: f64,
    known: Option<Level>,
}

pub(crate) fn rows(levels: &[Level], options: &LevelOptions) -> Vec<Row> {
    let row = |&return_period: &f64| {
        let known = levels.iter().copied().find(|level| level.return_period == return_period);
        Row { return_period, known }
    };
    options.return_periods.iter().map(row).collect()
}

pub(crate) fn add_levels(levels: &Columns<'_, '_, Row>) -> PyResult<()> {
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
        let rows =
            found.fits.iter().flat_map(|fit| rows(&fit.levels, &options)).collect::<Vec<_>>();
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
        let found = extremes::return_level(series.record(), &options)?;
        let periods = found.return_periods_of(&asked, &series.monitor)?;
        Ok(Answer::new(found, periods, &options, detailed))
    })?;
    let columns = Columns::new(py, &found, |answer| &answer.found.notes)?;
    Ok(add_answer(columns)?.finish())
}

/// A fit, with what was asked of it.
pub(crate) struct Answer {
    pub found: ReturnLevels,
    levels: Vec<Row>,
    periods: Vec<ReturnPeriod>,
    n_events: usize,
}

impl Answer {
    pub(crate) fn new(
        mut found: ReturnLevels,
        periods: Vec<ReturnPeriod>,
        options: &LevelOptions,
        detailed: bool,
    ) -> Self {
        let (levels, n_events) = (rows(&found.levels, options), found.events.len());
        keep_if(detailed, &mut found.events);
        Self { found, levels, periods, n_events }
    }
}

pub(crate) fn add_answer<'py, 'a>(
    columns: Columns<'py, 'a, Answer>,
) -> PyResult<Columns<'py, 'a, ReturnLevels>> {
    fields!(columns; n_events);
    add_levels(&columns.table("levels", |answer| &answer.levels)?)?;
    let periods = columns.table("periods", |answer| &answer.periods)?;
    fields!(periods; level, return_period, low, high);
    let columns = columns.of(|answer| &answer.found);
    fields!(columns;
        shape, scale, location, shape_standard_error, scale_standard_error, location_standard_error,
        threshold, years, events_per_year, theta, run_length, year_start, log_likelihood, n, n_missing,
        method = |found| found.method.name(),
        interval = |found| found.interval.name(),
    );
    add_cycles(&columns, |found| &found.cycles)?;
    let events = columns.table("events", |found| &found.events)?;
    fields!(events; index, peak, return_period, expected);
    Ok(columns)
}
