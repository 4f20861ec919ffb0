//! Bindings of `tailshift::resample`.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::resample::{
    self, BlockOptions, Bootstrap, BootstrapOptions, Rate, Size, SubsampleOptions,
};

use crate::batch::Request;
use crate::columns::{Columns, fields, keep_if};
use crate::convert::{CountOrRule, OrRaise, parse};
use crate::grouping::Grouping;
use crate::job::Job;
use crate::statistic::{Several, Specification};

fn size(given: Option<CountOrRule>) -> PyResult<Size> {
    match given {
        None => Ok(Size::Rule),
        Some(CountOrRule::Count(size)) => Ok(Size::Given(size)),
        Some(CountOrRule::Rule(rule)) => match rule.as_str() {
            "bickel_sakov" => Ok(Size::BickelSakov),
            "calibrate" => Ok(Size::Calibrated),
            _ => Err(CountOrRule::unknown("size", &rule, "'bickel_sakov', 'calibrate'")),
        },
    }
}

/// No number means that the rate is to be estimated.
fn rate(given: Option<f64>) -> Rate {
    given.map_or(Rate::Estimated, Rate::Given)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct BootstrapArguments {
    grouping: Grouping,
    scheme: String,
    interval: String,
    block_length: Option<f64>,
    size: Option<CountOrRule>,
    inner_size: Option<usize>,
    rate: Option<f64>,
    n_resamples: usize,
    n_inner: Option<usize>,
    confidence_level: f64,
    alternative: String,
    seed: u64,
}

/// The options that both bootstraps have.
fn bootstrap_options(arguments: &Bound<'_, PyAny>) -> PyResult<(BootstrapOptions, Grouping)> {
    let arguments: BootstrapArguments = arguments.extract()?;
    let mut options = BootstrapOptions::default()
        .block_length(arguments.block_length)
        .size(size(arguments.size)?)
        .inner_size(arguments.inner_size)
        .rate(rate(arguments.rate))
        .n_resamples(arguments.n_resamples)
        .n_inner(arguments.n_inner)
        .confidence_level(arguments.confidence_level)
        .seed(arguments.seed);
    options.scheme = parse(&arguments.scheme)?;
    options.interval = parse(&arguments.interval)?;
    options.alternative = parse(&arguments.alternative)?;
    options.validate().or_raise()?;
    Ok((options, arguments.grouping))
}

/// The fields that tell how the rows were drawn.
fn add_design(columns: &Columns<'_, '_, Bootstrap>) -> PyResult<()> {
    fields!(columns; block_length, size, inner_size, n_resamples, n_inner, paired, n_strata, n_clusters, n, n_missing);
    Ok(())
}

fn add_estimate(columns: &Columns<'_, '_, Bootstrap>) -> PyResult<()> {
    fields!(columns; estimate, low, high, standard_error, bias, rate, interval = |result| result.interval.name());
    Ok(())
}

#[pyfunction]
pub(crate) fn bootstrap<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let (options, grouping) = bootstrap_options(arguments)?;
    let (mut job, detailed) = (Job::new(), request.detailed);
    let chosen =
        arguments.get_item("specification")?.extract::<Specification>()?.choose(&mut job)?;
    let results = request.map(job, move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let mut result = chosen.apply(&series, Some(grouping), |data, statistic| {
            resample::bootstrap(data, statistic, &options)
        })?;
        keep_if(detailed, &mut result.distribution);
        Ok(result)
    })?;
    let columns = Columns::new(py, &results, |result| &result.notes)?;
    add_estimate(&columns).and(add_design(&columns))?;
    fields!(columns; distribution = |result| columns.array(&result.distribution));
    Ok(columns.finish())
}

#[pyfunction]
pub(crate) fn bootstrap_many<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let (options, grouping) = bootstrap_options(arguments)?;
    let (mut job, detailed) = (Job::new(), request.detailed);
    let names = arguments.get_item("statistic_names")?.extract()?;
    let several =
        Several::choose(arguments.get_item("specification")?.extract()?, names, &mut job)?;
    let results = request.map(job, move |series| {
        let (options, table) =
            (options.clone().monitor(series.monitor.clone()), grouping.table(&series)?);
        let mut result = several
            .apply(|statistics| resample::bootstrap_many(table.data(), statistics, &options))?;
        result
            .estimates
            .iter_mut()
            .for_each(|each| keep_if(detailed, &mut each.alone.distribution));
        keep_if(detailed, &mut result.covariance);
        Ok(result)
    })?;
    let columns = Columns::new(py, &results, |result| &result.notes)?;
    fields!(columns;
        covariance = |result| columns.matrix(result.covariance.len(), &result.covariance, Vec::as_slice),
        distribution = |result| {
            let rows = result.estimates[0].alone.distribution.len();
            columns.matrix(rows, &result.estimates, |each| &each.alone.distribution)
        },
    );
    let table = columns.table("table", |result| &result.estimates)?;
    fields!(table; name = |each| each.name.as_str(), joint_low, joint_high);
    add_estimate(&table.of(|each| &each.alone))?;
    let first = columns.of(|result| &result.estimates[0].alone);
    add_design(&first)?;
    Ok(first.finish())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct SubsampleArguments {
    specification: Specification,
    null: f64,
    form: String,
    scheme: String,
    size: Option<CountOrRule>,
    rate: Option<f64>,
    alternative: String,
    n_resamples: usize,
    seed: u64,
}

#[pyfunction]
pub(crate) fn subsample_test<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: SubsampleArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let mut options = SubsampleOptions::default()
        .null(arguments.null)
        .size(size(arguments.size)?)
        .rate(rate(arguments.rate))
        .n_resamples(arguments.n_resamples)
        .seed(arguments.seed);
    options.form = parse(&arguments.form)?;
    options.scheme = parse(&arguments.scheme)?;
    options.alternative = parse(&arguments.alternative)?;
    options.validate().or_raise()?;
    let (mut job, detailed) = (Job::new(), request.detailed);
    let chosen = arguments.specification.choose(&mut job)?;
    let tests = request.map(job, move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let mut test = chosen.apply(&series, None, |data, statistic| {
            resample::subsample_test(data, statistic, &options)
        })?;
        keep_if(detailed, &mut test.distribution);
        Ok(test)
    })?;
    let columns = Columns::new(py, &tests, |test| &test.notes)?;
    fields!(columns;
        estimate, statistic, p_value, size, rate, n_resamples, n, n_missing,
        distribution = |test| columns.array(&test.distribution),
    );
    Ok(columns.finish())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct BlockArguments {
    specification: Specification,
    method: String,
    scheme: String,
    target: Option<String>,
    subsample_size: Option<usize>,
    pilot: Option<usize>,
    n_resamples: Option<usize>,
    seed: Option<u64>,
}

#[pyfunction]
pub(crate) fn block_length<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: BlockArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let mut options = BlockOptions::default()
        .subsample_size(arguments.subsample_size)
        .pilot(arguments.pilot)
        .n_resamples(arguments.n_resamples)
        .seed(arguments.seed.unwrap_or_default());
    options.method = parse(&arguments.method)?;
    options.scheme = parse(&arguments.scheme)?;
    options.target = arguments.target.as_deref().map(parse).transpose()?;
    options.validate().or_raise()?;
    let (mut job, detailed) = (Job::new(), request.detailed);
    let chosen = arguments.specification.choose(&mut job)?;
    let lengths = request.map(job, move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let mut length = chosen.apply(&series, None, |data, statistic| {
            resample::block_length(data, statistic, &options)
        })?;
        keep_if(detailed, &mut length.curve);
        Ok(length)
    })?;
    let columns = Columns::new(py, &lengths, |length| &length.notes)?;
    fields!(columns; length, subsample_size, iterations, n, n_missing);
    let curve = columns.table("curve", |length| &length.curve)?;
    fields!(curve; block_length = |point| point.0, mse = |point| point.1);
    Ok(columns.finish())
}
