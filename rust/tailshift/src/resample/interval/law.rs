//! A resampling distribution, and what intervals read from it.

use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::summary::{
    interpolate, mean, root_mean_square, select_pair, standard_deviation,
};

/// The defined values of a resampling distribution.
pub(crate) struct Law {
    values: Vec<f64>,
    /// Whether they are all that there are, and not a random sample of them.
    is_exact: bool,
}

impl Law {
    /// NaN is dropped, and infinity kept.
    pub(crate) fn new(values: impl IntoIterator<Item = f64>, is_exact: bool) -> Self {
        Self { values: values.into_iter().filter(|value| !value.is_nan()).collect(), is_exact }
    }

    pub(crate) fn mean(&self) -> f64 {
        mean(&self.values)
    }

    pub(crate) fn standard_deviation(&self) -> f64 {
        if self.is_exact || self.values.len() == 1 {
            root_mean_square(&self.values, self.mean())
        } else {
            standard_deviation(&self.values)
        }
    }

    /// Of an exact law, the least value with a share `p` at or below it. Of a sample of B, the
    /// value of rank (B + 1) p, which leaves a share `p` of the law below it on average.
    pub(crate) fn quantile(&mut self, p: f64) -> f64 {
        let count = self.values.len() as f64;
        if self.values.is_empty() || p.is_nan() {
            return f64::NAN;
        }
        let rank = if self.is_exact {
            (count * p - 1e-9).ceil()
        } else {
            ((count + 1.0) * p * 1e9).round() / 1e9
        };
        let rank = rank.clamp(1.0, count) - 1.0;
        let (low, high) = select_pair(&mut self.values, rank as usize);
        interpolate(low, high, rank.fract())
    }

    /// Whether a sample is too small to hold the `p`-quantile.
    pub(crate) fn is_beyond(&self, p: f64) -> bool {
        !self.is_exact && (self.values.len() + 1) as f64 * p.min(1.0 - p) < 1.0 - 1e-9
    }

    /// The level at which BCa reads the law, if a tenth of it lies on each side of the estimate.
    /// Values within `tolerance` of the estimate tie with it, and count half.
    pub(crate) fn accelerated(&self, p: f64, acceleration: f64, tolerance: f64) -> Option<f64> {
        let below = self
            .values
            .iter()
            .map(|&value| f64::from(value < -tolerance) + f64::from(value <= tolerance));
        let bias = normal_quantile(0.5 * below.sum::<f64>() / self.values.len() as f64);
        let z = bias + normal_quantile(p);
        (bias.abs() < 1.3 && acceleration * z < 1.0)
            .then(|| normal_cdf(bias + z / (1.0 - acceleration * z)))
    }

    /// The end of the law on the side of `sign`, and how many values tie with it and with the next.
    pub(crate) fn end(&self, sign: f64, tolerance: f64) -> (f64, [usize; 2]) {
        let outermost = |below: f64| {
            let inside =
                self.values.iter().map(|value| sign * value).filter(move |&value| value < below);
            let end = inside.clone().fold(f64::NEG_INFINITY, f64::max);
            (end, inside.filter(|&value| value >= end - tolerance).count())
        };
        let (end, count) = outermost(f64::INFINITY);
        (sign * end, [count, if count > 1 { outermost(end - tolerance).1 } else { 1 }])
    }

    /// The nearest values on the two sides of `value`, or `value` itself where there is none.
    pub(crate) fn neighbours(&self, value: f64, tolerance: f64) -> [f64; 2] {
        let below =
            self.values.iter().copied().filter(|&other| other < value - tolerance).reduce(f64::max);
        let above =
            self.values.iter().copied().filter(|&other| other > value + tolerance).reduce(f64::min);
        [below.unwrap_or(value), above.unwrap_or(value)]
    }
}
