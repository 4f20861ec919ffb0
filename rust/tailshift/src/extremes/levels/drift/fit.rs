//! The fits of the forms of a drift, their errors and their weights.

use rayon::prelude::*;

use super::calibration::tuning;
use super::form::{Form, Move, OF_LAW};
use super::peaks::{RoughFit, YearTop, fewer};
use crate::numeric::newton::Minimum;
use crate::numeric::summary::{dot, mean};

/// That of numerical derivatives by the parameters.
const STEP: f64 = 1e-6;
/// With annual extremes alone, the peaks of the guard drift from so many scales below their location,
/// where about eight events a year would lie.
const BELOW_MAXIMA: f64 = 2.5;

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) struct FormFit {
    pub form: Form,
    pub parameters: Vec<f64>,
    /// That of the parameters.
    covariance: Vec<Vec<f64>>,
    pub loss: f64,
    /// Among the forms.
    pub weight: f64,
}

/// The change that one form gives a value between two coordinates, and its variance.
pub(super) struct Change {
    pub mean: Move,
    /// Of the offset, of it with the factor, and of the factor.
    covariance: [f64; 3],
}

impl Change {
    pub(super) fn variance(&self, value: f64) -> f64 {
        let [offset, shared, factor] = self.covariance;
        (offset + value * (2.0 * shared + value * factor)).max(0.0)
    }
}

impl FormFit {
    /// Plain maximum likelihood, or a steady fit whose errors trust only the scatter between the years.
    fn new(form: Form, years: &[YearTop], is_plain: bool) -> Option<Self> {
        let RoughFit { location, scale, mut slopes } = RoughFit::of(years);
        let count = slopes.len();
        match form {
            Form::Shift => (),
            Form::Scale { pivot } => {
                // A location near the pivot would make the rate wild.
                let rate = |slope: f64| (slope / (location - pivot)).clamp(-1.0, 1.0);
                slopes = slopes.into_iter().map(rate).collect();
            }
            Form::Both => slopes.resize(2 * count, 0.0),
        }
        let start = [location, scale.ln(), 0.0].into_iter().chain(slopes).collect();
        let loss = |at: &[f64], gradient: &mut [f64]| form.loss(at, years, is_plain, gradient);
        let found = Minimum::of(loss, start)?;
        let size = found.point.len();
        let covariance = match is_plain {
            false => sandwich(form, &found, years),
            true => (0..size)
                .map(|row| found.solve((0..size).map(|at| f64::from(at == row)).collect()))
                .collect(),
        };
        Some(Self { form, parameters: found.point, covariance, loss: found.value, weight: 1.0 })
    }

    /// Those of the `forms` that have a fit, weighted by their likelihoods.
    pub(super) fn weighted(forms: &[Form], years: &[YearTop], is_plain: bool) -> Vec<Self> {
        let mut fits: Vec<Self> =
            forms.par_iter().filter_map(|&form| Self::new(form, years, is_plain)).collect();
        let cost = |fit: &Self| fit.loss + tuning().slope_cost * fit.parameters.len() as f64;
        let least = fits.iter().map(cost).fold(f64::INFINITY, f64::min);
        let total: f64 = fits.iter().map(|fit| (least - cost(fit)).exp()).sum();
        fits.iter_mut().for_each(|fit| fit.weight = (least - cost(fit)).exp() / total);
        fits
    }

    /// A fit to the highest peaks alone. They drift while the lowest of the `years` stay, unless that
    /// fits plainly worse than this form does.
    pub(super) fn guard(&self, years: &[YearTop]) -> Option<Self> {
        let pivot = match years.iter().any(|year| year.peaks.len() > 1) {
            true => mean(&years.iter().map(|year| year.floor).collect::<Vec<_>>()),
            false => {
                let rough = RoughFit::of(years);
                rough.location - BELOW_MAXIMA * rough.scale
            }
        };
        let staying = Self::new(Form::Scale { pivot }, years, false);
        let plausible = staying.filter(|own| own.loss < self.loss + tuning().guard_lag);
        let form = plausible.map_or(self.form, |own| own.form);
        Self::new(form, &fewer(years, tuning().guard_peaks as usize), false)
    }

    /// Multiplies the variance of each coordinate's slopes by its one of the `inflations`.
    pub(super) fn widen(&mut self, inflations: &[f64]) {
        let factors =
            || [1.0; OF_LAW].into_iter().chain(inflations.iter().map(|own| own.sqrt()).cycle());
        for (row, own) in self.covariance.iter_mut().zip(factors()) {
            row.iter_mut().zip(factors()).for_each(|(cell, other)| *cell *= own * other);
        }
    }

    pub(super) fn move_to(&self, at: &[f64]) -> Move {
        self.form.move_to(&self.parameters, at)
    }

    pub(super) fn change(&self, before: &[f64], after: &[f64]) -> Change {
        let of =
            |at: &[f64]| self.form.move_to(at, after).plus(-1.0, self.form.move_to(at, before));
        let offset = derivatives(|at| of(at).offset, &self.parameters);
        let factor = derivatives(|at| of(at).factor, &self.parameters);
        let covariance = [(&offset, &offset), (&offset, &factor), (&factor, &factor)];
        Change {
            mean: of(&self.parameters),
            covariance: covariance.map(|(a, b)| self.between(a, b)),
        }
    }

    /// The delta method's standard error of a number that `read` takes from the parameters.
    pub(super) fn standard_error(&self, read: impl Fn(&[f64]) -> f64) -> f64 {
        let gradient = derivatives(read, &self.parameters);
        self.between(&gradient, &gradient).sqrt()
    }

    /// The covariance of two numbers with these gradients.
    fn between(&self, first: &[f64], second: &[f64]) -> f64 {
        self.covariance.iter().zip(first).map(|(row, own)| own * dot(row, second)).sum()
    }
}

pub(super) fn derivatives(f: impl Fn(&[f64]) -> f64, at: &[f64]) -> Vec<f64> {
    let mut moved = at.to_vec();
    let derivative = |which: usize| {
        let [below, above] = [-STEP, STEP].map(|step| {
            moved[which] = at[which] + step;
            f(&moved)
        });
        moved[which] = at[which];
        (above - below) / (2.0 * STEP)
    };
    (0..at.len()).map(derivative).collect()
}

/// The sum of the squares of each year's pull on the parameters (Huber 1967).
fn sandwich(form: Form, found: &Minimum, years: &[YearTop]) -> Vec<Vec<f64>> {
    let (size, n) = (found.point.len(), years.len() as f64);
    let unbiased = n / (n - (OF_LAW + years[0].coordinates.len()) as f64);
    let mut covariance = vec![vec![0.0; size]; size];
    for year in years {
        let mut gradient = vec![0.0; size];
        form.loss_of_year(&found.point, year, &mut gradient);
        let pull = found.solve(gradient);
        for (row, own) in covariance.iter_mut().zip(&pull) {
            row.iter_mut().zip(&pull).for_each(|(sum, other)| *sum += unbiased * own * other);
        }
    }
    covariance
}
