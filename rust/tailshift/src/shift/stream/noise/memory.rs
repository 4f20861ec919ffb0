//! How far the memory of the scores, and doubt about it, widen the limits of their sums.
//!
//! The correlations at the first lags are free. From then on they are 0, or fall by one of a few
//! decays with each lag. An alarm needs that no such noise explains the sum: the deviance of the
//! noise from the best fit, plus that of the sum under it, must pass the critical value for all of
//! them. So a young stream, whose memory is hardly known, gets wide limits by itself.

use crate::numeric::hardware::widened;
use crate::numeric::summary::{dot, first_max, mean, prefix_sums};
use crate::shift::stream::calibration::tuning;

/// The fewest rows that those after a step are compared with.
pub(super) const FEWEST_BEFORE: usize = 8;
/// They span memories of 2 to 20 rows.
const DECAYS: [f64; 3] = [0.6, 0.85, 0.95];
/// The slowest has lost nine tenths of its correlation at this lag.
pub(super) const LAGS: usize = 48;
/// An inflation that is nearer to 0 is the small difference of large estimates.
const LEAST_INFLATION: f64 = 0.5;

/// Sums of products of scores at each lag, over one stretch or several.
pub(super) struct Correlations {
    /// At lags 0, 1 and so on, each stretch scaled to a variance of 1.
    products: Vec<f64>,
    pairs: Vec<f64>,
}

impl Correlations {
    pub(super) fn of<'a>(stretches: impl IntoIterator<Item = &'a [f64]>, lags: usize) -> Self {
        let mut all = Self { products: vec![0.0; lags + 1], pairs: vec![0.0; lags + 1] };
        for scores in stretches.into_iter().filter(|scores| scores.len() > 2) {
            let (n, centre) = (scores.len(), mean(scores));
            let centred: Vec<f64> = scores.iter().map(|score| score - centre).collect();
            let variance = dot(&centred, &centred) / n as f64;
            if variance < f64::EPSILON {
                continue;
            }
            let product = |lag: usize| {
                widened(
                    #[inline(always)]
                    || dot(&centred[lag..], &centred),
                ) / variance
            };
            // Taking out the mean lowers each sum of products by about this much.
            let bias = (1.0 + 3.0 * product(1) / n as f64).max(0.0);
            for lag in 1..=lags.min(n / 3) {
                all.products[lag] += product(lag) + bias;
                all.pairs[lag] += (n - lag) as f64;
            }
        }
        all
    }

    /// The correlation at `lag`, and the number of pairs behind it.
    pub(super) fn at(&self, lag: usize) -> (f64, f64) {
        (self.products[lag] / self.pairs[lag].max(1.0), self.pairs[lag])
    }
}

/// The row of a step in the `scores` that is too likely to be taken for memory, or else 0.
pub(super) fn likely_step(scores: &[f64]) -> usize {
    let (n, totals) = (scores.len() as f64, prefix_sums(scores.iter().copied()));
    let centre = totals[scores.len()] / n;
    let gain = |row: usize| {
        let before = row as f64;
        (row, (totals[row] - centre * before).powi(2) * n / (before * (n - before)))
    };
    let rows = FEWEST_BEFORE..scores.len().saturating_sub(2);
    let Some((row, gain)) = first_max(rows.map(gain)) else { return 0 };
    let needed = tuning().likely_step * (dot(scores, scores) - n * centre * centre - gain) / n;
    let memory = || Correlations::of([&scores[..row], &scores[row..]], 1).at(1).0.max(0.0);
    if gain > needed && gain > needed * (2.0 / (1.0 - memory().min(1.0)) - 1.0) { row } else { 0 }
}

/// How many times too rare a run of the `usual` one of the `values` seems, in logarithms, if its pairs are taken for
/// independent. Whitening gives each pair one score, and in coarse values that memory is not linear.
pub(super) fn stickiness(values: &[f64], usual: f64) -> f64 {
    let repeats = |count: usize| {
        values.windows(count).filter(|own| own.iter().all(|&own| own == usual)).count() as f64
    };
    let pairs = repeats(2) + 1.0;
    let (share, stay) = (pairs / (values.len() + 1) as f64, repeats(3) / pairs);
    (share.ln() / stay.ln()).max(1.0)
}

/// What is thought of a kind of scores before their correlations are seen.
pub(super) struct Prior {
    /// The coefficient by which the rows were whitened. An error in it leaves a tail that decays so.
    pub whitening: f64,
    /// That of any tail, in deviance.
    pub cost: f64,
    /// The standard deviation of the sum of a tail's correlations.
    pub spread: f64,
}

/// Correlations that fall by `decay` with each lag.
#[derive(Default)]
struct Tail {
    decay: f64,
    /// The first of them, and the variance of that estimate.
    size: f64,
    variance: f64,
    /// Its deviance from the best fit, with its cost.
    deviance: f64,
}

/// The noises that the scores allow.
pub(super) struct Memory {
    /// The correlations at the free lags, and the number of pairs behind each.
    free: Vec<(f64, f64)>,
    /// No tail, and then one for each decay.
    tails: Vec<Tail>,
    /// The least inflation of a sum's variance. Few pairs are not trusted to narrow a limit.
    least: f64,
}

impl Memory {
    pub(super) fn of(correlations: &Correlations, prior: &Prior) -> Self {
        // Whitening moves a correlation at one lag to the next.
        let free = if prior.whitening == 0.0 { 1 } else { 2 };
        let least =
            (tuning().trusted_pairs / correlations.pairs[1]).sqrt().clamp(LEAST_INFLATION, 1.0);
        let fitted = |decay: f64| {
            let (mut weight, mut along) = (1.0, 0.0);
            let mut information = (prior.spread * (1.0 - decay)).powi(-2);
            for lag in free + 1..=LAGS {
                along += weight * correlations.products[lag];
                information += weight * weight * correlations.pairs[lag];
                weight *= decay;
            }
            if information == 0.0 {
                return Tail::default();
            }
            // A slower memory than that at lag 1 is less likely, in proportion.
            let slowness = ((1.0 - prior.whitening.max(0.0)) / (1.0 - decay)).ln().max(0.0);
            let size = along / information;
            let shown = if least < 1.0 { size } else { size.max(0.0) };
            let deviance = prior.cost + slowness - information * shown * shown;
            Tail { decay, size, variance: information.recip(), deviance }
        };
        let mut tails: Vec<Tail> =
            [Tail::default()].into_iter().chain(DECAYS.map(fitted)).collect();
        let best = tails.iter().map(|tail| tail.deviance).fold(0.0, f64::min);
        tails.iter_mut().for_each(|tail| tail.deviance -= best);
        Self { free: (1..=free).map(|lag| correlations.at(lag)).collect(), tails, least }
    }

    /// The correlation of a slow memory, as far as it stands out of its error. Beyond 0.1 the
    /// bounded scores have no heavier tails to give.
    pub(super) fn slow(&self) -> f64 {
        let Tail { size, variance, .. } = self.tails[2];
        (size - 0.5 * variance.sqrt()).clamp(0.0, 0.1)
    }

    /// The deviance that a sum of `span` rows must have, if they are taken for independent, so that
    /// every noise leaves the `critical` one.
    pub(super) fn needed(&self, span: usize, critical: f64) -> f64 {
        // The correlation at lag h adds 2 (1 - h / k) times itself to the variance of k rows, over k.
        let (k, mut near, mut near_variance) = (span as f64, 0.0, 0.0);
        for (lag, &(correlation, pairs)) in (1..).zip(&self.free).filter(|(_, own)| own.1 > 0.0) {
            let weight = 1.0 - f64::from(lag) / k;
            near += weight * correlation;
            near_variance += weight * weight / pairs;
        }
        let rest = span - self.free.len();
        let needed = |&Tail { decay, size, variance, deviance }: &Tail| {
            let weight = (rest as f64 - (1.0 - decay.powi(rest as i32)) / (1.0 - decay))
                / (k * (1.0 - decay));
            let inflation = (1.0 + 2.0 * (near + weight * size)).max(self.least);
            // The error of the sum's standard deviation, as a share of it.
            let error = (near_variance + weight * weight * variance).sqrt();
            // With that u errors too low, (1 + u · error)² (room - u²) is needed. This u is the worst.
            let room = (critical - deviance).max(0.0);
            let u = 2.0 * error * room / (1.0 + (1.0 + 8.0 * error * error * room).sqrt());
            inflation * (1.0 + u * error).powi(2) * (room - u * u)
        };
        self.tails.iter().map(needed).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_memory_needs_the_variance_of_its_sum() {
        let correlation =
            |lag: usize| if lag == 1 { -0.1 } else { 0.2 * 0.85_f64.powi(lag as i32 - 2) };
        let products = (0..=LAGS).map(|lag| 1e12 * correlation(lag)).collect();
        let correlations = Correlations { products, pairs: vec![1e12; LAGS + 1] };
        let memory = Memory::of(&correlations, &Prior { whitening: 0.0, cost: 9.0, spread: 1.0 });
        for span in [4, 17, 200] {
            let cells = (0..span).flat_map(|a| (0..a).map(move |b| 2.0 * correlation(a - b)));
            let inflation = 1.0 + cells.sum::<f64>() / span as f64;
            assert!((memory.needed(span, 18.0) / (18.0 * inflation) - 1.0).abs() < 1e-6, "{span}");
        }
    }
}
