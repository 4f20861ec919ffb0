//! A series in the units that the model works in.

use crate::summary::{dot, mean, median, prefix_sums};

/// Standardised values are cut off here, so that products of several squares stay finite.
const LARGEST: f64 = 1e15;
/// The local scale is taken over this many steps on each side.
const REACH: usize = 12;

/// A series with median 0, in which a typical step from one value to the next is 1.
pub(super) struct Standard {
    pub values: Vec<f64>,
    /// Inverse local variances: near 1, and less where the series is more volatile than usual.
    pub precisions: Vec<f64>,
    pub centre: f64,
    pub unit: f64,
}

/// A stretch of a [`Standard`] series.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub values: &'a [f64],
    pub precisions: &'a [f64],
}

impl Standard {
    /// `x` must not be constant.
    pub(super) fn new(x: &[f64]) -> Self {
        let steps = || x.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        // Steps at the level of rounding error are ties.
        let real_steps = steps().zip(x).filter(|&(step, value)| step > 4e-16 * value.abs());
        let mut real_steps = real_steps.map(|(step, _)| step).peekable();
        let unit = if real_steps.peek().is_some() {
            median(real_steps)
        } else {
            1e3 * steps().fold(0.0, f64::max)
        };
        let centre = median(x.iter().copied());
        let values = x.iter().map(|value| ((value - centre) / unit).clamp(-LARGEST, LARGEST));

        let precisions = precisions(steps().map(|step| step / unit));
        Self { values: values.collect(), precisions, centre, unit }
    }

    pub(super) fn all(&self) -> Stretch<'_> {
        Stretch { values: &self.values, precisions: &self.precisions }
    }
}

/// The inverse of the local variance, judged by the steps: a change hardly affects those, so every
/// model is measured on the same scale. Logarithms keep single outliers from mattering.
fn precisions(steps: impl Iterator<Item = f64>) -> Vec<f64> {
    let logs: Vec<f64> = steps.map(|step| (0.25 + step.min(30.0)).ln()).collect();
    let (average, sums) = (mean(&logs), prefix_sums(logs.iter().copied()));
    let local = |at: usize| {
        let (start, end) = (at.saturating_sub(REACH), (at + REACH).min(logs.len()));
        (sums[end] - sums[start]) / (end - start) as f64 - average
    };
    let local: Vec<f64> = (0..=logs.len()).map(local).collect();
    // Neighbouring steps share a value. Any spread beyond what that explains is real.
    let centred: Vec<f64> = logs.iter().map(|log| log - average).collect();
    let long_run = dot(&centred, &centred) + 2.0 * dot(&centred, &centred[1..]);
    let chance = long_run.max(0.0) / (2 * REACH) as f64;
    let reliability = (1.0 - chance / dot(&local, &local).max(1e-9)).clamp(0.0, 1.0);
    // An excess that chance cannot explain counts even if the rest of the series is steady.
    let excess = |&log: &f64| (reliability * log).max(log - 0.25).max(-0.3);
    // The offset inside the logarithm flattens it, so a variance goes with the power 3, not 2.
    local.iter().map(|log| (-3.0 * excess(log)).exp()).collect()
}

impl Stretch<'_> {
    pub(super) fn len(self) -> usize {
        self.values.len()
    }

    pub(super) fn part(self, rows: std::ops::Range<usize>) -> Self {
        Self { values: &self.values[rows.clone()], precisions: &self.precisions[rows] }
    }
}
