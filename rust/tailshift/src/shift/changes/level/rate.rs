//! The model of a rate: [steps](crate::shift::changes::engine::steps) under Poisson's likelihood,
//! or the binomial one where the scores are 0 or 1.
//!
//! Events come in clusters and differ in size. So a gain in deviance is divided by the long-run
//! variance of Pearson's residuals, which is 1 for independent counts.

use std::ops::Range;

use super::calibration::tuning;
use crate::numeric::autoregression::{Autoregression, highest_order};
use crate::numeric::distributions::bisect;
use crate::numeric::summary::{autocorrelations, dot, prefix_sums};
use crate::shift::changes::engine::steps::{ScoreNoise, Weights};
use crate::shift::changes::engine::{Family, Shape, Sums};

/// The most lags of the residuals' memory.
const MOST_LAGS: usize = 6;
/// A line is fitted as so many stairs.
const STAIRS: usize = 128;
/// Pieces that leave a lesser share of the deviance are as good as exact.
const LEAST_SHARE: f64 = 1e-6;

pub(crate) struct Rate {
    scores: Vec<f64>,
    pub sums: Sums,
    /// What a rate for each row would explain.
    saturated: f64,
    /// The deviance of a single rate, over its dispersion. It takes the place of the number of
    /// rows, most of which say little where events are rare.
    information: f64,
    /// Those of a single rate.
    plain: Residuals,
}

/// Pearson's residuals around some shape.
struct Residuals {
    dispersion: f64,
    memory: Autoregression,
    /// The sum of the squared errors, before they are standardised.
    errors: f64,
    /// The share of that which the errors' own memory leaves. Standardised ones would weight the
    /// rows differently in each shape, and two shapes could not be compared.
    unexplained: f64,
}

impl Residuals {
    const NONE: Self =
        Self { dispersion: 1.0, memory: Autoregression::NONE, errors: 0.0, unexplained: 1.0 };
}

impl Rate {
    /// The rate of each row is raised by the factor of its `season`.
    pub(crate) fn new(scores: Vec<f64>, season: Option<Vec<f64>>, is_binary: bool) -> Self {
        let n = scores.len();
        let family = match season {
            None if is_binary => Family::Binomial,
            _ => Family::Poisson { exposure: prefix_sums(season.unwrap_or_else(|| vec![1.0; n])) },
        };
        let sums = Sums::of_column(&scores, family);
        let saturated = (0..n).map(|row| sums.explained(row..row + 1)).sum();
        let mut rate = Self { scores, sums, saturated, information: 0.0, plain: Residuals::NONE };
        rate.plain = rate.residuals(&Shape::with_jumps(0..n, &[], false));
        rate.information = (saturated - rate.sums.explained(0..n)) / rate.plain.dispersion;
        rate
    }

    fn residuals(&self, shape: &Shape) -> Residuals {
        let pieces = (0..shape.len()).map(|piece| shape.rows(piece));
        self.around(pieces.map(|rows| (self.sums.rate(rows.clone()), rows)))
    }

    /// The residuals around `stretches` that each have one rate.
    fn around(&self, stretches: impl Iterator<Item = (f64, Range<usize>)>) -> Residuals {
        let family = &self.sums.family;
        let mut residuals = vec![0.0; self.scores.len()];
        let mut varying = 0;
        let mut errors = residuals.clone();
        for (rate, rows) in stretches.filter(|&(rate, _)| family.variance(rate) > 0.0) {
            varying += rows.len();
            for row in rows {
                let exposure = family.exposure(row..row + 1);
                errors[row] = self.scores[row] - rate * exposure;
                residuals[row] = errors[row] / (family.variance(rate) * exposure).sqrt();
            }
        }
        let squares = dot(&residuals, &residuals);
        let n = residuals.len();
        if squares == 0.0 {
            return Residuals::NONE;
        }
        let memory_of = |x: &[f64]| {
            Autoregression::fit(&autocorrelations(x, highest_order(n).min(MOST_LAGS)), n as f64)
        };
        Residuals {
            dispersion: squares / varying as f64,
            memory: memory_of(&residuals),
            errors: dot(&errors, &errors),
            unexplained: memory_of(&errors).unexplained,
        }
    }

    /// For a fit that has `explained` so much, and left these `residuals`; 0 for a single rate.
    ///
    /// The memory of a single rate explains some of what the fit does. That is measured in squared
    /// errors, and the fit keeps the same share of its gain in deviance as of its gain in those.
    fn deviance(&self, explained: f64, residuals: &Residuals) -> f64 {
        let log_share = |left: f64, whole: f64| (left / whole).max(LEAST_SHARE).ln();
        let whole = self.saturated - self.sums.explained(0..self.scores.len());
        let in_deviance = log_share(self.saturated - explained, whole);
        let in_errors = log_share(residuals.errors, self.plain.errors);
        let beyond_memory = in_errors + (residuals.unexplained / self.plain.unexplained).ln();
        let kept = if in_errors < 0.0 { beyond_memory / in_errors } else { 0.0 };
        self.information * in_deviance * kept
    }

    /// How much more a mean varies around `shape` than it would for independent rows.
    pub(crate) fn inflation(&self, shape: &Shape) -> f64 {
        self.residuals(shape).memory.ratio.max(1.0)
    }
}

impl ScoreNoise for Rate {
    fn for_scan(&self) -> Weights {
        let deviance = self.saturated - self.sums.explained(0..self.sums.len());
        Weights { per_square: (self.information / deviance).max(1.0), per_break: 0.0 }
    }

    fn weigh(&self, sums: &Sums, shape: &Shape) -> (Weights, f64) {
        let residuals = self.residuals(shape);
        let inflation = residuals.memory.ratio.max(1.0);
        let per_square = (residuals.dispersion * inflation).recip();
        let deviance = self.deviance(sums.explained_by(shape), &residuals);
        (Weights { per_square, per_break: tuning().rate_break * inflation.sqrt() }, deviance)
    }

    /// The line keeps the average rate, and its `tilt` is the share of that which it gains up to
    /// the end.
    fn line_deviance(&self, sums: &Sums) -> Option<f64> {
        let n = sums.len();
        let family = &sums.family;
        let count = STAIRS.min(n);
        let stairs = |tilt: f64| {
            (0..count).map(move |stair| {
                let rows = stair * n / count..(stair + 1) * n / count;
                let passed = family.exposure(0..rows.start) + family.exposure(0..rows.end);
                (sums.rate(0..n) * (1.0 + tilt * (passed / family.exposure(0..n) - 1.0)), rows)
            })
        };
        let explained = |tilt: f64| -> f64 {
            stairs(tilt).map(|(rate, rows)| sums.explained_at(rate, rows)).sum()
        };
        let tilt = bisect(-1.0, 1.0, |tilt| explained(tilt) > explained(tilt + LEAST_SHARE));
        Some(self.deviance(explained(tilt), &self.around(stairs(tilt))) + tuning().rate_line)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_are_the_likelihood_ratios_of_two_by_two_tables() {
        // 3 events in 20 rows, then 6 in 10.
        let scores: Vec<f64> = (0..30).map(|row| f64::from(!(3..24).contains(&row))).collect();
        let term = |seen: f64, expected: f64| 2.0 * seen * (seen / expected).ln();
        let (events, others) = (term(3.0, 6.0) + term(6.0, 3.0), term(17.0, 14.0) + term(4.0, 7.0));
        for (is_binary, ratio) in [(false, events), (true, events + others)] {
            let rate = Rate::new(scores.clone(), None, is_binary);
            assert!((rate.sums.gains(0..30)(20) - ratio).abs() < 1e-12);
        }
        // A season that expects just that leaves nothing to gain.
        let season = (0..30).map(|row| if row < 20 { 0.5 } else { 2.0 }).collect();
        assert!(Rate::new(scores, Some(season), false).sums.gains(0..30)(20).abs() < 1e-12);
    }
}
