//! Bindings of `tailshift::extremes`.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::Span;
use tailshift::extremes::{
    self, DeclusterOptions, ExtremalIndex, ExtremalOptions, Separation, Threshold, ThresholdOptions,
};

use crate::batch::Request;
use crate::columns::{Columns, fields, keep_if};
use crate::convert::{OrRaise, parse};
use crate::job::Job;
use crate::season::{CycleArgument, add_cycles, cycles};

/// The name of the argument that gave a threshold, and its value.
pub(crate) fn threshold((argument, value): (String, f64)) -> Threshold {
    match argument.as_str() {
        "k" => Threshold::Top(value as usize),
        "quantile" => Threshold::Quantile(value),
        _ => Threshold::Value(value),
    }
}

/// The option `run_length`, given as rows, as a duration, or not at all.
pub(crate) fn separation(rows: Option<usize>, duration: Option<String>) -> PyResult<Separation> {
    match duration {
        Some(text) => Span::parse_option("run_length", &text).map(Separation::Span).or_raise(),
        None => Ok(rows.map_or(Separation::Automatic, Separation::Rows)),
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ExtremalArguments {
    method: String,
    /// One for an estimate, and any number for a path.
    levels: Option<Vec<(String, f64)>>,
    run_length: Option<usize>,
    block_length: Option<usize>,
    sliding: Option<bool>,
    tail: String,
    cycles: Option<Vec<CycleArgument>>,
    confidence_level: f64,
    seed: Option<u64>,
}

impl ExtremalArguments {
    fn options(self) -> PyResult<(ExtremalOptions, Option<Vec<Threshold>>)> {
        let mut options = ExtremalOptions::default()
            .run_length(self.run_length)
            .block_length(self.block_length)
            .sliding(self.sliding)
            .confidence_level(self.confidence_level)
            .seed(self.seed.unwrap_or_default());
        options.method = parse(&self.method)?;
        options.tail = parse(&self.tail)?;
        options.cycles = cycles(self.cycles)?;
        Ok((options, self.levels.map(|levels| levels.into_iter().map(threshold).collect())))
    }
}

fn add_estimates(columns: &Columns<'_, '_, ExtremalIndex>) -> PyResult<()> {
    fields!(columns;
        theta, low, high, standard_error, mean_cluster_size, threshold, n_exceedances, run_length,
        block_length, imt, theta_unadjusted, n, n_missing,
    );
    Ok(())
}

#[pyfunction]
pub(crate) fn extremal_index<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: ExtremalArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let (mut options, thresholds) = arguments.options()?;
    options.threshold = thresholds.and_then(|given| given.first().copied());
    options.validate().or_raise()?;
    let estimates = request.map(Job::new(), move |series| {
        extremes::extremal_index(series.record(), &options.clone().monitor(series.monitor.clone()))
    })?;
    let columns = Columns::new(py, &estimates, |estimate| &estimate.notes)?;
    add_estimates(&columns)?;
    add_cycles(&columns, |estimate| &estimate.cycles)?;
    Ok(columns.finish())
}

#[pyfunction]
pub(crate) fn extremal_index_path<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: ExtremalArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let (options, thresholds) = arguments.options()?;
    options.validate().or_raise()?;
    let paths = request.map(Job::new(), move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let path = extremes::extremal_index_path(series.record(), thresholds.as_deref(), &options)?;
        // What every point says is said of the record.
        let mut notes = path.first().map(|point| point.notes.clone()).unwrap_or_default();
        notes.retain(|note| path.len() > 1 && path.iter().all(|point| point.notes.contains(note)));
        Ok((path, notes))
    })?;
    let columns = Columns::new(py, &paths, |(_, notes)| notes)?;
    add_cycles(&columns, |(path, _)| path.first().map_or(&[], |point| &point.cycles))?;
    fields!(columns;
        n = |(path, _)| path.first().map(|point| point.n),
        n_missing = |(path, _)| path.first().map(|point| point.n_missing),
    );
    add_estimates(&columns.table("path", |(path, _)| path)?)?;
    Ok(columns.finish())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ThresholdArguments {
    method: String,
    scheme: String,
    block_length: Option<usize>,
    subsample_size: Option<usize>,
    pilot: Option<usize>,
    k_aux: Option<usize>,
    k_max: Option<usize>,
    n_resamples: Option<usize>,
    tail: String,
    cycles: Option<Vec<CycleArgument>>,
    seed: u64,
}

#[pyfunction]
pub(crate) fn select_threshold<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: ThresholdArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let mut options = ThresholdOptions::default()
        .block_length(arguments.block_length)
        .subsample_size(arguments.subsample_size)
        .pilot(arguments.pilot)
        .k_aux(arguments.k_aux)
        .k_max(arguments.k_max)
        .n_resamples(arguments.n_resamples)
        .seed(arguments.seed);
    options.method = parse(&arguments.method)?;
    options.scheme = parse(&arguments.scheme)?;
    options.tail = parse(&arguments.tail)?;
    options.cycles = cycles(arguments.cycles)?;
    options.validate().or_raise()?;
    let detailed = request.detailed;
    let choices = request.map(Job::new(), move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let mut choice = extremes::select_threshold(series.record(), &options)?;
        keep_if(detailed, &mut choice.curve);
        Ok(choice)
    })?;
    let columns = Columns::new(py, &choices, |choice| &choice.notes)?;
    fields!(columns; k, threshold, theta, block_length, iterations, n_resamples, n, n_missing);
    add_cycles(&columns, |choice| &choice.cycles)?;
    let curve = columns.table("curve", |choice| &choice.curve)?;
    fields!(curve; k, theta, mse);
    Ok(columns.finish())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct DeclusterArguments {
    levels: Option<Vec<(String, f64)>>,
    run_length: Option<usize>,
    duration: Option<String>,
    /// Whether the rows of the exceedances are wanted.
    labelled: bool,
    tail: String,
    cycles: Option<Vec<CycleArgument>>,
}

#[pyfunction]
pub(crate) fn decluster<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: DeclusterArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let mut options = DeclusterOptions::default()
        .run_length(separation(arguments.run_length, arguments.duration)?);
    options.threshold =
        arguments.levels.and_then(|mut given| given.pop()).map_or(options.threshold, threshold);
    options.tail = parse(&arguments.tail)?;
    options.cycles = cycles(arguments.cycles)?;
    options.validate().or_raise()?;
    let (labelled, detailed) = (arguments.labelled, request.detailed);
    let found = request.map(Job::new(), move |series| {
        let mut found =
            extremes::decluster(series.record(), &options.clone().monitor(series.monitor.clone()))?;
        keep_if(labelled, &mut found.exceedances);
        keep_if(detailed, &mut found.anomalies);
        Ok(found)
    })?;
    let columns = Columns::new(py, &found, |found| &found.notes)?;
    fields!(columns; threshold, run_length, n, n_missing);
    add_cycles(&columns, |found| &found.cycles)?;
    if detailed {
        fields!(columns; _anomalies = |found| columns.array(&found.anomalies));
    }
    let exceedances = columns.table("exceedances", |found| &found.exceedances)?;
    fields!(exceedances; row = |row| *row);
    let clusters = columns.table("clusters", |found| &found.clusters)?;
    fields!(clusters; start, end, size, peak, peak_index, last = |cluster| cluster.end - 1);
    Ok(columns.finish())
}
