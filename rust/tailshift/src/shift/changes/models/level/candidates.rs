//! Too many possible breaks, found cheaply by least squares on a series without its spikes.
//!
//! The search is seeded binary segmentation (Kovács, Li, Bühlmann and Munk 2023): the best split of
//! each of many overlapping intervals, taken greedily unless its interval is already cut.

use std::collections::BTreeSet;
use std::f64::consts::SQRT_2;
use std::ops::Range;

use rayon::prelude::*;

use super::line::{CHUNK, Line, chunks};
use super::noise::Noise;
use super::smooth::running_median;
use super::standard::Series;
use crate::shift::changes::calibration::{SAMPLE, tuning};
use crate::summary::{UNIFORM_VARIANCE, first_max, median, median_to_deviation, prefix_sums};

/// Each interval is first tried at this many splits, and then more finely near the best.
const GRID: usize = 12;
/// The fewest intervals that are worth a parallel task.
const PER_TASK: usize = 512;
/// The long-run variance is also taken from sums over this many rows.
const BLOCK: usize = 16;

struct Scan {
    /// Prefix sums of the cleaned values, and of those times their row.
    sums: Vec<f64>,
    moments: Vec<f64>,
    /// A long-run variance that changes hardly affect.
    variance: f64,
    min_size: usize,
}

/// Splits that lie at least `min_size` apart, from the strongest down.
pub(super) fn splits(series: Series<'_>, min_size: usize) -> Vec<usize> {
    let (scan, n) = (Scan::new(series, min_size), series.len());
    let mut found = Vec::new();
    let mut width = n as f64;
    while width >= (2 * min_size) as f64 {
        let count = (2.0 * n as f64 / width).ceil() as usize - 1;
        let stride = (n as f64 - width) / count.saturating_sub(1).max(1) as f64;
        let threshold = scan.threshold(width);
        let best_in = |number: usize| {
            let start = (number as f64 * stride + 0.5) as usize;
            let rows = start..n.min(start + (width + 0.5) as usize);
            scan.best_split(&rows, threshold).map(|(split, gain)| (gain, split, rows))
        };
        match count > 2 * PER_TASK {
            true => found
                .par_extend((0..count).into_par_iter().with_min_len(PER_TASK).filter_map(best_in)),
            false => found.extend((0..count).filter_map(best_in)),
        }
        // The short intervals are most of the work, and find little that their neighbours miss.
        width /= if width > (2 * BLOCK) as f64 { SQRT_2 } else { 2.0 };
    }
    let mut chosen = uncut(found);
    // The stretches between the chosen splits were not all among the intervals.
    let mut ends = [&[0, n], &chosen[..]].concat();
    ends.sort_unstable();
    let mut open: Vec<Range<usize>> = ends.windows(2).map(|pair| pair[0]..pair[1]).collect();
    while let Some(rows) = open.pop() {
        let best = scan.best_split(&rows, scan.threshold(rows.len() as f64));
        if let Some((split, _)) = best {
            chosen.push(split);
            open.extend([rows.start..split, split..rows.end]);
        }
    }
    chosen
}

impl Scan {
    fn new(series: Series<'_>, min_size: usize) -> Self {
        let (n, tuning) = (series.len(), tuning());
        // The scan counts in rows. On uneven times a steep trend would break it at every gap.
        let slope = series.slope(0..n, 1);
        let uneven = |(at, tick): (usize, &f64)| series.values[at] - slope * (tick - at as f64);
        let mut values: Vec<f64> = series.ticks.iter().enumerate().map(uneven).collect();
        let spread = |lag: usize| {
            let steps = (lag..n).step_by((n / SAMPLE) | 1).map(|at| values[at] - values[at - lag]);
            let centre = median(steps.clone());
            let size = median(steps.clone().map(|step| (step - centre).abs())).max(0.5);
            let largest = (2.0 * median_to_deviation(size)).powi(2);
            let clipped = steps.clone().map(|step| (step - centre).powi(2).min(largest));
            (clipped.sum::<f64>() / steps.count() as f64).max(tuning.least_scale.powi(2))
        };
        // For an AR(1), steps over two rows have 1 + φ times the variance of those over one.
        let (one, most) = (spread(1), tuning.scan_persistence);
        let phi = (spread(2) / one - 1.0 - (n as f64).sqrt().recip()).clamp(-most, most);
        let variance = 0.5 * one * (1.0 + phi) / (1.0 - phi).powi(2);
        let reach = tuning.scan_clip * (0.5 * one / (1.0 - phi.max(0.0))).sqrt().max(0.5);
        let local = running_median(&values, min_size.clamp(3, 5) - 2);
        for (value, local) in values.iter_mut().zip(local) {
            *value = value.clamp(local - reach, local + reach);
        }
        let sums = prefix_sums(values.iter().copied());
        // Heavy tails make that variance too low, and the candidates too many. Neighbouring blocks
        // give a better one, unless changes are dense.
        let contrasts = (2 * BLOCK..sums.len())
            .step_by(BLOCK * ((n / BLOCK / SAMPLE) | 1))
            .map(|end| (sums[end] - 2.0 * sums[end - BLOCK] + sums[end - 2 * BLOCK]).abs());
        let from_blocks = (n >= 100 * BLOCK)
            .then(|| median_to_deviation(median(contrasts)).powi(2) / (2 * BLOCK) as f64);
        Self {
            moments: prefix_sums(values.iter().enumerate().map(|(at, value)| at as f64 * value)),
            sums,
            variance: from_blocks.map_or(variance, |better| better.clamp(variance, 2.0 * variance)),
            min_size,
        }
    }

    /// Well short of significance, and higher for short intervals, of which there are more.
    fn threshold(&self, rows: f64) -> f64 {
        let rarity = (self.sums.len() as f64 / rows).ln();
        self.variance * (tuning().scan_threshold + 2.0 * rarity)
    }

    fn best_split(&self, rows: &Range<usize>, threshold: f64) -> Option<(usize, f64)> {
        if rows.len() < 2 * self.min_size {
            return None;
        }
        let slope = self.variance * tuning().scan_threshold;
        let explained = |start, end| {
            let [level, tilt] = self.explained(start, end);
            level + if tilt > slope { tilt - slope } else { 0.0 }
        };
        let whole = explained(rows.start, rows.end);
        let gain = |split| explained(rows.start, split) + explained(split, rows.end) - whole;
        let (mut low, mut high) = (rows.start + self.min_size, rows.end - self.min_size);
        loop {
            let step = (high - low) / GRID + 1;
            let best = first_max((low..high + 1).step_by(step).map(|split| (split, gain(split))))?;
            if step == 1 || best.1 < 0.5 * threshold {
                return (best.1 > threshold).then_some(best);
            }
            (low, high) = (low.max(best.0.saturating_sub(step)), high.min(best.0 + step));
        }
    }

    /// The sums of squares that a constant and a slope explain on `start..end`.
    fn explained(&self, start: usize, end: usize) -> [f64; 2] {
        let (length, sum) = (f64::from((end - start) as i32), self.sums[end] - self.sums[start]);
        let middle = 0.5 * f64::from((start + end - 1) as i32);
        let tilt = self.moments[end] - self.moments[start] - middle * sum;
        let spread = (length * length - 1.0) * UNIFORM_VARIANCE;
        let inverse = (length * spread).recip();
        [sum * sum * spread * inverse, tilt * tilt * inverse]
    }
}

/// The ascending rows at which a step stands out from `noise` around `line`: the candidates in a
/// series that wanders, where the levels on the two sides of a jump say little.
pub(super) fn abrupt(
    series: Series<'_>,
    line: &Line,
    noise: &Noise,
    min_size: usize,
) -> Vec<usize> {
    // The innovation whose loss is well short of significance.
    let least = noise.spread() * (tuning().abrupt_loss / (noise.degrees() + 1.0)).exp_m1();
    // A spike is a step too, and its way back another.
    let lasts = |at: usize| {
        let (x, rows) = (series.values, min_size.min(5));
        let [before, after] =
            [at - rows, at].map(|from| median(x[from..from + rows].iter().copied()));
        (after - before) / (x[at] - x[at - 1]) > 0.5
    };
    let (mut found, mut innovations) = (Vec::new(), [0.0; CHUNK]);
    for rows in chunks(min_size..series.len() + 1 - min_size) {
        line.innovations(series, noise, rows.clone(), &mut innovations);
        let squares = rows.zip(innovations).map(|(at, r)| (r * r * series.precisions[at], at));
        let large = squares.filter(|&(square, at)| square > least && lasts(at));
        found.extend(large.map(|(square, at)| (square, at, at - min_size..at + min_size)));
    }
    let mut chosen = uncut(found);
    chosen.sort_unstable();
    chosen
}

/// Takes the splits from the strongest down, unless a stronger one lies inside their interval.
fn uncut(mut found: Vec<(f64, usize, Range<usize>)>) -> Vec<usize> {
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut cuts = BTreeSet::new();
    found.retain(|(_, split, rows)| {
        cuts.range(rows.start + 1..rows.end).next().is_none() && cuts.insert(*split)
    });
    found.into_iter().map(|(_, split, _)| split).collect()
}
