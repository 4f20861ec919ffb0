//! The noise level that standardises a test process.

use super::density::inverse_density_at_zero;
use super::long_run::{self, LongRun};
use super::options::{BlockRule, ShiftMethod};
use crate::numeric::hardware::both;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::mean;

/// What is known of a series when its scale is estimated.
pub(super) struct ShiftFit<'a> {
    pub series: &'a Sorted,
    /// Centred ranks, or centred values for CUSUM.
    pub scores: &'a [f64],
    pub method: ShiftMethod,
    pub index: usize,
    pub shift: f64,
    pub peak: usize,
}

pub(super) struct NoiseLevel {
    pub sigma: f64,
    pub block_length: usize,
    pub ar_order: Option<usize>,
    /// Whether the noise remembers for so long that the default cannot judge a shift.
    pub wanders: bool,
    /// What w · median, or the cumulative sum of the scores, is divided by.
    pub divisor: f64,
}

impl ShiftFit<'_> {
    pub(super) fn scale(&self, rule: BlockRule) -> NoiseLevel {
        match rule {
            BlockRule::Auto => self.without_shift(),
            BlockRule::Fixed => self.published(long_run::fixed_length(self.scores.len())),
            BlockRule::Adaptive => self.published(long_run::adaptive_length(self.scores)),
            BlockRule::Length(length) => self.published(length),
        }
    }

    fn published(&self, block_length: usize) -> NoiseLevel {
        let sigma =
            long_run::published(self.scores, block_length, self.method != ShiftMethod::Cusum);
        let by_medians = self.method == ShiftMethod::HodgesLehmann;
        let inverse_density = by_medians.then(|| inverse_density_at_zero(self.series, None));
        let divisor = self.divisor(sigma, inverse_density);
        NoiseLevel { sigma, block_length, ar_order: None, wanders: false, divisor }
    }

    fn without_shift(&self) -> NoiseLevel {
        let (corrected, inverse_density) = if self.method == ShiftMethod::HodgesLehmann {
            let level = self.series.without_shift(self.index, self.shift);
            let density = || Some(inverse_density_at_zero(&level, Some(self.peak)));
            both(level.len(), || level.centred_ranks(), density)
        } else {
            let (before, after) = self.scores.split_at(self.index);
            let parts = [before, after].map(|part| (part, mean(part)));
            let residuals =
                parts.iter().flat_map(|&(part, level)| part.iter().map(move |x| x - level));
            (residuals.collect(), None)
        };
        let LongRun { sigma, order, wanders } =
            long_run::autoregressive(self.series, self.scores, &corrected);
        let divisor = self.divisor(sigma, inverse_density);
        NoiseLevel { sigma, block_length: 1, ar_order: Some(order), wanders, divisor }
    }

    fn divisor(&self, sigma: f64, inverse_density: Option<f64>) -> f64 {
        let root_n = (self.scores.len() as f64).sqrt();
        inverse_density.map_or(sigma * root_n, |inverse| sigma / root_n * inverse)
    }
}
