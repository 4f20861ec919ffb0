//! Return levels: how extreme is the event of a hundred years?
//!
//! A record is laid on an [axis] of years and [surveyed](survey) for [events] and annual maxima.
//! A [recipe] makes one or more [fits](fit) to them, and the [model] reads levels off those.
//! With covariates, a [drift] is taken out of the record first.

mod agreement;
mod axis;
mod bound;
mod by_duration;
mod calibration;
mod cap;
mod curve;
mod drift;
mod duration;
mod events;
mod fit;
mod likelihood;
mod model;
mod options;
mod recipe;
mod result;
mod sample;
mod stationarity;
mod survey;
mod warnings;
mod years;

pub use crate::Window;
pub use by_duration::{DurationLevels, duration_levels};
pub use drift::{Comparison, Covariate, CovariateYear, Drift};
pub use model::{Level, ReturnPeriod};
pub use options::{Aggregate, Convention, DriftForm, LevelInterval, LevelMethod, LevelOptions};
pub use result::{Event, ReturnLevels};

use self::axis::Axis;
use self::curve::Curve;
use self::events::Search;
use self::model::{Band, Curves, Model};
use self::recipe::Recipe;
use self::sample::MIN_VALUES;
use self::survey::Survey;
use super::Separation;
use super::record::Prepared;
use crate::error::require;
use crate::numeric::summary::is_constant;
use crate::resample::Refits;
use crate::series::{Record, missing_code_warning};
use crate::{Error, Note, NoteKind, Result};

const RESAMPLES: usize = 999;

/// Estimates the levels that a record passes once in so many years.
///
/// ```
/// use tailshift::extremes::{LevelOptions, return_level};
///
/// let daily = tailshift::simulate::ar1(50 * 365, 0.5, f64::INFINITY, 1)?;
/// let found = return_level(&daily, &LevelOptions::default().rows_per_year(365.0))?;
/// let century = found.level_of(100.0)?;
/// assert!(century.low < 4.66 && 4.66 < century.high);
/// assert!((found.return_period_of(century.level)?.return_period - 100.0).abs() < 1e-6);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn return_level<'a>(
    record: impl Into<Record<'a>>,
    options: &LevelOptions,
) -> Result<ReturnLevels> {
    require(options.drift == DriftForm::Auto, "drift", options.drift, "it needs covariate=")?;
    of_record(record.into(), None, options)
}

/// [`return_level`] for extremes that drift along `covariates`, each a name and a value for every row.
/// A year's covariate is its mean over the year. The levels are those of the last year.
///
/// ```
/// use tailshift::extremes::{LevelOptions, return_level_along};
///
/// let warming: Vec<f64> = (0..60 * 365).map(|day| f64::from(day / 365) / 59.0).collect();
/// let weather = tailshift::simulate::ar1(60 * 365, 0.5, f64::INFINITY, 1)?;
/// let heat: Vec<f64> = weather.iter().zip(&warming).map(|(own, warming)| own + warming).collect();
/// let options = LevelOptions::default().rows_per_year(365.0);
/// let found = return_level_along(&heat, &[("warming", &warming)], &options)?;
/// let since = found.compare(&[0.0], &[1.0], None, 100.0)?;
/// assert!(since.ratio_low > 2.0 && since.change_low < 1.0 && 1.0 < since.change_high);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn return_level_along<'a>(
    record: impl Into<Record<'a>>,
    covariates: &[(&str, &[f64])],
    options: &LevelOptions,
) -> Result<ReturnLevels> {
    of_record(record.into(), Some(covariates), options)
}

type Covariates<'a> = Option<&'a [(&'a str, &'a [f64])]>;

fn of_record(
    record: Record<'_>,
    covariates: Covariates<'_>,
    options: &LevelOptions,
) -> Result<ReturnLevels> {
    options.validate()?;
    let Some(duration) = options.duration else { return of_rows(record, covariates, options) };
    let mut found =
        of_rows(record.holding(&duration.aggregated(record, options)?), covariates, options)?;
    found.n_missing = record.values.iter().filter(|value| value.is_nan()).count();
    found.n = record.len() - found.n_missing;
    found.notes.retain(|note| note.kind != NoteKind::MissingCode);
    found.notes.extend(missing_code_warning(record.values));
    Ok(found)
}

fn of_rows(
    record: Record<'_>,
    covariates: Covariates<'_>,
    options: &LevelOptions,
) -> Result<ReturnLevels> {
    let series =
        Prepared::uncut(record, options.tail, &options.cycles, MIN_VALUES, &options.monitor)?;
    if is_constant(&series.present()) {
        return Err(Error::Unsuitable("the series is constant, so it has no extremes".into()));
    }
    let mut notes = series.notes.clone();
    let axis = Axis::new(record, &series.logging, options, &mut notes)?;
    let search = Search { series: &series, axis: &axis, values: &series.turned_by_row() };
    match covariates {
        Some(covariates) => drifting(&search, covariates, options, notes),
        None => steady(&search, None, options, notes),
    }
}

fn drifting(
    search: &Search<'_>,
    covariates: &[(&str, &[f64])],
    options: &LevelOptions,
    notes: Vec<Note>,
) -> Result<ReturnLevels> {
    // A threshold is one of the last year, and so bears only on the moved rows.
    let survey = Survey::new(search, &options.clone().threshold(None), &mut Vec::new())?;
    let same_years = options.clone().year_start(survey.year_start);
    let with_peaks = |count: usize| {
        let found = drift::Analysis::new(search, &survey, covariates, count, options)?;
        let series = search.series.holding_turned(&found.moved);
        let moved = Search { series: &series, axis: search.axis, values: &found.moved };
        steady(&moved, Some(found.drift), &same_years, [&notes[..], &found.notes].concat())
    };
    // Peaks that the steady fit has no use for are of another kind, and may drift otherwise.
    let count = drift::peaks_per_year(search, options);
    let mut result = match with_peaks(count) {
        Ok(result) if result.threshold.is_none() && count > 1 => with_peaks(1)?,
        Err(Error::Unsuitable(_)) if count > 1 => with_peaks(1)?,
        result => result?,
    };
    result.notes.retain(|note| note.kind != NoteKind::YearStart);
    result.notes.extend(warnings::of_unmoved(search, &survey, &result, options));
    if let Some(drift) = &mut result.drift {
        for event in &mut result.events {
            drift.moved_peaks.push(event.peak);
            event.peak = search.series.sign * search.values[event.index];
        }
        if let Some((log_likelihood, errors)) = drift.plain_summary() {
            result.log_likelihood = log_likelihood;
            [
                result.shape_standard_error,
                result.scale_standard_error,
                result.location_standard_error,
            ] = errors.map(Some);
        }
    }
    Ok(result)
}

/// The levels of rows that have no drift, or have it no longer.
fn steady(
    search: &Search<'_>,
    drift: Option<Drift>,
    options: &LevelOptions,
    mut notes: Vec<Note>,
) -> Result<ReturnLevels> {
    let mut survey = Survey::new(search, options, &mut notes)?;
    options.monitor.check()?;
    let heeds_cap = !matches!(survey.recipe, Recipe::Gpd { .. } | Recipe::Gev)
        && !survey.bound.is_some_and(|bound| bound.takes_logs);
    let model = Model {
        fitted: survey.fit()?,
        band: match options.interval {
            LevelInterval::Bootstrap => bootstrap(&survey, options, &mut notes)?,
            LevelInterval::Delta => Band::Delta,
            _ => Band::Profile,
        },
        confidence_level: options.confidence_level,
        convention: options.convention,
        sign: search.series.sign,
        cap: survey.cap.filter(|_| heeds_cap),
        bound: survey.bound,
    };
    let mut result = describe(search, &survey, model, drift);
    result.levels = levels(&result, options, &mut notes)?;
    result.notes = notes;
    result.notes.extend(warnings::all(search, &survey, &result, options));
    Ok(result)
}

fn bootstrap(survey: &Survey, options: &LevelOptions, notes: &mut Vec<Note>) -> Result<Band> {
    let (years, count) = (&survey.year_peaks, options.n_resamples.unwrap_or(RESAMPLES));
    let remedy = format!("it resamples whole years, and needs {}; use 'profile'", MIN_VALUES);
    require(years.len() >= MIN_VALUES, "interval", options.interval, remedy)?;
    let refits = Refits::new(years.len(), count, options.seed, &options.monitor, |chosen| {
        let fitted = survey.recipe.fit(chosen.iter().map(|&year| &years[year as usize]));
        Some(fitted.ok()?.estimate)
    })?;
    let failed = count - refits.resampled.len();
    let text = format!("{failed} of {count} resamples could not be fitted");
    require(2 * failed < count, "interval", options.interval, format!("{text}; use 'profile'"))?;
    notes.extend((failed > 0).then(|| Note {
        is_warning: 20 * failed > count,
        ..NoteKind::UndefinedResamples.info(format!("{text}, and were left out."))
    }));
    Ok(Band::Bootstrap(refits))
}

/// A period without a level is left out with a warning, unless all are such.
fn levels(
    result: &ReturnLevels,
    options: &LevelOptions,
    notes: &mut Vec<Note>,
) -> Result<Vec<Level>> {
    let (mut levels, mut refusals) = (Vec::new(), Vec::new());
    for &period in &options.return_periods {
        options.monitor.check()?;
        match result.level_of(period) {
            Ok(level) => levels.push(level),
            Err(refusal) => refusals.push(refusal),
        }
    }
    match refusals.pop() {
        Some(refusal) if levels.is_empty() => return Err(refusal),
        Some(refusal) => notes.push(NoteKind::NoLevel.warning(format!(
            "{} return period(s) have no level, such as {refusal}.",
            refusals.len() + 1
        ))),
        None => (),
    }
    Ok(levels)
}

fn describe(
    search: &Search<'_>,
    survey: &Survey,
    model: Model,
    drift: Option<Drift>,
) -> ReturnLevels {
    let (series, first, curve) = (search.series, &model.fitted.first, model.fitted.estimate.curve);
    let threshold = first.sample.is_peaks().then(|| model.to_turned(first.sample.origin));
    let events = ranked_events(search, survey, &model);
    let method = match survey.recipe {
        Recipe::Gpd { .. } => LevelMethod::Gpd,
        Recipe::Gev => LevelMethod::Gev,
        _ => LevelMethod::Auto,
    };
    let error = |read: fn(Curve) -> f64| match method {
        LevelMethod::Gpd => first.standard_error(read),
        LevelMethod::Gev => first.standard_error(|curve| read(curve.annual())),
        _ => None,
    };
    ReturnLevels {
        levels: Vec::new(),
        shape: curve.shape,
        scale: curve.scale,
        location: series.sign * curve.location + 0.0,
        shape_standard_error: error(|curve| curve.shape),
        scale_standard_error: error(|curve| curve.scale),
        location_standard_error: error(|curve| curve.location).filter(|_| threshold.is_none()),
        threshold: threshold.map(|level| series.sign * level + 0.0),
        years: survey.years.length,
        events_per_year: threshold.map_or(1.0, |_| events_per_year(&model)),
        theta: threshold
            .map(|level| events.len() as f64 / search.exceedances(level).count() as f64),
        run_length: match survey.events.separation {
            Separation::Rows(rows) => threshold.map(|_| rows),
            _ => None,
        },
        year_start: survey.year_start,
        log_likelihood: first.log_likelihood(),
        events,
        method,
        interval: match model.band {
            Band::Profile => LevelInterval::Profile,
            Band::Delta => LevelInterval::Delta,
            Band::Bootstrap(_) => LevelInterval::Bootstrap,
        },
        cycles: series.cycles.clone(),
        n: series.n,
        n_missing: series.n_missing,
        notes: Vec::new(),
        drift,
        model,
    }
}

fn ranked_events(search: &Search<'_>, survey: &Survey, model: &Model) -> Vec<Event> {
    let (first, values) = (&model.fitted.first, search.values);
    let is_peaks = first.sample.is_peaks();
    let mut rows = if is_peaks { survey.events.peaks.clone() } else { survey.maxima.clone() };
    rows.retain(|&row| !is_peaks || model.to_fitted(values[row]) > first.sample.origin);
    rows.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    // A list of peaks may have none in some years.
    let without = survey.year_peaks.iter().filter_map(|year| year.maximum);
    let years = survey.maxima.len() + without.filter(|(maximum, _)| maximum.is_infinite()).count();
    let places = if is_peaks { rows.len() } else { years } as f64 + 1.0;
    let event = |(rank, &index): (u32, &usize)| {
        let share = f64::from(rank) / places;
        let wait = 1.0 / if is_peaks { share * events_per_year(model) } else { -(-share).ln_1p() };
        Event {
            index,
            peak: model.sign * values[index],
            return_period: model.convention.period(wait),
            expected: model.sign * model.turned_level(wait),
        }
    };
    let mut events: Vec<Event> = (1..).zip(&rows).map(event).collect();
    events.sort_unstable_by_key(|event| event.index);
    events
}

/// The rate of the peaks beyond the threshold.
fn events_per_year(model: &Model) -> f64 {
    model.fitted.first.curve.rate + model.bound.map_or(0.0, |bound| bound.rate)
}
