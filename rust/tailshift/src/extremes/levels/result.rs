//! The result of [`return_level`](super::return_level).

use super::drift::{Comparison, Drift};
use super::model::{Level, Model, ReturnPeriod};
use super::options::{LevelInterval, LevelMethod};
use crate::{Cycle, Error, Monitor, Note, Result};

/// An observed extreme: the peak of an event, or a year's maximum.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// Its row.
    pub index: usize,
    /// Its value.
    pub peak: f64,
    /// The return period that its rank gives it, by Weibull's plotting position.
    pub return_period: f64,
    /// The fitted level for that period.
    pub expected: f64,
}

/// The levels, and the curve that they lie on.
///
/// For a mean wait of m years, the level is `location + scale * ((r * m)^shape - 1) / shape`, where
/// r is `events_per_year` for [`LevelMethod::Gpd`] and else 1. For the lower tail, the second term
/// is subtracted. The default's levels for m < 1 follow its fit to the peaks instead, and where the
/// extremes pile up at one value, its levels reach that value as often as the record does. Where they
/// approach a bound, the formula gives the logarithm of the distance from it (for the upper tail,
/// minus that), in the years that do not reach it.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ReturnLevels {
    /// For each return period, but for those whose level lies below the threshold.
    pub levels: Vec<Level>,
    /// ξ. It is positive for a heavy tail, and negative for a bounded one.
    pub shape: f64,
    /// σ.
    pub scale: f64,
    /// μ, or for the GPD its threshold.
    pub location: f64,
    /// Of plain maximum likelihood, where it has one.
    pub shape_standard_error: Option<f64>,
    /// The same for `scale`.
    pub scale_standard_error: Option<f64>,
    /// The same for the GEV's `location`.
    pub location_standard_error: Option<f64>,
    /// The threshold of the peaks; `None` if only annual maxima were fitted.
    pub threshold: Option<f64>,
    /// The observed length of the record.
    pub years: f64,
    /// The rate of events beyond the threshold; 1 for annual maxima.
    pub events_per_year: f64,
    /// The events for each exceedance of the threshold.
    pub theta: Option<f64>,
    /// The longest distance within an event, in rows; `None` for a duration or for annual maxima.
    pub run_length: Option<usize>,
    /// The month in which a year starts, from 1.
    pub year_start: usize,
    /// Of the fit, or of the default's first, without its penalty.
    pub log_likelihood: f64,
    /// The peaks beyond the threshold, or else the annual maxima, in time order.
    pub events: Vec<Event>,
    /// The method that was used.
    pub method: LevelMethod,
    /// The interval that was used, never [`LevelInterval::Auto`].
    pub interval: LevelInterval,
    /// The cycles that were removed.
    pub cycles: Vec<Cycle>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
    /// How the extremes drift, if covariates were given. All else then describes the last year.
    #[cfg_attr(feature = "serde", serde(default))]
    pub drift: Option<Drift>,
    pub(super) model: Model,
}

impl ReturnLevels {
    /// The level for another return period.
    pub fn level_of(&self, return_period: f64) -> Result<Level> {
        match &self.drift {
            Some(drift) => self.level_at(drift.last(), return_period),
            None => self.model.level_on(&self.model, return_period),
        }
    }

    /// How rare `level` is.
    pub fn return_period_of(&self, level: f64) -> Result<ReturnPeriod> {
        match &self.drift {
            Some(drift) => self.return_period_at(drift.last(), level),
            None => self.model.return_period_on(&self.model, level),
        }
    }

    /// How rare each of many `levels` is. It is faster than asking for one at a time.
    pub fn return_periods_of(
        &self,
        levels: &[f64],
        monitor: &Monitor,
    ) -> Result<Vec<ReturnPeriod>> {
        let each = |&level: &f64| monitor.check().and_then(|()| self.return_period_of(level));
        match &self.drift {
            Some(_) => levels.iter().map(each).collect(),
            None => self.model.return_periods_of(levels, monitor),
        }
    }

    /// The level at one value of each covariate. See also [`Drift::extrapolation_warning`].
    pub fn level_at(&self, covariates: &[f64], return_period: f64) -> Result<Level> {
        self.needed_drift()?.level(&self.model, covariates, return_period)
    }

    /// How rare `level` is at one value of each covariate.
    pub fn return_period_at(&self, covariates: &[f64], level: f64) -> Result<ReturnPeriod> {
        self.needed_drift()?.return_period(&self.model, covariates, level)
    }

    /// How much likelier `level` is at the covariates `after` than at those `before`, and how far the
    /// level of the `return_period` has moved. Without a `level`, that one's at `before` is taken.
    pub fn compare(
        &self,
        before: &[f64],
        after: &[f64],
        level: Option<f64>,
        return_period: f64,
    ) -> Result<Comparison> {
        self.needed_drift()?.compare(&self.model, [before, after], level, return_period)
    }

    fn needed_drift(&self) -> Result<&Drift> {
        let text = "these levels were fitted without covariates; use return_level_along";
        self.drift.as_ref().ok_or_else(|| Error::Unsuitable(text.into()))
    }
}
