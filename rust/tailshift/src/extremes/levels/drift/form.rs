//! One form of drift, and its likelihood for the highest peaks of each year (Smith 1986).
//!
//! At the coordinates c, a year's extreme has a GEV law with the shape ξ and these:
//!
//! | Form | Location | Scale |
//! |---|---|---|
//! | shift | μ + b·c | σ |
//! | scale about p | p + (μ - p) exp(b·c) | σ exp(b·c) |
//! | both | μ + b·c | σ exp(g·c) |
//!
//! The parameters are μ, log σ, ξ, and then b and g.

use super::calibration::tuning;
use super::peaks::YearTop;
use crate::numeric::summary::dot;

/// Those of the law at the mean covariates, which come before the slopes.
pub(super) const OF_LAW: usize = 3;
/// A steady fit keeps its shape above about this, where it is regular (Smith 1985). A shape that is
/// too high costs a slope little.
const LEAST_SHAPE: f64 = -0.4;
/// The weight of the penalty below that, for each peak.
const WALL: f64 = 10.0;
/// Nearer to 0, the shape's derivative would lose its digits.
const NEARLY_GUMBEL: f64 = 1e-7;

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    Shift,
    Scale { pivot: f64 },
    Both,
}

/// Takes a value at the mean covariates to the one that is as rare at others.
#[derive(Clone, Copy, Default)]
pub(super) struct Move {
    pub offset: f64,
    pub factor: f64,
}

impl Move {
    pub(super) fn apply(self, value: f64) -> f64 {
        self.offset + self.factor * value
    }

    pub(super) fn undo(self, value: f64) -> f64 {
        (value - self.offset) / self.factor
    }

    /// This plus `weight` times `other`.
    pub(super) fn plus(self, weight: f64, other: Self) -> Self {
        Self {
            offset: self.offset + weight * other.offset,
            factor: self.factor + weight * other.factor,
        }
    }
}

impl Form {
    /// The location at the coordinates `at`, and what the logarithm of the scale gains there.
    fn law(self, parameters: &[f64], at: &[f64]) -> (f64, f64) {
        let (location, (first, second)) = (parameters[0], parameters[OF_LAW..].split_at(at.len()));
        let drift = dot(first, at);
        match self {
            Self::Shift => (location + drift, 0.0),
            Self::Scale { pivot } => (location + (location - pivot) * drift.exp_m1(), drift),
            Self::Both => (location + drift, dot(second, at)),
        }
    }

    pub(super) fn move_to(self, parameters: &[f64], at: &[f64]) -> Move {
        let (location, growth) = self.law(parameters, at);
        Move { offset: location - parameters[0] * growth.exp(), factor: growth.exp() }
    }

    /// Minus the log-likelihood of one year. Its derivatives are added to the `gradient`.
    pub(super) fn loss_of_year(
        self,
        parameters: &[f64],
        year: &YearTop,
        gradient: &mut [f64],
    ) -> f64 {
        let at = &year.coordinates;
        let (location, growth) = self.law(parameters, at);
        let log_scale = parameters[1] + growth;
        let shape = parameters[2].abs().max(NEARLY_GUMBEL).copysign(parameters[2]);
        let precision = (-log_scale).exp();
        // Minus the logarithm of the rate above a value, and its derivatives by the law's parameters.
        let rarity = |value: f64| {
            let z = (value - location) * precision;
            let (own, slope) = ((shape * z).ln_1p() / shape, (1.0 + shape * z).recip());
            (own, [-slope * precision, -slope * z, (slope * z - own) / shape])
        };
        let (at_floor, derivatives) = rarity(year.floor);
        let mut loss = year.cover * (-at_floor).exp();
        let mut of_law = derivatives.map(|derivative| -loss * derivative);
        for (own, derivatives) in year.peaks.iter().map(|&peak| rarity(peak)) {
            loss += log_scale + (1.0 + shape) * own;
            of_law[0] += (1.0 + shape) * derivatives[0];
            of_law[1] += (1.0 + shape) * derivatives[1] + 1.0;
            of_law[2] += (1.0 + shape) * derivatives[2] + own;
        }

        let [of_location, of_scale, of_shape] = of_law;
        let (stretch, of_first) = match self {
            Self::Scale { pivot } => (growth.exp(), of_location * (location - pivot) + of_scale),
            _ => (1.0, of_location),
        };
        let slopes =
            [of_first, of_scale].into_iter().flat_map(|own| at.iter().map(move |c| own * c));
        let all = [of_location * stretch, of_scale, of_shape].into_iter().chain(slopes);
        gradient.iter_mut().zip(all).for_each(|(sum, own)| *sum += own);
        loss
    }

    /// That of all `years`, plain or with penalties that keep the fit steady.
    pub(super) fn loss(
        self,
        parameters: &[f64],
        years: &[YearTop],
        is_plain: bool,
        gradient: &mut [f64],
    ) -> f64 {
        let shape = parameters[2];
        if shape <= -1.0 {
            return f64::INFINITY;
        }
        let mut loss: f64 =
            years.iter().map(|year| self.loss_of_year(parameters, year, gradient)).sum();
        if !is_plain {
            let peaks: usize = years.iter().map(|year| year.peaks.len()).sum();
            let towards_zero = (2, tuning().drift_shape_spread.powi(-2), shape);
            let wall = (2, WALL * peaks as f64, (shape - LEAST_SHAPE).min(0.0));
            let of_scale = OF_LAW + years[0].coordinates.len()..parameters.len();
            let slopes = of_scale.map(|which| (which, 1.0, parameters[which]));
            for (which, weight, distance) in slopes.chain([towards_zero, wall]) {
                loss += 0.5 * weight * distance * distance;
                gradient[which] += weight * distance;
            }
        }
        loss
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::ranks::sorted;
    use crate::testing::noise;

    #[test]
    fn gradients_are_those_of_the_loss() {
        let year = |seed: u64| {
            let peaks: Vec<f64> =
                sorted(&noise(3, seed)).into_iter().rev().map(f64::tanh).collect();
            YearTop { floor: peaks[2] - 0.1, peaks, cover: 0.8, coordinates: noise(2, seed + 50) }
        };
        let years: Vec<YearTop> = (0..9).map(year).collect();
        for (form, count) in [(Form::Shift, 5), (Form::Scale { pivot: -2.0 }, 5), (Form::Both, 7)] {
            for shape in [0.2, -0.45] {
                let parameters = &[0.1, 0.4, shape, 0.02, -0.03, 0.01, 0.04][..count];
                let mut gradient = vec![0.0; count];
                form.loss(parameters, &years, false, &mut gradient);
                for (which, derivative) in gradient.into_iter().enumerate() {
                    let [below, above] = [-1e-6, 1e-6].map(|step| {
                        let mut moved = parameters.to_vec();
                        moved[which] += step;
                        form.loss(&moved, &years, false, &mut vec![0.0; count])
                    });
                    assert!((derivative - (above - below) / 2e-6).abs() < 1e-6, "{form:?} {which}");
                }
            }
        }
    }
}
