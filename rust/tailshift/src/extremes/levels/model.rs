//! A fitted curve with its band, read in either direction.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::bound::Bound;
use super::cap::Cap;
use super::fit::Fit;
use super::options::{Convention, LONGEST_PERIOD};
use super::recipe::{Estimate, Fitted};
use crate::numeric::distributions::{bisect, normal_critical};
use crate::numeric::optimise::root;
use crate::resample::Refits;
use crate::{Error, Monitor, Result};

/// In years. A GEV's level for this wait is passed in all but one year of 20,000.
const SHORTEST_ANNUAL_WAIT: f64 = 0.1;
/// They narrow the logarithm of a wait, from 0.1 to 1e9 years, to 23 / 2⁷ = 0.2, where a band is
/// nearly straight. Only the time depends on their number: the root is then found to the tolerance.
const HALVINGS: usize = 7;
/// For that logarithm. A profile limit itself is less exact.
const WAIT_TOLERANCE: f64 = 1e-7;

/// A return period and its level, with the limits of the level.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// In years.
    pub return_period: f64,
    /// The level.
    pub level: f64,
    /// Its lower limit.
    pub low: f64,
    /// Its upper limit.
    pub high: f64,
}

/// A level and its return period, with the limits of the period. A period is infinite beyond the
/// end of a bounded tail, or above 1e9 years.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ReturnPeriod {
    /// The level.
    pub level: f64,
    /// In years.
    pub return_period: f64,
    /// Its lower limit.
    pub low: f64,
    /// Its upper limit.
    pub high: f64,
}

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Band {
    Profile,
    Delta,
    Bootstrap(Refits<Estimate>),
}

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Model {
    pub fitted: Fitted,
    pub band: Band,
    pub confidence_level: f64,
    pub convention: Convention,
    /// -1 for the lower tail, whose values were turned.
    pub sign: f64,
    /// Only the default heeds one.
    pub cap: Option<Cap>,
    #[cfg_attr(feature = "serde", serde(default))]
    pub bound: Option<Bound>,
}

/// The turned level for each mean wait between events, and its limits.
pub(super) trait Curves {
    fn turned_level(&self, wait: f64) -> f64;

    fn limits(&self, wait: f64) -> Result<[f64; 2]>;
}

impl Curves for Model {
    fn turned_level(&self, wait: f64) -> f64 {
        self.read(wait, 0.0, |wait| self.fitted.estimate.level(wait))
    }

    fn limits(&self, wait: f64) -> Result<[f64; 2]> {
        let critical = normal_critical(self.confidence_level);
        let usual = self.fitted_limits(wait)?;
        Ok([(0, -critical), (1, critical)].map(|(side, errors)| {
            self.read(wait, errors, |own| match own == wait {
                true => usual[side],
                false => self.fitted_limits(own).unwrap_or(usual)[side],
            })
        }))
    }
}

/// A model that works out the limits for each wait once.
struct Remembered<'a> {
    model: &'a Model,
    limits: Mutex<HashMap<u64, Result<[f64; 2]>>>,
}

impl Curves for Remembered<'_> {
    fn turned_level(&self, wait: f64) -> f64 {
        self.model.turned_level(wait)
    }

    fn limits(&self, wait: f64) -> Result<[f64; 2]> {
        let all = || self.limits.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = all().get(&wait.to_bits()) {
            return known.clone();
        }
        let limits = self.model.limits(wait);
        all().insert(wait.to_bits(), limits.clone());
        limits
    }
}

/// Where the rising `excess` first reaches 0 between these `ends`, or else the nearer end. It may be
/// flat, jump, or be NaN, which counts as below.
fn first_root(excess: impl Fn(f64) -> f64, mut ends: [f64; 2]) -> f64 {
    let mut known = [None; 2];
    for _ in 0..HALVINGS {
        let middle = ends[0].midpoint(ends[1]);
        let own = excess(middle);
        let side = usize::from(own >= 0.0);
        (ends[side], known[side]) = (middle, Some(own));
    }
    let [below, above] = [0, 1].map(|side| known[side].unwrap_or_else(|| excess(ends[side])));
    if below >= 0.0 || above < 0.0 {
        return ends[usize::from(above < 0.0)];
    }
    let slope = (above - below) / (ends[1] - ends[0]);
    if !slope.is_normal() || above == 0.0 {
        return bisect(ends[0], ends[1], |at| excess(at) >= 0.0);
    }
    root(
        |at| excess(at) / slope,
        (ends[0], below / slope),
        (ends[1], above / slope),
        WAIT_TOLERANCE,
    )
}

impl Model {
    /// The mean wait of a return period that has a level.
    pub(super) fn wait_of(&self, return_period: f64) -> Result<f64> {
        self.convention.check(return_period)?;
        let wait = self.convention.wait(return_period);
        if wait <= self.shortest_wait() * (1.0 + 1e-9) {
            let remedy = format!(
                "its level lies below the threshold, whose own return period is {:.3} years; ask \
                 for a longer one, or pass a less extreme threshold",
                self.convention.period(self.shortest_wait())
            );
            return Err(Error::option("return_period", return_period, remedy));
        }
        Ok(wait)
    }

    /// The `curves` are its own, or those moved by a drift.
    pub(super) fn level_on(&self, curves: &impl Curves, return_period: f64) -> Result<Level> {
        let wait = self.wait_of(return_period)?;
        let [low, high] = curves.limits(wait)?.map(|limit| self.sign * limit + 0.0);
        let level = self.sign * curves.turned_level(wait) + 0.0;
        if !level.is_finite() {
            return Err(Error::option("return_period", return_period, "its level overflows"));
        }
        Ok(Level { return_period, level, low: low.min(high), high: low.max(high) })
    }

    /// The limits of the period are where the band of the levels crosses `level`.
    pub(super) fn return_period_on(
        &self,
        curves: &impl Curves,
        level: f64,
    ) -> Result<ReturnPeriod> {
        let (turned, shortest) = (self.sign * level, self.commonest_wait());
        let commonest = curves.turned_level(shortest);
        if !level.is_finite() || turned < commonest {
            let remedy = format!(
                "it must be finite and extreme; the fit describes levels from {} {}",
                (self.sign * commonest) as f32,
                if self.sign > 0.0 { "up" } else { "down" }
            );
            return Err(Error::option("level", level, remedy));
        }
        let crossing = |curve: &dyn Fn(f64) -> f64| {
            let excess = |log_wait: f64| curve(log_wait.exp()) - turned;
            let wait = first_root(excess, [shortest.ln(), (2.0 * LONGEST_PERIOD).ln()]).exp();
            if wait > LONGEST_PERIOD { f64::INFINITY } else { self.convention.period(wait) }
        };
        let limit =
            |side: usize| crossing(&|wait| curves.limits(wait).map_or(f64::NAN, |both| both[side]));
        let return_period = crossing(&|wait| curves.turned_level(wait));
        Ok(ReturnPeriod {
            level,
            return_period,
            low: limit(1).min(return_period),
            high: limit(0).max(return_period),
        })
    }

    /// The same for many `levels`, which share the first steps of their searches.
    pub(super) fn return_periods_of(
        &self,
        levels: &[f64],
        monitor: &Monitor,
    ) -> Result<Vec<ReturnPeriod>> {
        let curves = Remembered { model: self, limits: Mutex::default() };
        let period =
            |&level: &f64| monitor.check().and_then(|()| self.return_period_on(&curves, level));
        levels.par_iter().map(period).collect::<Vec<_>>().into_iter().collect()
    }

    /// The shortest for which a level is given.
    pub(super) fn commonest_wait(&self) -> f64 {
        match self.shortest_wait() {
            0.0 => SHORTEST_ANNUAL_WAIT,
            wait => wait * (1.0 + 1e-6),
        }
    }

    /// Whether no year was left out for reaching a bound.
    pub(super) fn fits_all_years(&self) -> bool {
        self.bound.is_none_or(|bound| bound.rate == 0.0)
    }

    /// A turned value on the scale of the fits.
    pub(super) fn to_fitted(&self, turned: f64) -> f64 {
        self.bound.map_or(turned, |bound| bound.to_fitted(turned))
    }

    /// The inverse of [`Self::to_fitted`].
    pub(super) fn to_turned(&self, fitted: f64) -> f64 {
        self.bound.map_or(fitted, |bound| bound.to_turned(fitted))
    }

    fn shortest_wait(&self) -> f64 {
        let wait = self.fitted.estimate.shortest_wait;
        self.bound.map_or(wait, |bound| bound.whole_wait(wait))
    }

    /// The turned level for `wait` that a `fitted` curve gives, with any bound and cap. The rate of
    /// the events that reach those is moved by so many standard `errors`.
    fn read(&self, wait: f64, errors: f64, fitted: impl FnOnce(f64) -> f64) -> f64 {
        let own = self.bound.map_or(wait, |bound| bound.fitted_wait(wait, errors));
        let shortest = self.fitted.estimate.shortest_wait * (1.0 + 1e-9);
        let level = self.to_turned(if own.is_finite() { fitted(own.max(shortest)) } else { own });
        self.cap.map_or(level, |cap| cap.raise(level, wait, errors))
    }

    /// On the scale of the fits, and in their years.
    fn fitted_limits(&self, wait: f64) -> Result<[f64; 2]> {
        let Fitted { estimate, first, others } = &self.fitted;
        let level = estimate.level(wait);
        let [low, high] = match &self.band {
            Band::Bootstrap(refits) => {
                refits.limits(level, self.confidence_level, |refit| refit.level(wait))
            }
            _ if others.is_empty() => self.span([first], wait)?,
            // Below a year the band, like the estimate, follows the peaks from where it stands at one.
            _ if wait < 1.0 && first.sample.is_peaks() => {
                let (here, there) = (self.span([first], wait)?, self.span([first], 1.0)?);
                let start = self.span(others, 1.0)?;
                let shifts = [0, 1].map(|side| start[side] - there[side]);
                [0, 1].map(|side| {
                    here[side] + if shifts[side].is_finite() { shifts[side] } else { 0.0 }
                })
            }
            _ => self.span(others, wait)?,
        };
        Ok([low.min(level), high.max(level)])
    }

    /// From the lowest to the highest of the profile or delta limits of the `fits`.
    fn span<'a>(&self, fits: impl IntoIterator<Item = &'a Fit>, wait: f64) -> Result<[f64; 2]> {
        let critical = normal_critical(self.confidence_level);
        fits.into_iter().try_fold([f64::INFINITY, f64::NEG_INFINITY], |span, fit| {
            let [low, high] = if self.band == Band::Delta {
                let error = fit.standard_error(|curve| curve.level(wait)).ok_or_else(|| {
                    let remedy = "the likelihood has no round peak here, so there is no standard \
                                  error; use 'profile'";
                    Error::option("interval", "'delta'", remedy)
                })?;
                [-1.0, 1.0].map(|side| fit.curve.level(wait) + side * critical * error)
            } else {
                fit.profile_limits(wait, critical)
            };
            Ok([span[0].min(low), span[1].max(high)])
        })
    }
}
