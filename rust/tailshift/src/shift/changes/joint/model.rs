//! The model of several columns: [steps](crate::shift::changes::engine::steps) in their scores,
//! whitened across columns.
//!
//! A split's gain is then a sum of squares over the columns. Shrunken correlations and any memory
//! that is left make it a scaled χ² of some other number of degrees of freedom, and both are
//! measured on the sums of short blocks of rows (Satterthwaite's match of two moments).

use std::array::from_fn;

use rayon::prelude::*;
use statrs::function::gamma::{gamma_ur, ln_gamma};

use super::calibration::tuning;
use crate::numeric::banded::Banded;
use crate::numeric::distributions::bisect;
use crate::numeric::summary::{dot, dots, mean};
use crate::shift::changes::engine::steps::{ScoreNoise, Weights};
use crate::shift::changes::engine::{ALPHA, Shape, Sums};
use crate::tuning::is_on;
use crate::{Monitor, Result};

/// The rounds in which a row's missing scores are predicted from its others.
const SWEEPS: usize = 4;
/// The fewest blocks on which the null distribution is measured, and the most.
const FEWEST_BLOCKS: usize = 20;
const MOST_BLOCKS: usize = 4000;
/// Each block is compared with so many others.
const PARTNERS: usize = 32;
/// A block counts if it has this share of the scores of the fullest.
const FULL: f64 = 0.8;
/// Cancellation is checked after so many rows.
const BATCH: usize = 1024;
/// The columns whose correlations are worked out together.
const TILE: usize = 4;

/// The law of the gain of a split where nothing changes.
pub(crate) struct NullDistribution {
    /// The gain over this is χ².
    unit: f64,
    degrees: f64,
    weights: Weights,
    line_cost: f64,
}

/// The sums of the whitened `columns`, and their noise. Each column has mean 0 and variance 1, and
/// NaN where it is missing. `for_trends` lowers the cost of a line.
pub(crate) fn whitened(
    mut columns: Vec<Vec<f64>>,
    margin: usize,
    for_trends: f64,
    monitor: &Monitor,
) -> Result<(Sums, NullDistribution)> {
    let width = columns.len();
    let n = columns[0].len();
    // A missing score counts as 0 in the correlations.
    let zeroed = |score: &mut f64| {
        let is_missing = score.is_nan();
        *score = if is_missing { 0.0 } else { *score };
        is_missing
    };
    let are_missing: Vec<Vec<bool>> =
        columns.iter_mut().map(|column| column.iter_mut().map(zeroed).collect()).collect();
    let factor = correlations(&columns, monitor)?.factor();
    let precision = std::cell::LazyCell::new(|| inverse(&factor));
    let mut scores = vec![0.0; n * width];
    let mut filled = vec![width; n];
    for (batch, rows) in scores.chunks_mut(BATCH * width).enumerate() {
        monitor.check()?;
        for (number, row) in (batch * BATCH..).zip(rows.chunks_exact_mut(width)) {
            row.iter_mut().zip(&columns).for_each(|(score, column)| *score = column[number]);
            let missing: Vec<usize> =
                (0..width).filter(|&column| are_missing[column][number]).collect();
            filled[number] -= missing.len();
            // A zero would look odd beside a column that this one follows closely.
            let steps = SWEEPS * missing.len() * usize::from(is_on("imputing"));
            for &column in missing.iter().cycle().take(steps) {
                row[column] -= dot(&precision[column], row) / precision[column][column];
            }
        }
        factor.forward_each(rows);
    }
    let sums = Sums::new(&scores, width);
    let line_cost = tuning().joint_line - for_trends;
    let null = NullDistribution::new(&sums, &filled, width, margin, line_cost);
    Ok((sums, null))
}

fn correlations(columns: &[Vec<f64>], monitor: &Monitor) -> Result<Banded> {
    let norms: Vec<f64> = columns.iter().map(|column| dot(column, column).sqrt()).collect();
    let width = columns.len();
    let n = columns[0].len() as f64;
    let added = tuning().shrinking_rows * width as f64;
    let kept = 1.0 - (added / (n + added)).max(tuning().least_shrinkage);
    let mut matrix = Banded::zeros(width, width);
    // Each tile of columns stays in the cache while all earlier ones pass by.
    let products = |first: usize| {
        monitor.check()?;
        let tile: [&[f64]; TILE] = from_fn(|place| &columns[(first + place).min(width - 1)][..]);
        Ok(columns[..width.min(first + TILE)].iter().map(|other| dots(tile, other)).collect())
    };
    let tiles: Vec<Vec<[f64; TILE]>> =
        (0..width).into_par_iter().step_by(TILE).map(products).collect::<Result<_>>()?;
    for row in 0..width {
        matrix.add(row, row, 1.0);
        for other in 0..row {
            let product = tiles[row / TILE][other][row % TILE];
            matrix.add(row, other, kept * (product / (norms[row] * norms[other])));
        }
    }
    Ok(matrix)
}

fn inverse(factor: &Banded) -> Vec<Vec<f64>> {
    let size = factor.size();
    let mut units: Vec<f64> = (0..size * size).map(|at| f64::from(at % (size + 1) == 0)).collect();
    factor.forward_each(&mut units);
    let column = |unit: &mut [f64]| {
        factor.backward(unit);
        unit.to_vec()
    };
    units.par_chunks_mut(size).map(column).collect()
}

impl NullDistribution {
    /// Each row had `filled` of the `width` scores. Splits lie at least `margin` from the ends.
    fn new(sums: &Sums, filled: &[usize], width: usize, margin: usize, line_cost: f64) -> Self {
        let n = sums.len();
        let length = (tuning().block_rows as usize).min(n / FEWEST_BLOCKS).max(1);
        // Where columns are missing the gains are lower, so the fullest blocks set the threshold.
        let mut starts: Vec<(usize, usize)> = (0..=n - length)
            .step_by(length.max(n / MOST_BLOCKS))
            .map(|start| (start, filled[start..start + length].iter().sum()))
            .collect();
        starts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let full = starts.partition_point(|&(_, count)| count as f64 >= FULL * starts[0].1 as f64);
        if is_on("fullest_blocks") {
            starts.truncate(full.max(FEWEST_BLOCKS));
        }
        starts.sort_unstable();
        // Centring the scores took one block's worth of their variance.
        let rows = length as f64 * (1.0 - length as f64 / n as f64);
        let block = |&(start, _): &(usize, usize)| -> Vec<f64> {
            sums.over(start..start + length).map(|sum| sum / rows.sqrt()).collect()
        };
        let blocks: Vec<Vec<f64>> = starts.iter().map(block).collect();
        let first = mean(&blocks.iter().map(|block| dot(block, block)).collect::<Vec<_>>());
        let products = (0..blocks.len()).flat_map(|number| {
            let own = &blocks[number];
            let later = blocks.iter().skip(number + 2).take(PARTNERS);
            later.map(move |other| dot(own, other).powi(2))
        });
        let second = mean(&products.collect::<Vec<_>>());
        let degrees = (first * first / second).max(1.0).min(width as f64);
        let unit = (first / degrees).max(f64::MIN_POSITIVE);

        // The search's thresholds are those of one χ². The gain is put on that scale by the line
        // that has the same tail, and the same slope of its logarithm, at their usual level.
        let critical = |degrees: f64| {
            bisect(degrees, 10.0 * degrees + 100.0, |gain| {
                scan_tail(gain, degrees, n, margin) <= ALPHA
            })
        };
        let [own, single] = [degrees, 1.0].map(critical);
        let slope = (1.0 - degrees / own) / (1.0 - 1.0 / single);
        let per_break = slope * own - single;
        Self { unit, degrees, line_cost, weights: Weights { per_square: slope / unit, per_break } }
    }

    /// The chance that any split of `n` rows, at least `margin` from the ends, has such a `gain`.
    pub(crate) fn p_value(&self, gain: f64, n: usize, margin: usize) -> f64 {
        scan_tail(gain / self.unit, self.degrees, n, margin)
    }
}

/// The chance that the highest χ² of those splits passes `height` (DeLong 1981).
fn scan_tail(height: f64, degrees: f64, n: usize, margin: usize) -> f64 {
    let (half, shape) = (0.5 * height, 0.5 * degrees);
    // The formula rises up to about here, where the true chance is nearly 1.
    let mode = shape + shape.sqrt() + 0.25;
    if half <= f64::MIN_POSITIVE {
        return 1.0;
    }
    let at = half.max(mode);
    let density = (shape * at.ln() - at - ln_gamma(shape)).exp();
    let stretch = 2.0 * ((n - margin) as f64 / margin as f64).ln();
    (gamma_ur(shape, half.min(f64::MAX)) + density * (1.0 - shape / at) * stretch).min(1.0)
}

impl ScoreNoise for NullDistribution {
    fn for_scan(&self) -> Weights {
        self.weights
    }

    fn weigh(&self, sums: &Sums, shape: &Shape) -> (Weights, f64) {
        (self.weights, -self.weights.per_square * sums.explained_by(shape))
    }

    fn line_deviance(&self, sums: &Sums) -> Option<f64> {
        let explained = sums.explained(0..sums.len()) + sums.explained_by_slope();
        Some(self.weights.per_break - self.weights.per_square * explained + self.line_cost)
    }
}
