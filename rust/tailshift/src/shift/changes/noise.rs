//! Autoregressive noise with Student's t innovations, fitted to residuals.

use std::f64::consts::LN_2;

use statrs::function::gamma::ln_gamma;

use super::banded::Banded;
use super::standard::Stretch;
use crate::hardware::widened;
use crate::summary::{dot, first_max, median, sum_by};

pub(super) const MAX_ORDER: usize = 6;
/// The parameters are fitted on at most this many rows, evenly spread.
const SAMPLE: usize = 5000;
/// The least scale, in typical steps. Without it, ties would make the likelihood unbounded.
const LEAST_SCALE: f64 = 0.4;
const DEGREES: [f64; 8] = [1.0, 1.5, 2.2, 3.2, 5.0, 8.0, 15.0, 40.0];

#[derive(Debug, Clone)]
pub(super) struct Noise {
    pub coefficients: Vec<f64>,
    pub scale: f64,
    pub degrees: f64,
    /// What each lag beyond the first must gain in deviance.
    pub lag_penalty: f64,
}

impl Noise {
    /// A start that a few outliers cannot spoil: AR(1), from the spreads of sums and differences.
    pub(super) fn rough(residuals: &[f64]) -> Self {
        let pairs = || residuals.windows(2).step_by(residuals.len().div_ceil(SAMPLE));
        let spread =
            |sign: f64| median(pairs().map(|pair| (pair[1] + sign * pair[0]).abs())).powi(2);
        let (sums, differences) = (spread(1.0) + 1e-9, spread(-1.0) + 1e-9);
        let phi = ((sums - differences) / (sums + differences)).clamp(-0.9, 0.99);
        let scale = 1.2 * median(pairs().map(|pair| (pair[1] - phi * pair[0]).abs()));
        Self {
            coefficients: vec![phi],
            scale: scale.max(LEAST_SCALE),
            degrees: 3.2,
            lag_penalty: 0.7 * (residuals.len() as f64).ln(),
        }
    }

    /// The sum of the coefficients: the share of a lasting shift that the noise would predict.
    pub(super) fn persistence(&self) -> f64 {
        self.coefficients.iter().sum()
    }

    /// What is left of `residual(at)` after its prediction. Before the start the series is taken
    /// to stand at its first value.
    pub(super) fn innovation(&self, at: usize, residual: impl Fn(usize) -> f64) -> f64 {
        let lagged =
            self.coefficients.iter().zip(1..).map(|(a, lag)| a * residual(at.saturating_sub(lag)));
        residual(at) - lagged.sum::<f64>()
    }

    /// Extends `innovations` to as many as there are `residuals`.
    #[inline(always)]
    pub(super) fn whiten(&self, residuals: &[f64], innovations: &mut Vec<f64>) {
        let head = innovations.len()..self.coefficients.len().min(residuals.len());
        innovations.extend(head.map(|at| self.innovation(at, |at| residuals[at])));
        let done = innovations.len();
        innovations.extend(&residuals[done..]);
        for (lag, coefficient) in (1..=done).zip(&self.coefficients) {
            for (out, earlier) in innovations[done..].iter_mut().zip(&residuals[done - lag..]) {
                *out -= coefficient * earlier;
            }
        }
    }

    fn spread(&self) -> f64 {
        self.degrees * self.scale * self.scale
    }

    /// The weight of an innovation in least squares that maximise the likelihood.
    #[inline(always)]
    pub(super) fn weight(&self, innovation: f64, precision: f64) -> f64 {
        (self.degrees + 1.0) * precision / (self.spread() + precision * innovation * innovation)
    }

    fn weights(&self, innovations: &[f64], precisions: &[f64]) -> Vec<f64> {
        innovations.iter().zip(precisions).map(|(&r, &p)| self.weight(r, p)).collect()
    }

    /// The ratio whose logarithm, times `degrees + 1`, is the loss of `first` less that of `second`.
    pub(super) fn odds(&self, first: f64, second: f64, precision: f64) -> f64 {
        (self.spread() + precision * first * first) / (self.spread() + precision * second * second)
    }

    /// Minus twice the log-likelihood, up to a constant.
    pub(super) fn total_loss(&self, innovations: &[f64], precisions: &[f64]) -> f64 {
        let inverse = 1.0 / self.spread();
        let term = |r: f64, p: f64| 1.0 + p * r * r * inverse;
        (self.degrees + 1.0)
            * widened(
                #[inline(always)]
                || sum_of_logs(innovations, precisions, term),
            )
    }

    /// What makes the total loss of `n` innovations comparable between different noises: the
    /// density's constant, and a penalty for each lag beyond the first.
    pub(super) fn overhead(&self, n: usize) -> f64 {
        let constant = self.spread().ln()
            + 2.0 * (ln_gamma(0.5 * self.degrees) - ln_gamma(0.5 * self.degrees + 0.5));
        n as f64 * constant + self.lag_penalty * (self.coefficients.len() - 1) as f64
    }

    /// One round of improvement of all parameters.
    pub(super) fn refit(&mut self, residuals: &[f64], series: Stretch<'_>) {
        let n = residuals.len();
        let rows = (1..n).step_by(n.div_ceil(SAMPLE) | 1);
        let precisions: Vec<f64> = rows.clone().map(|at| series.precisions[at]).collect();
        let lags = (n / 25).clamp(1, MAX_ORDER);
        let lagged: Vec<Vec<f64>> = (0..=lags)
            .map(|lag| rows.clone().map(|at| residuals[at.saturating_sub(lag)]).collect())
            .collect();
        let innovations = |coefficients: &[f64]| {
            let mut innovations = lagged[0].clone();
            for (coefficient, earlier) in coefficients.iter().zip(&lagged[1..]) {
                innovations
                    .iter_mut()
                    .zip(earlier)
                    .for_each(|(out, earlier)| *out -= coefficient * earlier);
            }
            innovations
        };
        let mut weights = self.weights(&innovations(&self.coefficients), &precisions);
        for (weight, at) in weights.iter_mut().zip(rows.clone()) {
            if (1..=lags).any(|lag| is_spike(residuals, at.saturating_sub(lag))) {
                *weight = 0.0;
            }
        }
        // Earlier values enter as the last one and its steps, which stay well conditioned when the
        // noise is nearly a random walk.
        let step = |pair: &[Vec<f64>]| pair[0].iter().zip(&pair[1]).map(|(a, b)| a - b).collect();
        let terms: Vec<Vec<f64>> =
            [lagged[1].clone()].into_iter().chain(lagged[1..].windows(2).map(step)).collect();
        let (mut normal, mut right) = (Banded::zeros(lags, lags), Vec::new());
        for (row, term) in terms.iter().enumerate() {
            let weighted: Vec<f64> =
                term.iter().zip(&weights).map(|(term, weight)| term * weight).collect();
            right.push(dot(&weighted, &lagged[0]));
            (0..=row).for_each(|column| normal.add(row, column, dot(&weighted, &terms[column])));
        }
        self.coefficients = best_autoregression(&normal.factor(), right, self.lag_penalty);
        self.refit_law(&innovations(&self.coefficients), &precisions);
    }

    /// Tries the present degrees of freedom and their two neighbours, each with a better scale.
    fn refit_law(&mut self, innovations: &[f64], precisions: &[f64]) {
        let current = DEGREES.partition_point(|&degrees| degrees < self.degrees);
        let near = &DEGREES[current.saturating_sub(1)..DEGREES.len().min(current + 2)];
        let squares: Vec<f64> =
            innovations.iter().zip(precisions).map(|(r, p)| p * r * r).collect();
        let laws = near.iter().map(|&degrees| {
            let mut law = Self { degrees, ..self.clone() };
            for _ in 0..2 {
                // Kent, Tyler and Vardi's form of the EM step, which converges faster.
                let spread = law.spread();
                let weights = sum_by(&squares, |square| 1.0 / (spread + square));
                law.scale =
                    (squares.len() as f64 / weights - spread).max(0.0).sqrt().max(LEAST_SCALE);
            }
            let loss = law.total_loss(innovations, precisions) + law.overhead(innovations.len());
            (law, -loss)
        });
        if let Some((best, _)) = first_max(laws) {
            *self = best;
        }
    }

    /// How much larger likelihood ratios are than χ² when the innovations are not truly t, as with
    /// skewed noise; at least 1.
    pub(super) fn dispersion(&self, innovations: &[f64], precisions: &[f64]) -> f64 {
        let (mut squares, mut slopes) = (0.0, 0.0);
        let step = innovations.len().div_ceil(SAMPLE) | 1;
        for (&innovation, &precision) in innovations.iter().zip(precisions).step_by(step) {
            let weight = self.weight(innovation, precision);
            let square = (weight * innovation).powi(2);
            squares += square;
            slopes += weight - 2.0 * square / (self.degrees + 1.0);
        }
        (squares / slopes.max(1e-300)).clamp(1.0, 3.0)
    }
}

/// The sum of the logarithms of `term`, which must lie from 1 to 1e37, over two slices of one length.
/// The terms are multiplied instead, and the products' exponents are taken out before they overflow.
#[inline(always)]
fn sum_of_logs(first: &[f64], second: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let ((first, first_rest), (second, second_rest)) =
        (first.as_chunks::<4>(), second.as_chunks::<4>());
    let (mut products, mut exponents) = ([1.0_f64; 4], [0_u64; 4]);
    for (first, second) in first.chunks(8).zip(second.chunks(8)) {
        for (first, second) in first.iter().zip(second) {
            products = std::array::from_fn(|lane| products[lane] * term(first[lane], second[lane]));
        }
        for (product, exponent) in products.iter_mut().zip(&mut exponents) {
            *exponent += (product.to_bits() >> 52) - 1023;
            *product = f64::from_bits(product.to_bits() & FRACTION | 1.0_f64.to_bits());
        }
    }
    let rest = first_rest.iter().zip(second_rest).map(|(&first, &second)| term(first, second));
    rest.chain(products).product::<f64>().ln() + exponents.iter().sum::<u64>() as f64 * LN_2
}

/// Whether a value stands far from both of its neighbours while those agree. Unlike a large
/// innovation it does not carry over, and as a predictor it would hide the noise's persistence.
fn is_spike(values: &[f64], at: usize) -> bool {
    let (before, after) = (values[at.saturating_sub(1)], values[at + 1]);
    let height = (values[at] - 0.5 * (before + after)).abs();
    height > 3.5 && (after - before).abs() < 0.3 * height
}

/// The coefficients at the order with the best penalised fit. One factor serves all orders.
fn best_autoregression(factor: &Banded, mut right: Vec<f64>, penalty: f64) -> Vec<f64> {
    factor.forward(&mut right);
    let gains = right.iter().scan(0.0, |gain, part| {
        *gain += part * part - penalty;
        Some(*gain)
    });
    right.truncate(first_max((1..).zip(gains)).map_or(1, |(order, _)| order));
    factor.backward(&mut right);
    right[0] = right[0].clamp(-2.0 * right.len() as f64, 0.9999);
    let step = |j: usize| right.get(j).copied().unwrap_or(0.0);
    (0..right.len())
        .map(|j| if j == 0 { step(0) + step(1) } else { step(j + 1) - step(j) })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_sum_of_logs_equals_one_log_for_each_term() {
        for (n, scale) in [(3, 1.0), (35, 1e18), (1000, 1.0), (1001, 1e17)] {
            let (x, term) = (noise(n, 1), |a: f64, b: f64| 1.0 + a * b * scale * scale);
            let plain: f64 = x.iter().map(|&value| term(value, value).ln()).sum();
            assert!((sum_of_logs(&x, &x, term) / plain - 1.0).abs() < 1e-12);
        }
    }
}
