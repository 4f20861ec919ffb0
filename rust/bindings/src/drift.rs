//! Bindings of the return levels along covariates.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::extremes::{self, Comparison, Drift, LevelOptions, ReturnLevels};
use tailshift::{Error, Note, Result};

use crate::batch::Request;
use crate::columns::{Columns, fields, keep_if};
use crate::job::Job;
use crate::levels::{Answer, LevelArguments, Row, add_answer, add_levels, rows};

/// What is asked beside the fit.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Questions {
    covariate_names: Vec<String>,
    /// The covariates at which levels are wanted. The `asked_levels` are judged at the first.
    asked_covariates: Vec<Vec<f64>>,
    /// Between the first two of those: a level if there is one, and a return period.
    comparisons: Vec<(Option<f64>, f64)>,
}

struct Along {
    answer: Answer,
    drift: Drift,
    /// From the first year to the last, unless other covariates were asked about.
    over_record: Option<Comparison>,
    asked: Vec<Row>,
    comparisons: Vec<Comparison>,
    warnings: Vec<Note>,
}

impl Along {
    fn new(
        mut found: ReturnLevels,
        questions: &Questions,
        levels: &[f64],
        options: &LevelOptions,
        detailed: bool,
    ) -> Result<Self> {
        let Some(mut drift) = found.drift.clone() else { return Err(Error::Empty) };
        let places = &questions.asked_covariates;
        let mut asked = Vec::new();
        for at in places {
            options.monitor.check()?;
            let level = |known: &extremes::Level| found.level_at(at, known.return_period);
            asked.extend(rows(
                &found.levels.iter().map(level).collect::<Result<Vec<_>>>()?,
                options,
            ));
        }
        let first = places.first().map_or(drift.last(), Vec::as_slice);
        let period = |&level: &f64| {
            options.monitor.check().and_then(|()| found.return_period_at(first, level))
        };
        let periods = levels.iter().map(period).collect::<Result<_>>()?;
        let second = places.get(1).map_or(first, Vec::as_slice);
        let compare = |&(level, period): &(Option<f64>, f64)| {
            options.monitor.check().and_then(|()| found.compare(first, second, level, period))
        };
        let comparisons: Vec<Comparison> =
            questions.comparisons.iter().map(compare).collect::<Result<_>>()?;
        let longest = options.return_periods.iter().copied().fold(0.0, f64::max);
        let over_record =
            || found.compare(&drift.years[0].covariates, drift.last(), None, longest).ok();
        let over_record = places.is_empty().then(over_record).flatten();
        let warnings = places.iter().filter_map(|at| drift.extrapolation_warning(at));
        let warnings = warnings.chain(comparisons.iter().filter_map(Comparison::warning)).collect();
        found.drift = None;
        keep_if(detailed, &mut drift.moved_peaks);
        let answer = Answer::new(found, periods, options, detailed);
        Ok(Self { answer, drift, over_record, asked, comparisons, warnings })
    }
}

#[pyfunction]
pub(crate) fn return_level_along<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let (questions, arguments): (Questions, LevelArguments) =
        (arguments.extract()?, arguments.extract()?);
    let (levels, detailed) = (arguments.asked_levels.clone(), request.detailed);
    let options = arguments.into_options()?;
    let found = request.map(Job::new(), move |series| {
        let options = options.clone().monitor(series.monitor.clone());
        let (names, columns) = (questions.covariate_names.iter(), series.columns());
        let covariates: Vec<_> =
            names.map(String::as_str).zip(columns[1..].iter().copied()).collect();
        let found = extremes::return_level_along(series.record(), &covariates, &options)?;
        Along::new(found, &questions, &levels, &options, detailed)
    })?;
    let columns = Columns::new(py, &found, |along| &along.answer.found.notes)?;
    fields!(columns;
        drift_p_value = |along| along.drift.p_value,
        drift = |along| along.drift.form.name(),
        probability_ratio = |along| along.over_record.map(|own| own.probability_ratio),
        ratio_low = |along| along.over_record.map(|own| own.ratio_low),
        ratio_high = |along| along.over_record.map(|own| own.ratio_high),
        change = |along| along.over_record.map(|own| own.change),
        change_low = |along| along.over_record.map(|own| own.change_low),
        change_high = |along| along.over_record.map(|own| own.change_high),
    );
    if detailed {
        fields!(columns;
            _year_starts = |along| along.drift.years.iter().map(|year| year.start).collect::<Vec<_>>(),
            _year_covariates = |along| along.drift.years.iter().map(|year| year.covariates.clone()).collect::<Vec<_>>(),
        );
    }
    add_levels(&columns.table("asked", |along| &along.asked)?)?;
    fields!(columns.table("warnings", |along| &along.warnings)?; text = |note| note.text.as_str());
    let comparisons = columns.table("comparisons", |along| &along.comparisons)?;
    fields!(comparisons; level, probability_ratio, ratio_low, ratio_high, change, change_low, change_high);
    let covariates = columns.table("covariates", |along| &along.drift.covariates)?;
    fields!(covariates; covariate = |own| own.name.as_str(), mean, lowest, highest, location_slope, log_scale_slope);

    let drifts = || found.iter().flatten().map(|along| &along.drift);
    let last: Vec<f64> = drifts().flat_map(Drift::last).copied().collect();
    covariates.finish().set_item("last", last)?;
    let dict = add_answer(columns.of(|along| &along.answer))?.finish();
    let moved: Vec<f64> = drifts().flat_map(|drift| &drift.moved_peaks).copied().collect();
    dict.as_any().get_item("events")?.set_item("moved", moved)?;
    Ok(dict)
}
