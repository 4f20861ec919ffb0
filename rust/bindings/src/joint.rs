//! Bindings of the shifts across several columns.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::Record;
use tailshift::shift::{self, ColumnFit, JointChange, JointChanges, Size};

use crate::batch::{Request, Series};
use crate::columns::{Columns, fields, keep_if};
use crate::job::Job;
use crate::season::add_cycles;
use crate::shift::{ChangeArguments, ShiftArguments, add_ratio, timed};

/// Runs `analyse` on the series' columns under their `names`.
fn analysed<T>(
    series: &Series<'_>,
    (names, detailed): (&[String], bool),
    analyse: impl Fn(&[(&str, Record<'_>)]) -> tailshift::Result<T>,
    changes: impl Fn(&mut T) -> &mut JointChanges,
) -> tailshift::Result<T> {
    let (_, note) = timed(series);
    let records = series.columns().into_iter().map(|values| match note {
        None => series.record_of(values),
        Some(_) => values.into(),
    });
    let mut result = analyse(&names.iter().map(String::as_str).zip(records).collect::<Vec<_>>())?;
    changes(&mut result).notes.extend(note);
    for ColumnFit { fitted, spread, season, .. } in &mut changes(&mut result).columns {
        [fitted, spread, season].into_iter().for_each(|field| keep_if(detailed, field));
    }
    Ok(result)
}

#[pyfunction]
pub(crate) fn joint_change_points<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let options = arguments.extract::<ChangeArguments>()?.options()?;
    let names: Vec<String> = arguments.as_any().get_item("names")?.extract()?;
    let (own_names, detailed) = (names.clone(), request.detailed);
    let found = request.map(Job::new(), move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let analyse =
            |columns: &[(&str, Record<'_>)]| shift::joint_change_points(columns, &options);
        analysed(&series, (&own_names, detailed), analyse, |found| found)
    })?;
    let columns = Columns::new(py, &found, |found| &found.notes)?;
    let indices =
        |found: &JointChanges| found.changes.iter().map(|change| change.index).collect::<Vec<_>>();
    fields!(columns;
        indices = indices,
        breaks = indices,
        has_trend = |found| found.columns.iter().any(|column| column.has_trend),
        wanders = |found| found.columns.iter().any(|column| column.wanders),
    );
    let changes = columns.table("changes", |found| &found.changes)?;
    fields!(changes; index, index_low, index_high, p_value, columns = |change| moved(change, &names));
    add_size(&changes, leading)?;
    let bends = columns.table("bends", |_| &[] as &[shift::Bend])?;
    fields!(bends; index, index_low, index_high, slope_before, slope_after, p_value);
    let segments = columns.table("segments", |found| &found.segments)?;
    fields!(segments; start, end, last = |rows| rows.end - 1, length = |rows| rows.len());
    add_columns(&columns, found.iter().map(|found| found.as_ref().ok()), &names, detailed)?;
    Ok(columns.finish())
}

#[pyfunction]
pub(crate) fn joint_shift_test<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let options = arguments.extract::<ShiftArguments>()?.options()?;
    let names: Vec<String> = arguments.as_any().get_item("names")?.extract()?;
    let (own_names, detailed) = (names.clone(), request.detailed);
    let tests = request.map(Job::new(), move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let analyse = |columns: &[(&str, Record<'_>)]| shift::joint_shift_test(columns, &options);
        analysed(&series, (&own_names, detailed), analyse, |test| &mut test.likeliest)
    })?;
    let columns = Columns::new(py, &tests, |test| &test.likeliest.notes)?;
    fields!(columns; statistic, p_value);
    let columns = columns.of(|test| &test.likeliest);
    fields!(columns;
        index = |found| found.changes.first().map(|change| change.index),
        columns = |found| found.changes.first().map_or(Vec::new(), |change| moved(change, &names)),
    );
    add_size(&columns, |found| found.changes.first().and_then(leading))?;
    let likeliest = tests.iter().map(|test| Some(&test.as_ref().ok()?.likeliest));
    add_columns(&columns, likeliest, &names, detailed)?;
    Ok(columns.finish())
}

fn moved<'a>(change: &JointChange, names: &'a [String]) -> Vec<&'a str> {
    change.columns.iter().map(|&number| names[number].as_str()).collect()
}

/// The size in the column that moved most plainly.
fn leading(change: &JointChange) -> Option<Size> {
    change.sizes[*change.columns.first()?]
}

fn add_size<'a, T>(
    columns: &Columns<'_, 'a, T>,
    size: impl Fn(&'a T) -> Option<Size>,
) -> PyResult<()> {
    fields!(columns;
        shift = |row| size(row).map(|size| size.shift),
        shift_low = |row| size(row).map(|size| size.low),
        shift_high = |row| size(row).map(|size| size.high),
        relative_shift = |row| size(row)?.relative_shift,
    );
    add_ratio(columns, |row| size(row)?.ratio)
}

/// What the search and the test share: the counts, the table of shifts, and each column's fit.
fn add_columns<'a>(
    columns: &Columns<'_, 'a, JointChanges>,
    results: impl Iterator<Item = Option<&'a JointChanges>>,
    names: &[String],
    detailed: bool,
) -> PyResult<()> {
    fields!(columns; n, n_missing);
    add_cycles(columns, |found| &found.cycles)?;
    let pairs = |found: Option<&'a JointChanges>| -> Vec<(&JointChange, usize)> {
        let changes = found.into_iter().flat_map(|found| &found.changes);
        changes.flat_map(|change| (0..names.len()).map(move |number| (change, number))).collect()
    };
    let pairs: Vec<_> = results.map(pairs).collect();
    let shifts = columns.table_of("shifts", &pairs)?;
    fields!(shifts;
        index = |(change, _)| change.index,
        column = |&(_, number)| names[number].as_str(),
        moved = |(change, number)| change.columns.contains(number),
    );
    add_size(&shifts, |&(change, number)| change.sizes[number])?;
    if detailed {
        let each = |found: &JointChanges, part: fn(&ColumnFit) -> &[f64]| -> Vec<_> {
            found.columns.iter().map(|column| columns.array(part(column))).collect()
        };
        fields!(columns;
            fitted = |found| columns.matrix(found.n + found.n_missing, &found.columns, |fit| &fit.fitted),
            _spreads = |found| each(found, |column| &column.spread),
            _seasons = |found| each(found, |column| &column.season),
        );
    }
    Ok(())
}
