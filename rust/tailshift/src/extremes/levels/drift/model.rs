//! A fitted drift: how a value moves between covariates, and how surely.

use super::covariates::Basis;
use super::fit::{Change, FormFit};
use super::form::Move;
use super::peaks::YearTop;
use crate::Result;
use crate::error::require;
use crate::extremes::levels::bound::Bound;
use crate::numeric::distributions::{normal_critical, student_critical};
use crate::numeric::summary::dot;

/// From turned values to those of the fits, which are of about unit size.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Standard {
    pub bound: Option<Bound>,
    pub origin: f64,
    pub unit: f64,
}

impl Standard {
    pub(super) fn of(self, turned: f64) -> f64 {
        (self.bound.map_or(turned, |bound| bound.to_fitted(turned)) - self.origin) / self.unit
    }

    pub(super) fn turned(self, standard: f64) -> f64 {
        let fitted = self.origin + self.unit * standard;
        self.bound.map_or(fitted, |bound| bound.to_turned(fitted))
    }
}

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) struct DriftModel {
    pub basis: Basis,
    pub standard: Standard,
    pub fits: Vec<FormFit>,
    /// A fit that the limits of ratios and changes must also span.
    pub guard: Option<FormFit>,
    /// Those of Student's law for its errors.
    pub degrees: f64,
    /// The coordinates of the last year, at which the steady curve stands.
    pub last: Vec<f64>,
    /// The annual extremes, if the fit is plain maximum likelihood; and else none.
    pub plain_years: Vec<YearTop>,
}

/// Two coordinates, and the doubt about the drift between them.
pub(super) struct Between {
    moves: [Move; 2],
    to_last: Move,
    /// The part of an error in the change that falls on each. They differ by 1.
    parts: [f64; 2],
    /// With their weights.
    changes: Vec<(f64, Change)>,
    guard: Option<Change>,
    /// The standard errors to a limit: within one form, and between the forms.
    reaches: [f64; 2],
}

impl DriftModel {
    /// Those of one value of each covariate.
    pub(super) fn coordinates(&self, covariates: &[f64]) -> Result<Vec<f64>> {
        let at = self.basis.coordinates(covariates)?;
        let Move { offset, factor } = self.move_to(&at);
        let remedy = "it lies so far beyond the record that the levels overflow";
        require(
            offset.is_finite() && factor.is_normal(),
            "covariate",
            format!("{covariates:?}"),
            remedy,
        )?;
        Ok(at)
    }

    /// The weighted mean of the forms' moves.
    pub(super) fn move_to(&self, at: &[f64]) -> Move {
        self.fits.iter().fold(Move::default(), |sum, fit| sum.plus(fit.weight, fit.move_to(at)))
    }

    pub(super) fn between(
        &self,
        before: &[f64],
        after: &[f64],
        is_guarded: bool,
        confidence_level: f64,
    ) -> Between {
        let way: Vec<f64> =
            after.iter().zip(before).map(|(after, before)| after - before).collect();
        let first = dot(before, &way) / dot(&way, &way).max(f64::MIN_POSITIVE);
        Between {
            moves: [before, after].map(|at| self.move_to(at)),
            to_last: self.move_to(&self.last),
            parts: [first, first + 1.0],
            changes: self.fits.iter().map(|fit| (fit.weight, fit.change(before, after))).collect(),
            guard: self.guard.as_ref().filter(|_| is_guarded).map(|fit| fit.change(before, after)),
            reaches: [
                student_critical(confidence_level, self.degrees),
                normal_critical(confidence_level),
            ],
        }
    }
}

impl Between {
    /// What a `value` of the last year is at the two coordinates, with the change between them
    /// moved this `share` of the way to its upper limit, or below 0 to its lower.
    pub(super) fn both(&self, value: f64, share: f64) -> [f64; 2] {
        let value = self.to_last.undo(value);
        let [before, after] = self.moves.map(|own| own.apply(value));
        if share == 0.0 || !(before.is_finite() && after.is_finite()) {
            return [before, after];
        }
        let (change, [within, between]) = (after - before, self.reaches);
        let square = |(weight, own): &(f64, Change)| {
            weight
                * (within * within * own.variance(value)
                    + (between * (own.mean.apply(value) - change)).powi(2))
        };
        let mut room = self.changes.iter().map(square).sum::<f64>().sqrt();
        if let Some(guard) = &self.guard {
            let lead = share.signum() * (guard.mean.apply(value) - change);
            room = room.max(lead + within * guard.variance(value).sqrt());
        }
        [before + self.parts[0] * share * room, after + self.parts[1] * share * room]
    }
}
