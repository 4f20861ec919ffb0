//! From a surveyed record to its drift, and to its rows at the covariates of the last year.

use std::ops::Range;

use super::covariates::{self, Basis};
use super::evidence::Memory;
use super::fit::FormFit;
use super::form::{Form, OF_LAW};
use super::model::{DriftModel, Standard};
use super::peaks::{self, RoughFit, YearTop};
use super::result::{CovariateYear, Drift};
use crate::extremes::levels::events::Search;
use crate::extremes::levels::options::{DriftForm, LevelOptions};
use crate::extremes::levels::recipe::{ENOUGH_MAXIMA, Recipe};
use crate::extremes::levels::survey::{MOSTLY, Survey};
use crate::numeric::distributions::fisher_tail;
use crate::numeric::summary::{first_max, largest_deviation, mean};
use crate::{Error, Note, NoteKind, Result};

/// Each covariate after the first needs so many more years.
const YEARS_PER_COVARIATE: usize = 5;
/// Extremes that lie on a line to within this share of their size have no noise.
const NO_NOISE: f64 = 1e-12;
/// That of the covariates' coordinates, over which slopes are measured.
const NUDGE: f64 = 1e-4;

pub(in crate::extremes::levels) struct Analysis {
    /// Its `moved_peaks` are still empty.
    pub drift: Drift,
    /// The turned values, each as it would be in the last year.
    pub moved: Vec<f64>,
    pub notes: Vec<Note>,
}

/// A year that has a value.
struct Year {
    rows: Range<usize>,
    cover: f64,
    told: CovariateYear,
}

impl Analysis {
    /// It fits `count` peaks of each year.
    pub(in crate::extremes::levels) fn new(
        search: &Search<'_>,
        survey: &Survey,
        covariates: &[(&str, &[f64])],
        count: usize,
        options: &LevelOptions,
    ) -> Result<Self> {
        covariates::check(covariates, search.values)?;
        let years = years(search, survey, covariates);
        let seen: Vec<&Year> = years.iter().filter(|year| year.cover > MOSTLY).collect();
        let needed = ENOUGH_MAXIMA + YEARS_PER_COVARIATE * (covariates.len() - 1);
        require_years(seen.len(), needed, "were mostly observed")?;
        let names: Vec<&str> = covariates.iter().map(|own| own.0).collect();
        let each: Vec<&[f64]> = seen.iter().map(|year| &year.told.covariates[..]).collect();
        let (basis, covariates) = Basis::new(&names, &each)?;

        let all = tops(search, survey, &seen, &basis, count)?;
        // On the scale of the fits, a year that reaches a bound is infinite.
        let mut tops = all.clone();
        tops.retain(|year| year.peaks.iter().all(|peak| peak.is_finite()));
        let with_peaks = tops.iter().filter(|year| !year.peaks.is_empty()).count();
        require_years(with_peaks, needed, "have a peak, and stay clear of any bound")?;
        let rough = RoughFit::of(&tops);
        let floors: Vec<f64> = tops.iter().map(|year| year.floor).collect();
        if !(rough.scale > NO_NOISE * largest_deviation(&floors, 0.0) && rough.location.is_finite())
        {
            return Err(Error::Unsuitable(
                "the extremes follow the covariates without noise, so they have no tail".into(),
            ));
        }
        let standard = Standard { bound: survey.bound, origin: rough.location, unit: rough.scale };
        let forms = forms(&tops, standard, survey, options)?;
        let [all, tops] = [all, tops].map(|years| -> Vec<YearTop> {
            years
                .iter()
                .map(|year| year.map(|value| (value - standard.origin) / standard.unit))
                .collect()
        });

        let is_plain = survey.recipe == Recipe::Gev;
        let mut fits = FormFit::weighted(&forms, &tops, is_plain);
        let Some((likeliest, _)) = first_max(fits.iter().map(|fit| (fit, fit.weight))) else {
            let remedy = if is_plain { "; the default method is steadier" } else { "" };
            return Err(Error::Unsuitable(format!(
                "the likelihood of the drift has no regular maximum: the extremes are too few, tie, or \
                 include a wild one{remedy}"
            )));
        };
        let form = match likeliest.form {
            Form::Shift if !survey.bound.is_some_and(|bound| bound.takes_logs) => DriftForm::Shift,
            Form::Both => DriftForm::ShiftAndScale,
            _ => DriftForm::Scale,
        };
        let is_guarded = options.drift == DriftForm::Auto && !is_plain;
        let mut guard = is_guarded.then(|| likeliest.guard(&tops)).flatten();
        let (p_value, degrees) = if is_plain {
            (likelihood_ratio(likeliest, &tops, standard, survey)?, f64::INFINITY)
        } else {
            let steady =
                |year: &YearTop| year.map(|value| likeliest.move_to(&year.coordinates).undo(value));
            let memory = Memory::of(&tops.iter().map(steady).collect::<Vec<_>>());
            fits.iter_mut().chain(&mut guard).for_each(|fit| fit.widen(&memory.inflations));
            (memory.p_value(&all), memory.degrees)
        };
        let notes = (tops.len() < all.len()).then(|| bound_warning(all.len() - tops.len()));
        let model = DriftModel {
            last: basis.coordinates(&years[years.len() - 1].told.covariates)?,
            basis,
            standard,
            fits,
            guard,
            degrees,
            plain_years: if is_plain { tops } else { Vec::new() },
        };
        let moved = moved(search.values, &years, &model)?;
        let years = years.into_iter().map(|year| year.told).collect();
        let mut drift = Drift { p_value, form, covariates, years, moved_peaks: Vec::new(), model };
        drift.measure_slopes(search.series.sign);
        Ok(Self { drift, moved, notes: notes.into_iter().collect() })
    }
}

fn require_years(count: usize, needed: usize, kind: &str) -> Result<()> {
    match count < needed {
        true => Err(Error::Unsuitable(format!(
            "this drift needs {needed} years that {kind}, and the record has {count}"
        ))),
        false => Ok(()),
    }
}

fn years(search: &Search<'_>, survey: &Survey, covariates: &[(&str, &[f64])]) -> Vec<Year> {
    let mut years = Vec::new();
    for year in &survey.years.each {
        let present = || year.rows.clone().filter(|&row| !search.values[row].is_nan());
        let Some(start) = present().next() else { continue };
        // Taken from the first row, the mean of a year's one value is exactly that.
        let mean_of = |(_, own): &(&str, &[f64])| {
            own[start] + mean(&present().map(|row| own[row] - own[start]).collect::<Vec<_>>())
        };
        let told = CovariateYear { start, covariates: covariates.iter().map(mean_of).collect() };
        years.push(Year { rows: year.rows.clone(), cover: survey.cover_of(year), told });
    }
    years
}

fn tops(
    search: &Search<'_>,
    survey: &Survey,
    years: &[&Year],
    basis: &Basis,
    count: usize,
) -> Result<Vec<YearTop>> {
    let fitted = |value: f64| survey.bound.map_or(value, |bound| bound.to_fitted(value));
    let dry = peaks::dry_value(search.values).filter(|_| survey.recipe != Recipe::Gev);
    let of_year = |year: &&Year| -> Vec<f64> {
        let peaks = peaks::highest(search, year.rows.clone(), count).into_iter();
        peaks.filter(|&peak| Some(peak) != dry).map(fitted).collect()
    };
    let each: Vec<Vec<f64>> = years.iter().map(of_year).collect();
    let lowest = each.iter().flatten().copied().fold(f64::INFINITY, f64::min);
    let top = |(year, peaks): (&&Year, Vec<f64>)| {
        // In a list of peaks, or between dry spells, a year with few has had no others at all.
        let is_exhausted = peaks.len() < count && (search.is_sparse() || dry.is_some());
        let floor = peaks.last().copied().filter(|_| !is_exhausted).unwrap_or(lowest);
        let coordinates = basis.coordinates(&year.told.covariates)?;
        Ok(YearTop { floor, peaks, cover: year.cover, coordinates })
    };
    years.iter().zip(each).map(top).collect()
}

/// Those to fit to the `years`, which are not yet standard.
fn forms(
    years: &[YearTop],
    standard: Standard,
    survey: &Survey,
    options: &LevelOptions,
) -> Result<Vec<Form>> {
    let refusal = |remedy: &str| Err(Error::option("drift", options.drift, remedy));
    let is_plain = survey.recipe == Recipe::Gev;
    let zero = survey.bound.map_or(0.0, |bound| bound.value);
    let peaks = || years.iter().flat_map(|year| &year.peaks);
    let has_one_sign = peaks().all(|&peak| peak >= zero) || peaks().all(|&peak| peak <= zero);
    let scale = Form::Scale { pivot: (zero - standard.origin) / standard.unit };
    match (options.drift, survey.bound.is_some_and(|bound| bound.takes_logs)) {
        (DriftForm::ShiftAndScale, _) => Ok(vec![Form::Both]),
        (DriftForm::Shift, true) => {
            refusal("extremes that approach a bound would be shifted past it; use 'scale'")
        }
        // A shift of the logarithm of the distance from the bound scales that distance.
        (DriftForm::Scale, true) | (DriftForm::Shift, _) => Ok(vec![Form::Shift]),
        (DriftForm::Scale, _) if has_one_sign => Ok(vec![scale]),
        (DriftForm::Scale, _) => {
            refusal("the extremes lie on both sides of 0, so they cannot scale; use 'shift'")
        }
        (DriftForm::Auto, _) if is_plain => Ok(vec![Form::Shift]),
        (DriftForm::Auto, false) if has_one_sign => Ok(vec![Form::Shift, scale, Form::Both]),
        (DriftForm::Auto, _) => Ok(vec![Form::Shift, Form::Both]),
    }
}

/// That of a plain `fit` to the annual extremes, in their own unit.
fn log_likelihood(fit: &FormFit, years: &[YearTop], standard: Standard) -> f64 {
    years.iter().map(|year| year.cover.ln() - standard.unit.ln()).sum::<f64>() - fit.loss
}

/// The p-value of a plain `fit` against the steady GEV.
fn likelihood_ratio(
    fit: &FormFit,
    years: &[YearTop],
    standard: Standard,
    survey: &Survey,
) -> Result<f64> {
    let with_values =
        survey.year_peaks.iter().filter(|year| year.maximum.is_some_and(|own| own.0.is_finite()));
    let steady = Recipe::Gev.fit(with_values)?.first.log_likelihood();
    let slopes = fit.parameters.len() - OF_LAW;
    Ok(fisher_tail(
        2.0 * (log_likelihood(fit, years, standard) - steady) / slopes as f64,
        slopes,
        f64::INFINITY,
    ))
}

fn moved(values: &[f64], years: &[Year], model: &DriftModel) -> Result<Vec<f64>> {
    let (standard, to_last) = (model.standard, model.move_to(&model.last));
    let mut moved = values.to_vec();
    for year in years {
        let own = model.move_to(&model.coordinates(&year.told.covariates)?);
        // A dry day stays dry.
        let can_move = |value: &&mut f64| {
            !value.is_nan() && standard.bound.is_none_or(|bound| **value != bound.value)
        };
        for value in moved[year.rows.clone()].iter_mut().filter(can_move) {
            *value = standard.turned(to_last.apply(own.undo(standard.of(*value))));
        }
    }
    Ok(moved)
}

fn bound_warning(years: usize) -> Note {
    NoteKind::Capped.warning(format!(
        "{years} year(s) reach the bound. They count in the test of the drift, but the levels assume \
         that their share stays as it is."
    ))
}

impl Drift {
    fn measure_slopes(&mut self, sign: f64) {
        let model = &self.model;
        let location: f64 = model.fits.iter().map(|fit| fit.weight * fit.parameters[0]).sum();
        for (covariate, unit) in self.covariates.iter_mut().zip(&model.basis.units) {
            let step = NUDGE / largest_deviation(unit, 0.0);
            let [below, above] = [-step, step]
                .map(|step| model.move_to(&unit.iter().map(|own| step * own).collect::<Vec<_>>()));
            let [from, to] = [below, above].map(|own| model.standard.turned(own.apply(location)));
            covariate.location_slope = sign * (to - from) / (2.0 * step);
            covariate.log_scale_slope = (above.factor / below.factor).ln() / (2.0 * step);
        }
    }

    /// For a plain fit: its log-likelihood, and the standard errors of the last year's shape, scale
    /// and location.
    pub(in crate::extremes::levels) fn plain_summary(&self) -> Option<(f64, [f64; 3])> {
        let DriftModel { fits, last, standard, plain_years, .. } = &self.model;
        let fit = fits.first().filter(|_| !plain_years.is_empty())?;
        let there = |at: &[f64]| fit.form.move_to(at, last);
        let errors = [
            fit.standard_error(|at| at[2]),
            standard.unit * fit.standard_error(|at| there(at).factor * at[1].exp()),
            standard.unit * fit.standard_error(|at| there(at).apply(at[0])),
        ];
        Some((log_likelihood(fit, plain_years, *standard), errors))
    }
}
