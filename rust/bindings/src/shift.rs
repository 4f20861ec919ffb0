//! Bindings of `tailshift::shift`.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::shift::{
    self, Aspect, BlockRule, ChangeOptions, DEFAULT_QUANTILE, PairKernel, Ratio, ShiftOptions,
    Sides, UQuantileOptions,
};
use tailshift::{At, Note, NoteKind, Record};

use crate::batch::{Request, Series};
use crate::columns::{Columns, fields, keep_if};
use crate::convert::{CountOrRule, OrRaise, WindowArgument, min_shift, owned, parse};
use crate::job::Job;
use crate::season::{CycleArgument, add_cycles, cycles};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ShiftArguments {
    of: String,
    quantile: Option<f64>,
    confidence_level: f64,
    method: String,
    block_length: CountOrRule,
    alternative: String,
    period: Option<usize>,
    cycles: Option<Vec<CycleArgument>>,
    at: Option<AtArgument>,
    window: Option<WindowArgument>,
}

#[derive(FromPyObject)]
enum AtArgument {
    Row {
        #[pyo3(item)]
        row: usize,
    },
    Time {
        #[pyo3(item)]
        time: f64,
    },
    Tick {
        #[pyo3(item)]
        tick: i64,
    },
}

impl ShiftArguments {
    pub(crate) fn options(self) -> PyResult<ShiftOptions> {
        let rule = match self.block_length {
            CountOrRule::Count(length) => BlockRule::Length(length),
            CountOrRule::Rule(rule) => match rule.as_str() {
                "auto" => BlockRule::Auto,
                "adaptive" => BlockRule::Adaptive,
                "fixed" => BlockRule::Fixed,
                _ => {
                    Err(CountOrRule::unknown("block_length", &rule, "'auto', 'adaptive', 'fixed'"))?
                }
            },
        };
        let mut options =
            ShiftOptions::default().block_length(rule).period(self.period).quantile(self.quantile);
        options.cycles = cycles(self.cycles)?;
        (options.of, options.confidence_level) = (parse(&self.of)?, self.confidence_level);
        options.method = parse(&self.method)?;
        options.alternative = parse(&self.alternative)?;
        options.at = self.at.map(|at| match at {
            AtArgument::Row { row } => At::Row(row),
            AtArgument::Time { time } => At::Time(time),
            AtArgument::Tick { tick } => At::Tick(tick),
        });
        options.window = self.window.map(|own| own.window("window")).transpose()?;
        options.validate().or_raise().map(|()| options)
    }
}

/// The record to analyse, and what the reader should know of its times.
pub(crate) fn timed<'a>(series: &Series<'a>) -> (Record<'a>, Option<Note>) {
    // Times can give an order and no distances, as 20230230 does in a calendar of 360 days.
    if series.record().check_times().is_err() {
        let text = "The times are too large or not real dates, so only their order was used.";
        return (series.values().into(), Some(NoteKind::OrderOnly.info(text)));
    }
    (series.record(), None)
}

#[pyfunction]
pub(crate) fn shift_test<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: ShiftArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let options = arguments.options()?;
    let (of, quantile) = (options.of, options.quantile.unwrap_or(DEFAULT_QUANTILE));
    let window = options.window.map(|window| window.to_string());
    let tests = request.map(Job::new(), move |series| {
        let (record, note) = timed(&series);
        let mut result = shift::shift_test_of(record, &options.clone().monitor(series.monitor))?;
        result.notes.extend(note);
        Ok(result)
    })?;
    let columns = Columns::new(py, &tests, |test| &test.notes)?;
    fields!(columns;
        index_low, index_high, shift_low, shift_high,
        statistic, p_value, index, shift, peak, sigma, block_length, ar_order, n, n_missing,
        quantile = |_| quantile,
        window = |_| window.as_deref(),
        method = |test| test.method.name(),
        alternative = |test| test.alternative.name(),
    );
    add_ratio(&columns, |test| test.ratio)?;
    add_sides(&columns, of, |test| test.sides)?;
    add_cycles(&columns, |test| &test.cycles)?;
    Ok(columns.finish())
}

pub(crate) fn add_ratio<'a, T>(
    columns: &Columns<'_, 'a, T>,
    ratio: impl Fn(&'a T) -> Option<Ratio>,
) -> PyResult<()> {
    fields!(columns;
        ratio = |row| ratio(row).map(|ratio| ratio.value),
        ratio_low = |row| ratio(row).map(|ratio| ratio.low),
        ratio_high = |row| ratio(row).map(|ratio| ratio.high),
    );
    Ok(())
}

fn add_sides<'a, T>(
    columns: &Columns<'_, 'a, T>,
    of: Aspect,
    sides: impl Fn(&'a T) -> Option<Sides>,
) -> PyResult<()> {
    let name = match of {
        Aspect::Quantile => "quantile",
        Aspect::Clustering => "theta",
        _ => return Ok(()),
    };
    columns.add(&format!("{name}_before"), |row| sides(row).map(|sides| sides.before))?;
    columns.add(&format!("{name}_after"), |row| sides(row).map(|sides| sides.after))
}

/// The splits, the process at them, its critical value, the level before the shift, the season,
/// and the `fitted` line and the spread at each row.
type Trace<'py> = (Vec<usize>, Vec<f64>, f64, f64, Floats<'py>, Floats<'py>, Floats<'py>);
type Floats<'py> = Bound<'py, PyArray1<f64>>;

#[pyfunction]
pub(crate) fn shift_trace<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: ShiftArguments,
    alpha: f64,
) -> PyResult<Trace<'py>> {
    let options = arguments.options()?;
    let mut traces = request.map(Job::new(), move |series| {
        shift::shift_trace_of(timed(&series).0, &options.clone().monitor(series.monitor), alpha)
    })?;
    let trace = traces.pop().unwrap_or(Err(tailshift::Error::Empty)).or_raise()?;
    Ok((
        trace.splits,
        trace.heights,
        trace.critical_value,
        trace.level,
        trace.season.into_pyarray(py),
        trace.fitted.into_pyarray(py),
        trace.spread.into_pyarray(py),
    ))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ChangeArguments {
    of: String,
    quantile: Option<f64>,
    method: String,
    alpha: f64,
    min_size: usize,
    max_changes: Option<usize>,
    /// The size, and whether it is a share of the level.
    min_shift: Option<(f64, bool)>,
    period: Option<usize>,
    cycles: Option<Vec<CycleArgument>>,
    confidence_level: f64,
    trend: bool,
}

impl ChangeArguments {
    pub(crate) fn options(self) -> PyResult<ChangeOptions> {
        let mut options = ChangeOptions::default()
            .alpha(self.alpha)
            .min_size(self.min_size)
            .max_changes(self.max_changes)
            .period(self.period)
            .trend(self.trend)
            .quantile(self.quantile)
            .confidence_level(self.confidence_level);
        options.of = parse(&self.of)?;
        options.method = parse(&self.method)?;
        options.cycles = cycles(self.cycles)?;
        options.min_shift = self.min_shift.map(min_shift);
        options.validate().or_raise().map(|()| options)
    }
}

#[pyfunction]
pub(crate) fn change_points<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: ChangeArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let options = arguments.options()?;
    let (of, quantile) = (options.of, options.quantile.unwrap_or(DEFAULT_QUANTILE));
    let detailed = request.detailed;
    let found = request.map(Job::new(), move |series| {
        let (record, note) = timed(&series);
        let mut result = shift::change_points_of(record, &options.clone().monitor(series.monitor))?;
        result.notes.extend(note);
        keep_if(detailed, &mut result.fitted);
        keep_if(detailed, &mut result.spread);
        keep_if(detailed, &mut result.threshold);
        keep_if(detailed, &mut result.season);
        Ok(result)
    })?;
    let columns = Columns::new(py, &found, |found| &found.notes)?;
    fields!(columns;
        n, n_missing, wanders,
        indices = |found| found.changes.iter().map(|change| change.index).collect::<Vec<_>>(),
        has_trend = |found| !found.trend.is_empty(),
        quantile = |_| quantile,
        breaks = |found| found.breaks(),
    );
    add_cycles(&columns, |found| &found.cycles)?;
    if detailed {
        fields!(columns;
            fitted = |found| columns.array(&found.fitted),
            spread = |found| columns.array(&found.spread),
            threshold = |found| columns.array(&found.threshold),
            _season = |found| columns.array(&found.season),
        );
    }
    let changes = columns.table("changes", |found| &found.changes)?;
    fields!(changes; index, index_low, index_high, shift, shift_low, shift_high, p_value, relative_shift);
    add_ratio(&changes, |change| change.ratio)?;
    add_sides(&changes, of, |change| change.sides)?;
    let bends = columns.table("bends", |found| &found.bends)?;
    fields!(bends; index, index_low, index_high, slope_before, slope_after, p_value);
    let segments = columns.table("segments", |found| &found.segments)?;
    fields!(segments;
        start, end, level, spread,
        theta = |segment| segment.level,
        last = |segment| segment.end - 1,
        length = |segment| segment.end - segment.start,
    );
    Ok(columns.finish())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct QuantileArguments {
    p: f64,
    kernel: String,
    interpolation: String,
}

impl QuantileArguments {
    fn options(self) -> PyResult<(PairKernel, UQuantileOptions)> {
        let mut options = UQuantileOptions::default().p(self.p);
        options.interpolation = parse(&self.interpolation)?;
        Ok((parse(&self.kernel)?, options))
    }
}

#[pyfunction]
pub(crate) fn u_quantile(
    x: PyReadonlyArray1<'_, f64>,
    y: PyReadonlyArray1<'_, f64>,
    arguments: QuantileArguments,
) -> PyResult<f64> {
    let (py, x, y, (kernel, options)) = (x.py(), owned(&x), owned(&y), arguments.options()?);
    Job::new().run(py, None, move |_| shift::u_quantile(&x, &y, &kernel, &options))
}

#[pyfunction]
pub(crate) fn u_quantile_process<'py>(
    x: PyReadonlyArray1<'py, f64>,
    splits: Option<Vec<usize>>,
    arguments: QuantileArguments,
    progress: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, x, (kernel, options)) = (x.py(), owned(&x), arguments.options()?);
    let process = Job::new().run(py, progress.as_ref(), move |monitor| {
        shift::u_quantile_process(&x, splits.as_deref(), &kernel, &options.monitor(monitor))
    })?;
    Ok(process.into_pyarray(py))
}
