//! Too many possible changes, found cheaply by least squares on a series without its spikes.
//!
//! The search is seeded binary segmentation (Kovács, Li, Bühlmann and Munk): the best split of
//! each of many overlapping intervals, taken greedily unless its interval is already cut.

use std::collections::BTreeSet;
use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::noise::Noise;
use super::smooth::running_median;
use super::standard::Stretch;
use crate::summary::{dot, first_max, median, prefix_sums};

/// Each interval is first tried at this many splits, and then more finely near the best.
const GRID: usize = 12;
const BLOCK: usize = 16;

pub(super) struct Candidates {
    /// Prefix sums of the cleaned values, and of those times their row.
    sums: Vec<f64>,
    moments: Vec<f64>,
    /// A long-run variance that changes hardly affect.
    variance: f64,
    min_size: usize,
}

impl Candidates {
    pub(super) fn new(values: &[f64], min_size: usize) -> Self {
        let local = running_median(values, min_size.min(5) - 1);
        let spread = |lag: usize| {
            let steps = (lag..values.len())
                .step_by((values.len() / 4000) | 1)
                .map(|at| values[at] - values[at - lag]);
            let centre = median(steps.clone());
            let size = median(steps.clone().map(|step| (step - centre).abs())).max(0.5);
            let clipped = steps.clone().map(|step| (step - centre).powi(2).min(9.0 * size * size));
            clipped.sum::<f64>() / steps.count() as f64
        };
        // For an AR(1), steps over two rows have 1 + φ times the variance of those over one.
        let (one, two) = (spread(1).max(0.01), spread(2));
        let phi = (two / one - 1.0 - 1.0 / (values.len() as f64).sqrt()).clamp(-0.8, 0.8);
        let variance = 0.5 * one * (1.0 + phi) / (1.0 - phi).powi(2);
        let reach = 2.5 * (0.5 * one / (1.0 - phi.max(0.0))).sqrt().max(0.6);
        let cleaned = values
            .iter()
            .zip(&local)
            .map(|(value, local)| value.clamp(local - reach, local + reach));
        let sums = prefix_sums(cleaned.clone());
        // Heavy tails make that variance too low, and the candidates too many. Neighbouring blocks
        // give a better one, unless changes are dense.
        let contrasts = (2 * BLOCK..sums.len())
            .step_by(BLOCK)
            .map(|end| sums[end] - 2.0 * sums[end - BLOCK] + sums[end - 2 * BLOCK]);
        let from_blocks = (values.len() >= 100 * BLOCK)
            .then(|| (median(contrasts.map(f64::abs)) / 0.6745).powi(2) / (2 * BLOCK) as f64);
        let variance =
            from_blocks.map_or(variance, |better| better.clamp(variance, 2.5 * variance));
        Self {
            sums,
            moments: prefix_sums(cleaned.enumerate().map(|(at, value)| at as f64 * value)),
            variance,
            min_size,
        }
    }

    /// Ascending splits, at least `min_size` apart.
    pub(super) fn propose(&self, sloped: bool) -> Vec<usize> {
        let n = self.sums.len() - 1;
        let mut found: Vec<(f64, usize, Range<usize>)> = Vec::new();
        let mut width = n as f64;
        while width >= (2 * self.min_size) as f64 {
            let count = (2.0 * n as f64 / width).ceil() as usize - 1;
            let stride = (n as f64 - width) / count.saturating_sub(1).max(1) as f64;
            for start in (0..count).map(|number| (number as f64 * stride).round() as usize) {
                let rows = start..n.min(start + width.round() as usize);
                let best = self.best_split(&rows, sloped);
                found.extend(best.map(|(split, gain)| (gain, split, rows)));
            }
            width /= SQRT_2;
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut chosen = uncut(found.into_iter().map(|(_, split, rows)| (split, rows)));
        // The stretches between the chosen splits were not all among the intervals.
        let positions: Vec<usize> = chosen.iter().copied().collect();
        let mut open: Vec<Range<usize>> = super::pieces(&positions, n).collect();
        while let Some(rows) = open.pop() {
            if let Some((split, _)) = self.best_split(&rows, sloped) {
                chosen.insert(split);
                open.extend([rows.start..split, split..rows.end]);
            }
        }
        chosen.into_iter().collect()
    }

    fn best_split(&self, rows: &Range<usize>, sloped: bool) -> Option<(usize, f64)> {
        if rows.len() < 2 * self.min_size {
            return None;
        }
        // Well short of significance, and higher for short intervals, of which there are more.
        let rarity = (self.sums.len() as f64 / rows.len() as f64).ln();
        let threshold = self.variance * (5.0 + 1.7 * rarity + 4.0 * f64::from(sloped));
        let whole = self.explained(rows.start, rows.end, sloped);
        let gain = |split| {
            self.explained(rows.start, split, sloped) + self.explained(split, rows.end, sloped)
                - whole
        };
        let (mut low, mut high) = (rows.start + self.min_size, rows.end - self.min_size);
        loop {
            let step = (high - low) / GRID + 1;
            let best = first_max((low..high + 1).step_by(step).map(|split| (split, gain(split))))?;
            if step == 1 || best.1 < 0.6 * threshold {
                return (best.1 > threshold).then_some(best);
            }
            (low, high) = (low.max(best.0.saturating_sub(step)), high.min(best.0 + step));
        }
    }

    /// The sum of squares that a constant, or a line, explains on `start..end`.
    fn explained(&self, start: usize, end: usize, sloped: bool) -> f64 {
        let (length, sum) = (f64::from((end - start) as i32), self.sums[end] - self.sums[start]);
        if !sloped {
            return sum * sum / length;
        }
        let tilt = self.moments[end]
            - self.moments[start]
            - 0.5 * f64::from((start + end - 1) as i32) * sum;
        let spread = length * length - 1.0;
        (sum * sum * spread + 12.0 * tilt * tilt) / (length * spread)
    }
}

/// The rows at which a step stands out from `noise`, given its `innovations`: the candidates in a
/// series that wanders, where the levels on the two sides of a jump say little.
pub(super) fn abrupt(
    series: Stretch<'_>,
    noise: &Noise,
    innovations: &[f64],
    min_size: usize,
) -> Vec<usize> {
    let step = |at: usize| f64::from(at > 0);
    let response: Vec<f64> =
        (1..=noise.coefficients.len() + 1).map(|at| noise.innovation(at, step)).collect();
    // The innovation whose loss is 12, well short of significance.
    let least = (noise.degrees * (12.0 / (noise.degrees + 1.0)).exp_m1()).sqrt();
    let least = least * noise.scale * dot(&response, &response).sqrt();
    let size = |at: usize| dot(&response, &innovations[at..]).abs() * series.precisions[at].sqrt();
    let sizes = (min_size..=series.len() - min_size).map(|at| (at, size(at)));
    let mut found: Vec<(usize, f64)> = sizes.filter(|&(_, size)| size > least).collect();
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    uncut(found.into_iter().map(|(at, _)| (at, at - min_size..at + min_size))).into_iter().collect()
}

/// Takes each split in turn, unless an earlier one lies inside its interval.
fn uncut(splits: impl Iterator<Item = (usize, Range<usize>)>) -> BTreeSet<usize> {
    let mut chosen = BTreeSet::new();
    for (split, rows) in splits {
        if chosen.range(rows.start + 1..rows.end).next().is_none() {
            chosen.insert(split);
        }
    }
    chosen
}
