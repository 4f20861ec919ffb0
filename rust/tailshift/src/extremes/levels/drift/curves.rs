//! The curve of levels at any covariates, and the comparison of two.
//!
//! The steady curve and the drift are nearly independent. So a limit is the extreme over a circle:
//! u of the way to a limit of the curve, and v of the way to one of the drift, with u² + v² = 1.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::model::{Between, DriftModel};
use super::plain;
use crate::extremes::levels::model::{Band, Curves, Model};
use crate::extremes::levels::options::LONGEST_PERIOD;
use crate::numeric::distributions::normal_critical;
use crate::numeric::estimate::Estimate;
use crate::numeric::optimise::root;
use crate::{Error, Note, NoteKind, Result};

/// With so many points, the circle's extreme is missed by at most 0.5%.
const POINTS: u32 = 32;
/// In years. For ratios, the band is computed at these waits and drawn between them.
const WAITS: [f64; 10] = [0.0, 1.0, 4.0, 15.0, 50.0, 200.0, 1e3, 1e4, 1e6, LONGEST_PERIOD];
/// The share of the way between two of those waits within which a crossing is found.
const TOLERANCE: f64 = 1e-8;

/// How much likelier a level is at one value of the covariates than at another, and how much higher
/// the level of one return period.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The level whose chances are compared.
    pub level: f64,
    /// Its chance after, over that before: the ratio of its return periods. It is infinite where
    /// the level could not be reached before, and then `ratio_low` says "at least".
    pub probability_ratio: f64,
    /// Its lower limit.
    pub ratio_low: f64,
    /// Its upper limit.
    pub ratio_high: f64,
    /// The level of the return period after, less that before.
    pub change: f64,
    /// Its lower limit.
    pub change_low: f64,
    /// Its upper limit.
    pub change_high: f64,
    /// Whether the fitted tail ends short of the level at both. The ratio is then infinite or 0, and
    /// only its limits tell anything.
    pub is_beyond_tail: bool,
}

impl Comparison {
    /// What the reader should know, if anything.
    pub fn warning(&self) -> Option<Note> {
        self.is_beyond_tail.then(|| {
            NoteKind::BeyondRange.warning(format!(
                "The fitted tail ends short of {} at both covariates, so the ratio has no estimate. Read \
                 only its limits, or compare a less extreme level.",
                self.level as f32
            ))
        })
    }
}

/// The steady curve of the last year, with its drift.
#[derive(Clone, Copy)]
pub(super) struct Drifting<'a> {
    pub steady: &'a Model,
    pub drift: &'a DriftModel,
}

/// The same at some coordinates.
pub(super) struct CurvesAt<'a> {
    whole: Drifting<'a>,
    at: &'a [f64],
    from_mean: Between,
}

/// The value at the centre (0, 0), and its extremes over the circle.
fn over_circle(f: impl Fn(f64, f64) -> f64) -> Estimate<f64> {
    let (value, angles) =
        (f(0.0, 0.0), (0..POINTS).map(|point| TAU * f64::from(point) / f64::from(POINTS)));
    // An open band must leave the points on the drift's axis alone.
    let snapped = |share: f64| if share.abs() < 1e-9 { 0.0 } else { share };
    angles.map(|angle| f(snapped(angle.cos()), snapped(angle.sin()))).fold(
        Estimate::exact(value),
        |span, own| Estimate { value, low: span.low.min(own), high: span.high.max(own) },
    )
}

impl<'a> Drifting<'a> {
    pub(super) fn at(self, at: &'a [f64]) -> CurvesAt<'a> {
        let from_mean =
            self.drift.between(&vec![0.0; at.len()], at, false, self.steady.confidence_level);
        CurvesAt { whole: self, at, from_mean }
    }

    /// How far the steady curve lies from its two limits.
    fn rooms(self, wait: f64) -> Result<[f64; 2]> {
        let level = self.steady.turned_level(wait);
        Ok(self.steady.limits(wait)?.map(|limit| (limit - level).abs()))
    }

    /// The turned levels for a `wait` at two coordinates, at the point (u, v) of the circle.
    fn both(self, between: &Between, wait: f64, rooms: [f64; 2], [u, v]: [f64; 2]) -> [f64; 2] {
        let standard = self.drift.standard;
        let room = if u == 0.0 { 0.0 } else { u * rooms[usize::from(u > 0.0)] };
        let last = standard.of(self.steady.turned_level(wait) + room);
        between.both(last, v).map(|own| standard.turned(own))
    }

    /// Without a `level`, that of the `return_period` at `before` is taken, and the limits of the
    /// ratio allow for its error.
    pub(super) fn compare(
        self,
        [before, after]: [&[f64]; 2],
        level: Option<f64>,
        return_period: f64,
    ) -> Result<Comparison> {
        let Model { sign, convention, confidence_level, .. } = *self.steady;
        let wait = self.steady.wait_of(return_period)?;
        let between = self.drift.between(before, after, true, confidence_level);
        let rooms = self.rooms(wait)?;
        let change = over_circle(|u, v| {
            let [before, after] = self.both(&between, wait, rooms, [u, v]);
            sign * (after - before)
        });

        let band = Rooms::of(self)?;
        let curves = |wait: f64, point: [f64; 2]| self.both(&between, wait, band.at(wait), point);
        let usual = curves(wait, [0.0; 2])[0];
        let turned = level.map_or(usual, |level| sign * level);
        let [lowest, highest] = [band.waits[0], band.waits[band.waits.len() - 1]]
            .map(|wait| curves(wait.exp(), [0.0; 2]));
        let refusal = |remedy: String| Err(Error::option("level", sign * turned, remedy));
        if !turned.is_finite() || turned < lowest[0].min(lowest[1]) {
            let (from, way) =
                ((sign * lowest[0].min(lowest[1])) as f32, if sign > 0.0 { "up" } else { "down" });
            return refusal(format!(
                "it must be finite and extreme; the fit describes levels from {from} {way}"
            ));
        }
        let ratio = over_circle(|u, v| {
            let turned = if level.is_some() { turned } else { curves(wait, [u, v])[0] };
            let period = |side: usize| {
                convention.period(band.crossing(|wait| curves(wait, [u, v])[side] - turned))
            };
            // Where neither curve reaches the level this is NaN, and no limit.
            (if level.is_some() { period(0) } else { return_period }) / period(1)
        });
        let is_beyond_tail = ratio.value.is_nan();
        let ratio = match is_beyond_tail {
            // The ratio's limit as the level nears the end of the curve that goes further.
            true => {
                let value = if highest[1] == highest[0] {
                    1.0
                } else if highest[1] > highest[0] {
                    f64::INFINITY
                } else {
                    0.0
                };
                Estimate {
                    value,
                    low: ratio.low.max(0.0).min(value),
                    high: ratio.high.min(f64::INFINITY).max(value),
                }
            }
            false => ratio,
        };
        Ok(Comparison {
            level: sign * turned + 0.0,
            probability_ratio: ratio.value,
            ratio_low: ratio.low,
            ratio_high: ratio.high,
            change: change.value + 0.0,
            change_low: change.low + 0.0,
            change_high: change.high + 0.0,
            is_beyond_tail,
        })
    }
}

/// The [`Drifting::rooms`] at some waits.
struct Rooms {
    /// Their logarithms.
    waits: Vec<f64>,
    rooms: Vec<[f64; 2]>,
}

impl Rooms {
    fn of(whole: Drifting<'_>) -> Result<Self> {
        let mut waits = WAITS.map(|wait| wait.max(whole.steady.commonest_wait())).to_vec();
        waits.dedup();
        let rooms = waits.par_iter().map(|&wait| whole.rooms(wait)).collect::<Result<_>>()?;
        Ok(Self { waits: waits.into_iter().map(f64::ln).collect(), rooms })
    }

    /// The wait at which a rising `excess` passes 0: at least the shortest, and infinite beyond the
    /// longest.
    fn crossing(&self, excess: impl Fn(f64) -> f64) -> f64 {
        let at = |log_wait: f64| excess(log_wait.exp());
        match self.waits.partition_point(|&own| at(own) < 0.0) {
            0 => self.waits[0].exp(),
            all if all == self.waits.len() => f64::INFINITY,
            next => {
                let [below, above] = [next - 1, next].map(|which| self.waits[which]);
                let (low, high) = (at(below), at(above));
                let unit = (high - low).min(f64::MAX);
                root(|own| at(own) / unit, (below, low / unit), (above, high / unit), TOLERANCE)
                    .exp()
            }
        }
    }

    fn at(&self, wait: f64) -> [f64; 2] {
        let next =
            self.waits.partition_point(|&own| own < wait.ln()).clamp(1, self.waits.len() - 1);
        let share = ((wait.ln() - self.waits[next - 1])
            / (self.waits[next] - self.waits[next - 1]))
            .clamp(0.0, 1.0);
        [0, 1].map(|side| {
            let [first, second] =
                [next - 1, next].map(|at| self.rooms[at][side].clamp(f64::MIN_POSITIVE, f64::MAX));
            first.powf(1.0 - share) * second.powf(share)
        })
    }
}

impl Curves for CurvesAt<'_> {
    fn turned_level(&self, wait: f64) -> f64 {
        self.whole.both(&self.from_mean, wait, [0.0; 2], [0.0; 2])[1]
    }

    fn limits(&self, wait: f64) -> Result<[f64; 2]> {
        let Drifting { steady, drift } = self.whole;
        if !drift.plain_years.is_empty()
            && !matches!(steady.band, Band::Bootstrap(_))
            && steady.fits_all_years()
        {
            let (fit, critical) = (&drift.fits[0], normal_critical(steady.confidence_level));
            let read = plain::level(fit, self.at, wait);
            let limits = match steady.band {
                Band::Profile => plain::profile_limits(fit, &drift.plain_years, read, critical),
                _ => [-critical, critical]
                    .map(|errors| read(&fit.parameters) + errors * fit.standard_error(&read)),
            };
            return Ok(limits.map(|limit| drift.standard.turned(limit)));
        }
        let rooms = self.whole.rooms(wait)?;
        let span = over_circle(|u, v| self.whole.both(&self.from_mean, wait, rooms, [u, v])[1]);
        Ok([span.low, span.high])
    }
}
