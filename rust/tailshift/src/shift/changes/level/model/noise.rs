//! Autoregressive noise with Student's t innovations.

use std::array::from_fn;
use std::f64::consts::{LN_2, PI};
use std::sync::LazyLock;

use statrs::function::gamma::ln_gamma;

use super::autoregression::{self, MAX_ORDER, is_spike};
use crate::numeric::hardware::{flagged_rows, widened};
use crate::numeric::summary::{dot, largest_deviation, median, median_to_deviation, sum_by};
use crate::shift::changes::level::calibration::{DEGREES, MOST_PERSISTENT, tuning};

/// So many rows are taken at once, in vector registers.
pub(super) const LANES: usize = 4;
pub(super) type Lanes = [f64; LANES];

/// Minus twice the logarithm of the density's constant at spread 1, for each of [`DEGREES`].
static CONSTANTS: LazyLock<[f64; DEGREES.len()]> = LazyLock::new(|| {
    DEGREES.map(|degrees| PI.ln() + 2.0 * (ln_gamma(0.5 * degrees) - ln_gamma(0.5 * degrees + 0.5)))
});

/// What a transformation allows of the innovations' law.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    /// Without it, ties would make the likelihood unbounded.
    pub least_scale: f64,
    pub has_tails: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Noise {
    coefficients: Vec<f64>,
    pub scale: f64,
    /// The place of the degrees of freedom in [`DEGREES`].
    tail: usize,

    /// The size of the largest innovation, once that is measured.
    pub largest: f64,
}

/// Residuals on which the noise is fitted: stretches laid end to end, each led by the
/// [`MAX_ORDER`] values before it.
pub(super) struct Sample {
    pub residuals: Vec<f64>,
    /// For the residuals from number [`MAX_ORDER`] on; 0 for those that only lead a stretch.
    pub precisions: Vec<f64>,
    /// The rows of the whole series.
    pub n: usize,
}

impl Noise {
    /// Independent noise with the lightest tail that has at most these degrees of freedom.
    pub(crate) fn white(scale: f64, degrees: f64) -> Self {
        let tail = DEGREES.partition_point(|&known| known <= degrees).max(1) - 1;
        let coefficients = vec![0.0];
        let largest = f64::INFINITY;
        Self { coefficients, scale, tail, largest }
    }

    /// A start that a few outliers cannot spoil: AR(1), from the spreads of sums and differences.
    pub(super) fn rough(sample: &Sample, limits: Limits) -> Self {
        let pairs = sample.residuals[MAX_ORDER - 1..].windows(2).zip(&sample.precisions);
        let pairs = pairs.filter(|&(_, &precision)| precision > 0.0).map(|(pair, _)| pair);
        let pairs = pairs.step_by((sample.precisions.len() / 1000) | 1);
        let spread = |phi: f64| median(pairs.clone().map(|pair| (pair[1] - phi * pair[0]).abs()));
        let [sums, differences] =
            [-1.0, 1.0].map(|phi| spread(phi).max(limits.least_scale).powi(2));
        let phi = ((sums - differences) / (sums + differences)).clamp(-0.5, MOST_PERSISTENT);
        let scale = median_to_deviation(spread(phi)).max(limits.least_scale);
        let degrees = if limits.has_tails { DEGREES[DEGREES.len() / 2] } else { f64::INFINITY };
        Self { coefficients: vec![phi], ..Self::white(scale, degrees) }
    }

    /// Nearly normal noise of scale 1.
    #[cfg(test)]
    pub(super) fn autoregressive(coefficients: &[f64]) -> Self {
        Self { coefficients: coefficients.to_vec(), ..Self::white(1.0, f64::INFINITY) }
    }

    pub(crate) fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    pub(super) fn order(&self) -> usize {
        self.coefficients.len()
    }

    pub(super) fn degrees(&self) -> f64 {
        DEGREES[self.tail]
    }

    /// The sum of the coefficients: the share of a lasting shift that the noise would predict.
    pub(crate) fn persistence(&self) -> f64 {
        self.coefficients.iter().sum()
    }

    /// The factors with which a value and those before it enter its innovation.
    pub(super) fn filter(&self) -> impl Iterator<Item = f64> {
        std::iter::once(1.0).chain(self.coefficients.iter().map(|coefficient| -coefficient))
    }

    /// The highest point that a shock of 1 reaches within so many further `rows`.
    pub(super) fn build_up(&self, rows: usize) -> f64 {
        let mut latest = [0.0; MAX_ORDER];
        latest[0] = 1.0;
        let next = |_| {
            let value = dot(&self.coefficients, &latest[..self.order()]);
            latest.rotate_right(1);
            latest[0] = value;
            value
        };
        (0..rows).map(next).fold(1.0, f64::max)
    }

    /// Fills `innovations` from `residuals`, which start [`Noise::order`] rows earlier.
    #[inline(always)]
    pub(super) fn whiten(&self, residuals: &[f64], innovations: &mut [f64]) {
        let order = self.order();
        innovations.copy_from_slice(&residuals[order..order + innovations.len()]);
        for (lag, coefficient) in (1..).zip(&self.coefficients) {
            for (out, earlier) in innovations.iter_mut().zip(&residuals[order - lag..]) {
                *out -= coefficient * earlier;
            }
        }
    }

    /// The square of the innovation that has the most influence.
    pub(super) fn spread(&self) -> f64 {
        self.degrees() * self.scale * self.scale
    }

    /// The weight of an innovation of some precision, in least squares that maximise the likelihood.
    #[inline(always)]
    pub(super) fn weight_function(&self) -> impl Fn(f64, f64) -> f64 + use<> {
        let factor = self.degrees() + 1.0;
        let spread = self.spread();
        move |innovation, precision| {
            factor * precision / (spread + precision * innovation * innovation)
        }
    }

    /// Fisher's information in one innovation, over its mean weight.
    pub(super) fn efficiency(&self) -> f64 {
        (self.degrees() + 1.0) / (self.degrees() + 3.0)
    }

    /// The weight of every pseudo-innovation of precision 1.
    pub(super) fn pseudo_weight(&self) -> f64 {
        self.efficiency() / (self.scale * self.scale)
    }

    /// The score of an innovation over its information, as in Fisher's scoring. It is held at its
    /// peak beyond that, so that a stretch which the level misses by far still pulls on it.
    #[inline(always)]
    pub(super) fn pseudo_innovation(&self) -> impl Fn(f64, f64) -> f64 + use<> {
        let factor = (self.degrees() + 1.0) / self.efficiency() * self.scale.powi(2);
        let spread = self.spread();
        move |innovation, precision| {
            let peak = (spread / precision).sqrt();
            let held = if innovation > peak { peak } else { innovation };
            let held = if held < -peak { -peak } else { held };
            held * factor / (spread + precision * held * held)
        }
    }

    /// The ratio whose logarithm, times `degrees + 1`, is the loss of `first` less that of `second`.
    pub(super) fn odds(&self, first: f64, second: f64, precision: f64) -> f64 {
        (self.spread() + precision * first * first) / (self.spread() + precision * second * second)
    }

    /// An empty sum of losses.
    pub(super) fn loss_sum(&self) -> LossSum {
        let inverse = self.spread().recip();
        let factor = self.degrees() + 1.0;
        LossSum { lanes: [1.0; LANES], exponents: [0; LANES], inverse, factor }
    }

    /// What turns the loss of `n` innovations into minus twice their log-likelihood.
    pub(super) fn constant(&self, n: f64) -> f64 {
        n * (self.spread().ln() + CONSTANTS[self.tail])
    }

    /// Persistence and heavy tails together can explain any step as one shock, so they must earn
    /// their place. The logarithm is what a stationary start would cost.
    pub(super) fn penalty(&self, n: usize) -> f64 {
        let square = self.persistence().clamp(-1.0, 1.0).powi(2);
        tuning().persistence * square - (1.0 - square).max((n as f64).recip()).ln()
            + tuning().lag * (self.order() - 1) as f64
            + tuning().heavy_tail / self.degrees()
    }

    #[inline(always)]
    fn innovations(&self, sample: &Sample) -> Vec<f64> {
        let mut innovations = vec![0.0; sample.precisions.len()];
        self.whiten(&sample.residuals[MAX_ORDER - self.order()..], &mut innovations);
        innovations
    }

    pub(super) fn measure_largest(&mut self, sample: &Sample) {
        self.largest = widened(
            #[inline(always)]
            || largest_deviation(&self.standardised(sample), 0.0),
        );
    }

    /// What [`Self::refit`] improves.
    pub(super) fn penalised_deviance(&self, sample: &Sample) -> f64 {
        widened(
            #[inline(always)]
            || self.deviance(&self.standardised(sample)) + self.penalty(sample.n),
        )
    }

    /// One round of improvement of all parameters. Returns the sample's penalised deviance.
    pub(super) fn refit(&mut self, sample: &Sample, limits: Limits) -> f64 {
        widened(
            #[inline(always)]
            || {
                self.refit_coefficients(sample, limits);
                self.refit_law(&self.standardised(sample), sample.n, limits)
            },
        )
    }

    #[inline(always)]
    fn refit_coefficients(&mut self, sample: &Sample, limits: Limits) {
        let Sample { residuals, precisions, n } = sample;
        let lags = (n / 25).clamp(1, MAX_ORDER);
        let mut weights = self.innovations(sample);
        let weight = self.weight_function();
        weights.iter_mut().zip(precisions).for_each(|(r, &p)| *r = weight(*r, p));
        weights[0] = 0.0;
        let inner = 0..if limits.has_tails { weights.len() - 1 } else { 0 };
        let spikes = flagged_rows(inner, |rows| {
            let threes = residuals[MAX_ORDER - 1..][rows.start..rows.end + 2].windows(3);
            threes.map(|three| is_spike([three[0], three[1], three[2]]))
        });
        for place in spikes {
            weights[place + 1..].iter_mut().take(lags).for_each(|weight| *weight = 0.0);
        }

        let lagged: Vec<&[f64]> = (0..=lags).map(|lag| &residuals[MAX_ORDER - lag..]).collect();
        self.coefficients = autoregression::fit(&lagged, &weights);
    }

    /// The sample's innovations, each times the root of its precision.
    #[inline(always)]
    pub(super) fn standardised(&self, sample: &Sample) -> Vec<f64> {
        let mut sizes = self.innovations(sample);
        sizes.iter_mut().zip(&sample.precisions).for_each(|(r, p)| *r *= p.sqrt());
        if sizes.len() > sample.n || sample.precisions.contains(&0.0) {
            let mut is_used = sample.precisions.iter().map(|&precision| precision > 0.0);
            sizes.retain(|_| is_used.next() == Some(true));
        }
        sizes
    }

    /// Minus twice the log-likelihood of `standardised` innovations.
    #[inline(always)]
    pub(super) fn deviance(&self, standardised: &[f64]) -> f64 {
        let mut product = self.loss_sum();
        let (whole, rest) = standardised.as_chunks::<LANES>();
        whole.iter().for_each(|&sizes| product.add(sizes, [1.0; LANES]));
        rest.iter().for_each(|&size| product.add_one(size, 1.0));
        product.loss() + self.constant(standardised.len() as f64)
    }

    /// Tries the present degrees of freedom and their two neighbours, each with a better scale.
    #[inline(always)]
    fn refit_law(&mut self, sizes: &[f64], n: usize, limits: Limits) -> f64 {
        let count = sizes.len() as f64;
        let reach = usize::from(limits.has_tails);
        // The least scale stands for rounding, which is added to the values and then filtered.
        let start = self.scale;
        let gain = self.filter().map(|factor| factor * factor).sum::<f64>();
        let near = self.tail.saturating_sub(reach)..DEGREES.len().min(self.tail + reach + 1);
        let mut best = ((self.tail, start), f64::INFINITY);
        for tail in near {
            (self.tail, self.scale) = (tail, start);
            for _ in 0..2 {
                // The EM step of Kent, Tyler and Vardi (1994), which converges faster.
                let spread = self.spread();
                let weights = sum_by(sizes, |size| (spread + size * size).recip());
                self.scale = (count / weights - spread)
                    .max(0.0)
                    .sqrt()
                    .max(limits.least_scale * gain.sqrt());
            }
            let deviance = self.deviance(sizes) + self.penalty(n);
            if deviance < best.1 {
                best = ((tail, self.scale), deviance);
            }
        }
        (self.tail, self.scale) = best.0;
        best.1
    }
}

/// A sum of losses. It keeps the product of their exponentials, which spares the logarithms, and
/// takes out its binary exponent before it overflows.
#[derive(Clone, Copy)]
pub(super) struct LossSum {
    lanes: Lanes,
    exponents: [u64; LANES],
    inverse: f64,
    factor: f64,
}

impl LossSum {
    #[inline(always)]
    pub(super) fn add(&mut self, innovations: Lanes, precisions: Lanes) {
        const FRACTION: u64 = (1 << 52) - 1;
        let term = |lane: usize| 1.0 + precisions[lane] * innovations[lane].powi(2) * self.inverse;
        let bits: [u64; LANES] = from_fn(|lane| (self.lanes[lane] * term(lane)).to_bits());
        self.exponents = from_fn(|lane| self.exponents[lane] + (bits[lane] >> 52) - 1023);
        self.lanes = bits.map(|bits| f64::from_bits(bits & FRACTION | 1.0_f64.to_bits()));
    }

    #[inline(always)]
    pub(super) fn add_one(&mut self, innovation: f64, precision: f64) {
        self.add([innovation, 0.0, 0.0, 0.0], [precision; LANES]);
    }

    /// Minus twice the log-likelihood, less [`Noise::constant`].
    pub(super) fn loss(&self) -> f64 {
        let exponent: u64 = self.exponents.iter().sum();
        self.factor * (self.lanes.iter().product::<f64>().ln() + exponent as f64 * LN_2)
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Continuous, StudentsT};

    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_deviance_is_that_of_students_law() {
        for (n, size, degrees) in [(3, 1.0, 1.0), (35, 1e17, 5.0), (1001, 3.0, 40.0)] {
            let x: Vec<f64> = noise(n, 1).iter().map(|value| size * value).collect();
            let law = StudentsT::new(0.0, 2.0, degrees).unwrap();
            let plain: f64 = x.iter().map(|&value| -2.0 * law.ln_pdf(value)).sum();
            assert!((Noise::white(2.0, degrees).deviance(&x) / plain - 1.0).abs() < 1e-12);
        }
    }
}
