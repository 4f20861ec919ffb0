//! One likelihood for peaks (GPD) and for annual maxima (GEV).
//!
//! With τ = ξ/σ and κ = 1/σ, an excess y becomes g = log(1 + τy) / τ, which is exponential for
//! peaks and Gumbel for maxima. For n values, and λ events a year above the origin:
//!
//! | | |
//! |---|---|
//! | log-likelihood | n log(κλ) - (κ + τ) Σg - λE |
//! | exposure E | the quiet years, plus Σ cover · exp(-κg) over the annual maxima |
//! | best λ | n / E |
//! | λ that gives the level z a mean wait m | exp(κ g(z)) / m |
//!
//! So λ has a closed form, κ is found by Newton's method, and only τ needs a search.

use super::curve::unstretched;
use super::sample::Sample;

/// Newton's method stops at a step in log κ of this size, after which the error is its square.
const NEWTON_TOLERANCE: f64 = 1e-4;
const NEWTON_STEPS: usize = 100;
/// Nearer to τ = 0, the logarithm of a product would lose digits that `ln_1p` keeps.
const SMALL_TAU: f64 = 0.01;
/// A product may reach exp of plus or minus this, within the range of an `f64`.
const LARGEST_LOG: f64 = 600.0;

/// A penalty (ξ - centre)² / (2 spread²) on the log-likelihood.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Penalty {
    pub centre: f64,
    pub spread: f64,
}

impl Penalty {
    pub(super) const NONE: Self = Self { centre: 0.0, spread: f64::INFINITY };

    pub(super) fn at(self, shape: f64) -> f64 {
        0.5 * ((shape - self.centre) / self.spread).powi(2)
    }

    /// The first two derivatives in log κ.
    fn derivatives(self, shape: f64) -> [f64; 2] {
        let weight = shape / (self.spread * self.spread);
        [-weight * (shape - self.centre), weight * (2.0 * shape - self.centre)]
    }
}

/// A level, as an excess, and the logarithm of the mean wait that it is to have.
#[derive(Debug, Clone, Copy)]
pub(super) struct Target {
    pub excess: f64,
    pub log_wait: f64,
}

/// The likelihood at one τ.
pub(super) struct Slice<'a> {
    sample: &'a Sample,
    pub tau: f64,
    /// Σg.
    pub total: f64,
    /// Each g, for annual maxima.
    each: Vec<f64>,
}

impl<'a> Slice<'a> {
    pub(super) fn new(sample: &'a Sample, tau: f64) -> Self {
        let transformed = sample.excesses.iter().map(|&excess| unstretched(tau, excess));
        let (total, each) = match sample.is_peaks() {
            true if tau.abs() < SMALL_TAU => (transformed.sum(), Vec::new()),
            true => (sum_of_logs(&sample.excesses, tau) / tau, Vec::new()),
            false => {
                let each: Vec<f64> = transformed.collect();
                (each.iter().sum(), each)
            }
        };
        Self { sample, tau, total, each }
    }

    /// The logarithm of the best λ, and the mean and variance of g under the weights of E.
    pub(super) fn best_rate(&self, kappa: f64) -> [f64; 3] {
        let mut sums = [self.sample.quiet_years, 0.0, 0.0];
        for (g, cover) in self.each.iter().zip(&self.sample.covers) {
            let weight = cover * (-kappa * g).exp();
            sums = [sums[0] + weight, sums[1] + weight * g, sums[2] + weight * g * g];
        }
        let mean = sums[1] / sums[0];
        [(self.sample.len() as f64 / sums[0]).ln(), mean, sums[2] / sums[0] - mean * mean]
    }

    /// The log-likelihood, where `log_rate` gives log λ from its best value. For peaks it leaves
    /// out the constant that their number contributes.
    pub(super) fn log_likelihood(&self, kappa: f64, log_rate: impl Fn(f64) -> f64) -> f64 {
        let (n, [best, ..]) = (self.sample.len() as f64, self.best_rate(kappa));
        let of_count = if self.sample.is_peaks() { 0.0 } else { best - 1.0 };
        let off = log_rate(best) - best;
        n * (kappa.ln() + of_count + off - off.exp_m1()) - (kappa + self.tau) * self.total
    }

    /// The κ with ξ ≥ -1 at which the penalised likelihood is highest, and its height. λ is free,
    /// or set by the `target`.
    pub(super) fn best(&self, penalty: Penalty, target: Option<Target>, guess: f64) -> (f64, f64) {
        let target = target.map(|aim| (unstretched(self.tau, aim.excess), aim.log_wait));
        let least = if self.tau < 0.0 { (-self.tau).ln() } else { f64::NEG_INFINITY };
        let (mut low, mut high, mut log_kappa) = (f64::NEG_INFINITY, f64::INFINITY, guess.ln());
        log_kappa = log_kappa.max(least);
        for _ in 0..NEWTON_STEPS {
            let [slope, curvature] = self.derivatives(log_kappa.exp(), penalty, target);
            *(if slope > 0.0 { &mut low } else { &mut high }) = log_kappa;
            let newton = -slope / curvature;
            let step = match curvature < 0.0 && newton.abs() < 1.0 {
                true => newton,
                false if slope > 0.0 => 1.0,
                false => -1.0,
            };
            let (last, next) = (log_kappa, (log_kappa + step).max(least));
            let is_done = (next - last).abs() < NEWTON_TOLERANCE;
            log_kappa =
                if is_done || (low < next && next < high) { next } else { low.midpoint(high) };
            if is_done {
                break;
            }
        }
        let kappa = log_kappa.exp().max(-self.tau);
        let log_rate = |best| target.map_or(best, |(g, log_wait)| kappa * g - log_wait);
        (kappa, self.log_likelihood(kappa, log_rate) - penalty.at(self.tau / kappa))
    }

    /// The first two derivatives in log κ of what [`Self::best`] maximises.
    fn derivatives(&self, kappa: f64, penalty: Penalty, target: Option<(f64, f64)>) -> [f64; 2] {
        let (n, [best, mean, variance]) = (self.sample.len() as f64, self.best_rate(kappa));
        let (mut slope, mut curvature) = (n * mean - self.total, -n * variance);
        if let Some((g, log_wait)) = target {
            let ratio = (kappa * g - log_wait - best).exp();
            slope += n * (1.0 - ratio) * (g - mean);
            curvature += n * ((1.0 - ratio) * variance - ratio * (g - mean).powi(2));
        }
        let [first, second] = penalty.derivatives(self.tau / kappa);
        [n + kappa * slope - first, kappa * (slope + kappa * curvature) - second]
    }
}

/// Σ log(1 + τy) for y between 0 and 1, with one logarithm for as many factors as cannot overflow.
fn sum_of_logs(excesses: &[f64], tau: f64) -> f64 {
    let log_product = |factors: &[f64]| {
        let (fours, mut lanes) = (factors.chunks_exact(4), [1.0; 4]);
        let rest: f64 = fours.remainder().iter().map(|y| 1.0 + tau * y).product();
        for four in fours {
            lanes.iter_mut().zip(four).for_each(|(lane, y)| *lane *= 1.0 + tau * y);
        }
        (rest * lanes.iter().product::<f64>()).ln()
    };
    let factors = (LARGEST_LOG / tau.ln_1p().abs()) as usize;
    excesses.chunks(factors.max(1)).map(log_product).sum()
}
