//! What a result knows of its drift.

use super::covariates::Covariate;
use super::curves::{Comparison, Drifting};
use super::model::DriftModel;
use crate::extremes::levels::model::{Level, Model, ReturnPeriod};
use crate::extremes::levels::options::DriftForm;
use crate::{Note, Result};

/// One year of a record with covariates.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CovariateYear {
    /// Its first row that has a value.
    pub start: usize,
    /// The mean of each covariate over those rows.
    pub covariates: Vec<f64>,
}

/// How the extremes drift along the covariates of
/// [`return_level_along`](crate::extremes::return_level_along).
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Drift {
    /// The chance of so clear a drift where there is none.
    pub p_value: f64,
    /// The form that was fitted, or the likeliest of the default's; never [`DriftForm::Auto`].
    pub form: DriftForm,
    /// In the order in which they were given.
    pub covariates: Vec<Covariate>,
    /// The years that have a value, in order.
    pub years: Vec<CovariateYear>,
    /// For each of the result's events, the value that would be as rare in the last year.
    pub moved_peaks: Vec<f64>,
    pub(super) model: DriftModel,
}

impl Drift {
    /// The covariates of the last year, at which the result's levels and parameters stand.
    pub fn last(&self) -> &[f64] {
        self.years.last().map_or(&[], |year| &year.covariates)
    }

    /// A warning if one of these values of the `covariates` lies far beyond the record's.
    pub fn extrapolation_warning(&self, covariates: &[f64]) -> Option<Note> {
        self.covariates
            .iter()
            .zip(covariates)
            .find_map(|(own, &value)| own.extrapolation_warning(value))
    }

    fn with<'a>(&'a self, steady: &'a Model) -> Drifting<'a> {
        Drifting { steady, drift: &self.model }
    }

    pub(in crate::extremes::levels) fn level(
        &self,
        steady: &Model,
        covariates: &[f64],
        return_period: f64,
    ) -> Result<Level> {
        steady.level_on(&self.with(steady).at(&self.model.coordinates(covariates)?), return_period)
    }

    pub(in crate::extremes::levels) fn return_period(
        &self,
        steady: &Model,
        covariates: &[f64],
        level: f64,
    ) -> Result<ReturnPeriod> {
        steady.return_period_on(&self.with(steady).at(&self.model.coordinates(covariates)?), level)
    }

    pub(in crate::extremes::levels) fn compare(
        &self,
        steady: &Model,
        [before, after]: [&[f64]; 2],
        level: Option<f64>,
        return_period: f64,
    ) -> Result<Comparison> {
        let (before, after) = (self.model.coordinates(before)?, self.model.coordinates(after)?);
        self.with(steady).compare([&before, &after], level, return_period)
    }
}
