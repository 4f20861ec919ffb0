//! The maximum of one likelihood, and the profile and delta limits of its levels.
//!
//! The search runs over the bend s = log(1 + τ), on which the likelihood is nearly quadratic and
//! every value keeps the sample inside the law's support.

use super::curve::{Curve, stretched, unstretched};
use super::likelihood::{Penalty, Slice, Target};
use super::sample::Sample;
use crate::numeric::optimise::{maximise, root, vertex};
use crate::numeric::summary::first_max;
use crate::{Error, Result};

/// At the lowest bend the law ends within 1e-11 of the highest value. The highest is ξ = 5 in 8,000.
const BENDS: [f64; 2] = [-25.0, 45.0];
/// The search starts from the best of these. The GEV likelihood has a false peak far to their right.
const STARTS: [f64; 7] = [BENDS[0], -5.0, -2.5, -1.0, 0.0, 1.5, 3.0];
/// A fit with a larger shape has run up that false peak, or follows one wild value.
const MAX_SHAPE: f64 = 5.0;
/// An error in the bend changes a profile by about its square.
const BEND_TOLERANCE: f64 = 1e-4;
/// For the root of the deviance at a limit.
const LIMIT_TOLERANCE: f64 = 1e-5;
/// The step of numerical derivatives.
const STEP: f64 = 1e-4;
/// A limit further than exp of this many first steps from its estimate is infinite.
const FURTHEST: f64 = 30.0;

/// The bend, log κ and log λ.
type Parameters = [f64; 3];

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Fit {
    pub sample: Sample,
    pub curve: Curve,
    penalty: Penalty,
    /// Whether intervals take the rate of peaks as known, as the textbooks do.
    knows_rate: bool,
    parameters: Parameters,
    /// Of the penalised log-likelihood.
    height: f64,
}

impl Fit {
    /// Plain maximum likelihood.
    pub(super) fn plain(sample: Sample) -> Result<Self> {
        let knows_rate = sample.is_peaks();
        Ok(Self { knows_rate, ..Self::penalised(sample, Penalty::NONE)? })
    }

    pub(super) fn penalised(sample: Sample, penalty: Penalty) -> Result<Self> {
        let at = |bend: f64| {
            let slice = Slice::new(&sample, bend.exp_m1());
            let (kappa, height) = slice.best(penalty, None, sample.len() as f64 / slice.total);
            ([bend, kappa.ln(), slice.best_rate(kappa)[0]], height)
        };
        let inner = first_max(STARTS[1..].iter().map(|&bend| (bend, at(bend).1)));
        let start = inner.map_or(0.0, |(bend, _)| bend);
        let (mut bend, height) = maximise(|bend| at(bend).1, start, 0.3, BENDS, 0.1 * STEP);
        // Heights alone fix a maximum to half the digits, and a wider parabola to nearly all.
        let polished = vertex([bend, bend - STEP, bend + STEP].map(|bend| (bend, at(bend).1)));
        if at(STARTS[0]).1 > height {
            bend = STARTS[0];
        } else if (polished - bend).abs() < STEP {
            bend = polished;
        }
        let (parameters, height) = at(bend);
        let curve = curve_of(&sample, parameters);
        if !(curve.shape < MAX_SHAPE && bend < BENDS[1] - 1.0 && height.is_finite()) {
            return Err(Error::Unsuitable(
                "the likelihood has no maximum at a plausible shape: the extremes are too few, \
                 tie at their lowest value, or include a wild one such as a code for missing data"
                    .into(),
            ));
        }
        Ok(Self { sample, curve, penalty, knows_rate: false, parameters, height })
    }

    /// Without the penalty, and in the unit of the data.
    pub(super) fn log_likelihood(&self) -> f64 {
        let covers: f64 = self.sample.covers.iter().map(|cover| cover.ln()).sum();
        self.height + self.penalty.at(self.curve.shape) + covers
            - self.sample.len() as f64 * self.sample.span.ln()
    }

    /// The levels for a mean `wait` at which the root of the deviance is `critical`.
    pub(super) fn profile_limits(&self, wait: f64, critical: f64) -> [f64; 2] {
        [-1.0, 1.0].map(|side| {
            self.sample.origin + self.sample.span * self.profile_limit(wait.ln(), critical, side)
        })
    }

    fn profile_limit(&self, log_wait: f64, critical: f64, side: f64) -> f64 {
        let [bend, log_kappa, log_rate] = self.parameters;
        let (shape, reach) = (self.curve.shape, log_rate + log_wait);
        let estimate = stretched(shape, reach) / log_kappa.exp();
        // About one standard error: the curve's slope, over the root of the sample's size.
        let unit = (shape * reach - log_kappa).exp() * (1.0 + reach * reach).sqrt()
            / (self.sample.len() as f64).sqrt();
        let excess = |distance: f64| match self.knows_rate && side < 0.0 {
            true => estimate * (-distance * (unit / estimate).min(1.0)).exp(),
            false => estimate + side * unit * distance.exp_m1(),
        };
        let mut start = (bend, log_kappa.exp() * Slice::new(&self.sample, bend.exp_m1()).total);
        let mut beyond = |distance: f64| {
            let height = self.profile(Target { excess: excess(distance), log_wait }, &mut start);
            (2.0 * (self.height - height)).max(0.0).sqrt() - critical
        };
        let (mut inside, mut distance) = ((0.0, -critical), 1.0);
        loop {
            let tried = (distance, beyond(distance));
            if tried.1 >= 0.0 {
                return excess(root(beyond, inside, tried, LIMIT_TOLERANCE));
            }
            if distance > FURTHEST {
                return if self.knows_rate && side < 0.0 { 0.0 } else { side * f64::INFINITY };
            }
            inside = tried;
            distance *= (1.1 * critical / (tried.1 + critical)).clamp(1.2, 2.0);
        }
    }

    /// The highest likelihood that meets the `target`. `start` has the bend and κΣg of the last call.
    fn profile(&self, target: Target, start: &mut (f64, f64)) -> f64 {
        // The target, too, must lie inside the support.
        let top = target.excess.max(1.0);
        let highest =
            if target.excess < 0.0 { (-(1.0 - 1e-9) / target.excess).ln_1p() } else { BENDS[1] };
        let height = |bend: f64| {
            let slice = Slice::new(&self.sample, bend.exp_m1() / top);
            let height = if self.knows_rate {
                let reach = self.parameters[2] + target.log_wait;
                let kappa = reach / unstretched(slice.tau, target.excess);
                if kappa < -slice.tau { f64::NAN } else { slice.log_likelihood(kappa, |best| best) }
            } else {
                let (kappa, height) = slice.best(self.penalty, Some(target), start.1 / slice.total);
                start.1 = if height.is_finite() { kappa * slice.total } else { start.1 };
                height
            };
            if height.is_nan() { f64::NEG_INFINITY } else { height }
        };
        let bends = [BENDS[0], highest.min(BENDS[1])];
        let (bend, height) = maximise(height, start.0, 0.1, bends, BEND_TOLERANCE);
        start.0 = bend;
        height
    }

    /// The delta method's standard error of a number that `read` takes from the curve. There is
    /// none where the likelihood has no round peak, as at ξ = -1.
    pub(super) fn standard_error(&self, read: impl Fn(Curve) -> f64) -> Option<f64> {
        let moved = |moves: &[(usize, f64)]| {
            let mut parameters = self.parameters;
            moves.iter().for_each(|&(which, sign)| parameters[which] += sign * STEP);
            parameters
        };
        let height = |[bend, log_kappa, log_rate]: Parameters| {
            let (slice, kappa) = (Slice::new(&self.sample, bend.exp_m1()), log_kappa.exp());
            slice.log_likelihood(kappa, |_| log_rate) - self.penalty.at(slice.tau / kappa)
        };
        let mut information = [0, 1, 2].map(|i| {
            [0, 1, 2].map(|j| {
                let corner = |a: f64, b: f64| a * b * height(moved(&[(i, a), (j, b)]));
                -(corner(1.0, 1.0) + corner(1.0, -1.0) + corner(-1.0, 1.0) + corner(-1.0, -1.0))
                    / (4.0 * STEP * STEP)
            })
        });
        // Measured from the origin, the differences lose no digits to it.
        let value = |i: usize, sign: f64| {
            read(Curve { location: 0.0, ..curve_of(&self.sample, moved(&[(i, sign)])) })
        };
        let mut gradient = [0, 1, 2].map(|i| (value(i, 1.0) - value(i, -1.0)) / (2.0 * STEP));
        // Gaussian elimination leaves the variance as a sum over the pivots.
        let mut error = 0.0_f64;
        for i in 0..if self.knows_rate { 2 } else { 3 } {
            let pivot = information[i];
            error = error.hypot(gradient[i] / pivot[i].sqrt());
            for j in i + 1..3 {
                gradient[j] -= pivot[j] / pivot[i] * gradient[i];
                information[j] =
                    [0, 1, 2].map(|k| information[j][k] - pivot[j] / pivot[i] * pivot[k]);
            }
        }
        (error.is_finite() && !self.is_at_bound()).then_some(error)
    }

    /// Whether ξ = -1, so that the law ends at the highest value.
    pub(super) fn is_at_bound(&self) -> bool {
        self.curve.shape < -1.0 + STEP
    }
}

fn curve_of(sample: &Sample, [bend, log_kappa, log_rate]: Parameters) -> Curve {
    Curve {
        location: sample.origin,
        scale: sample.span / log_kappa.exp(),
        shape: (bend.exp_m1() / log_kappa.exp()).max(-1.0),
        rate: log_rate.exp(),
    }
}

#[cfg(test)]
mod tests;
