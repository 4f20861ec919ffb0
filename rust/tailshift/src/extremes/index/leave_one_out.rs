//! The variance of a block-maxima estimator (Berghaus and Bücher 2018).
//!
//! On a stretch of k blocks, L(i) is the mean score of all k maxima when F is computed without block
//! i, and σ² is the variance of Z(i) - (k - 1) L(i). Done directly that is k² scores a stretch. But
//! block i changes the score of a maximum only through its own values above it, so only the few
//! values above the lowest maximum matter, and the a-th highest of a block always adds the same
//! increments: one table of running sums for each a serves all blocks.

use std::ops::Range;

use crate::numeric::ranks::Sorted;
use crate::numeric::summary::{mean, root_mean_square};

#[derive(Clone, Copy)]
pub(super) struct Transform {
    pub length: usize,
    pub is_logarithmic: bool,
}

impl Transform {
    /// The score Z of a maximum with `below` of `total` values at or below it.
    pub(super) fn score(self, below: usize, total: usize) -> f64 {
        let share = match below {
            0 if self.is_logarithmic => 1.0 / (total + total / self.length + 1) as f64,
            _ => below as f64 / total as f64,
        };
        self.length as f64 * if self.is_logarithmic { -share.ln() } else { 1.0 - share }
    }
}

/// The values at or above the lowest block maximum, from the highest down, with their places.
pub(super) struct Tops(Vec<(f64, u32)>);

impl Tops {
    pub(super) fn new(x: &[f64], lowest: f64) -> Self {
        let (places, values): (Vec<u32>, Vec<f64>) =
            (0..).zip(x.iter().copied()).filter(|top| top.1 >= lowest).unzip();
        Self(
            Sorted::new(&values)
                .iter()
                .rev()
                .map(|(value, at)| (value, places[at as usize]))
                .collect(),
        )
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn count_above(&self, value: f64) -> usize {
        self.0.partition_point(|top| top.0 > value)
    }

    /// Whether the highest values, two for each block, take fewer than ten distinct values.
    pub(super) fn is_heavily_tied(&self, blocks: usize) -> bool {
        let highest = &self.0[..self.len().min(2 * blocks)];
        highest.chunk_by(|a, b| a.0 == b.0).count() < (highest.len() / 3).min(10)
    }

    /// σ² on the stretch of `blocks` blocks from each of `starts`.
    pub(super) fn variances(
        &self,
        starts: Range<usize>,
        blocks: usize,
        transform: Transform,
    ) -> Vec<f64> {
        let rest = (blocks - 1) * transform.length;
        // The score without one block, by the number of the other blocks' values above the maximum.
        let scores: Vec<f64> =
            (0..=self.len().min(rest)).map(|above| transform.score(rest - above, rest)).collect();
        starts.map(|start| self.variance(start, blocks, transform, &scores)).collect()
    }

    fn variance(&self, start: usize, blocks: usize, transform: Transform, scores: &[f64]) -> f64 {
        let total = blocks * transform.length;
        // The maxima from the highest down: their block, and how many values lie above them.
        let mut maxima: Vec<(usize, usize)> = Vec::with_capacity(blocks);
        // By a - 1, the a-th highest values: their block, and how many maxima are not below them.
        let mut by_order: Vec<Vec<(usize, usize)>> = Vec::new();
        let (mut seen, mut above, mut tied_blocks) = (vec![0; blocks], 0, Vec::new());
        for tied in self.0.chunk_by(|a, b| a.0 == b.0) {
            let offsets = tied
                .iter()
                .map(|top| top.1.wrapping_sub(start as u32))
                .filter(|&offset| offset < total as u32);
            tied_blocks.clear();
            tied_blocks.extend(
                offsets.map(|offset| (offset / transform.length as u32) as usize).map(|block| {
                    seen[block] += 1;
                    maxima.extend((seen[block] == 1).then_some((block, above)));
                    (block, seen[block])
                }),
            );
            if maxima.len() == blocks {
                break;
            }
            above += tied_blocks.len();
            for &(block, order) in &tied_blocks {
                by_order.resize_with(by_order.len().max(order), Vec::new);
                by_order[order - 1].push((block, maxima.len()));
            }
        }
        // Were none of a block's values above any maximum, every L would be the same, and a common
        // term does not change the variance. So only the increments are summed.
        let score = |above: usize| scores[above.min(scores.len() - 1)];
        let mut left_out = vec![0.0; blocks];
        for (order, values) in by_order.iter().enumerate() {
            let (mut sum, mut next) = (0.0, blocks);
            for &(block, higher) in values.iter().rev() {
                sum += maxima[higher..next]
                    .iter()
                    .map(|&(_, above)| score(above - order - 1) - score(above - order))
                    .sum::<f64>();
                next = higher;
                left_out[block] += sum;
            }
        }
        let weight = (blocks - 1) as f64 / blocks as f64;
        let terms: Vec<f64> = maxima
            .iter()
            .map(|&(block, above)| transform.score(total - above, total) - weight * left_out[block])
            .collect();
        root_mean_square(&terms, mean(&terms)).powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{awkward_series, seeded};

    fn direct(x: &[f64], transform: Transform) -> f64 {
        let blocks: Vec<&[f64]> = x.chunks(transform.length).collect();
        let maxima: Vec<f64> =
            blocks.iter().map(|block| block.iter().copied().fold(f64::MIN, f64::max)).collect();
        let below =
            |values: &[f64], maximum: f64| values.iter().filter(|&&value| value <= maximum).count();
        let term = |(block, &own): (&&[f64], &f64)| {
            let score = |&maximum: &f64| {
                transform.score(below(x, maximum) - below(block, maximum), x.len() - block.len())
            };
            let left_out = mean(&maxima.iter().map(score).collect::<Vec<_>>());
            transform.score(below(x, own), x.len()) - (blocks.len() - 1) as f64 * left_out
        };
        let terms: Vec<f64> = blocks.iter().zip(&maxima).map(term).collect();
        root_mean_square(&terms, mean(&terms)).powi(2)
    }

    proptest::proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn equals_the_direct_formula(x in awkward_series(30..120), length in 2..10_usize, is_logarithmic: bool) {
            let (transform, blocks) = (Transform { length, is_logarithmic }, x.len() / length);
            let fast = Tops::new(&x, f64::MIN).variances(0..x.len() % length + 1, blocks, transform);
            for (start, fast) in fast.into_iter().enumerate() {
                let direct = direct(&x[start..start + blocks * length], transform);
                assert!((fast - direct).abs() <= 1e-9 * (1.0 + direct), "{fast} against {direct}");
            }
        }
    }
}
