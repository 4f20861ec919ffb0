//! The model of a scale: [steps](crate::shift::changes::engine::steps) in the squared ranks of the
//! deviations' sizes.
//!
//! Volatility comes in spells, which give the scores a weak but long memory. So each score y, less
//! its piece's mean, is predicted by β times an exponential average of those before it. The
//! long-run variance is then that of the rest, over (1 - β)².

use std::ops::Range;

use super::calibration::tuning;
use crate::numeric::hardware::both;
use crate::numeric::summary::{mean, prefix_sums, root_mean_square};
use crate::shift::changes::engine::steps::{ScoreNoise, Weights};
use crate::shift::changes::engine::{Shape, Sums};

/// The highest β, at which a row is worth a 400th of an independent one.
const MOST_MEMORY: f64 = 0.95;
/// Of scores whose variance is 1. Pieces that leave less are as good as exact.
const LEAST_VARIANCE: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct ScaleModel {
    /// With mean 0 and variance 1.
    pub scores: Vec<f64>,
    pub sums: Sums,
    /// The running sums of their squares.
    squares: Vec<f64>,
}

/// The noise around some shape.
#[derive(Clone, Copy)]
struct Memory {
    beta: f64,
    /// Of what β leaves.
    variance: f64,
}

impl Memory {
    /// With β raised by `margin` over √n.
    fn raised(self, margin: f64, n: usize) -> Self {
        let beta = self.beta + margin / (n as f64).sqrt() * (1.0 - self.beta);
        Self { beta: beta.clamp(0.0, MOST_MEMORY), ..self }
    }

    fn long_run_variance(self) -> f64 {
        self.variance / (1.0 - self.beta.clamp(0.0, MOST_MEMORY)).powi(2)
    }
}

impl ScaleModel {
    /// From the ranks of the sizes over their number.
    pub(crate) fn of_ranks(mut ranks: Vec<f64>) -> Self {
        ranks.iter_mut().for_each(|rank| *rank = rank.powf(tuning().rank_power));
        Self::new(ranks)
    }

    pub(crate) fn new(mut scores: Vec<f64>) -> Self {
        let centre = mean(&scores);
        let spread = root_mean_square(&scores, centre).max(f64::MIN_POSITIVE);
        scores.iter_mut().for_each(|score| *score = (*score - centre) / spread);
        let squares = || prefix_sums(scores.iter().map(|score| score * score));
        let (sums, squares) = both(scores.len(), || Sums::new(&scores, 1), squares);
        Self { scores, sums, squares }
    }

    fn memory(&self, shape: &Shape) -> Memory {
        let kept = tuning().kept;
        let n = shape.end as f64;
        let mut recent = 0.0;
        let [mut own, mut cross, mut past] = [0.0; 3];
        for rows in (0..shape.len()).map(|piece| shape.rows(piece)) {
            let level = self.sums.over(rows.clone()).sum::<f64>() / rows.len() as f64;
            for residual in self.scores[rows].iter().map(|score| score - level) {
                own += residual * residual;
                cross += residual * recent;
                past += recent * recent;
                recent = kept * recent + (1.0 - kept) * residual;
            }
        }
        let raw = if past > 0.0 { cross / past } else { 0.0 };
        let used = raw.clamp(0.0, MOST_MEMORY);
        let lost = (tuning().memory_bias * shape.len() as f64 / n).min(0.5);
        let variance = (own - 2.0 * used * cross + used * used * past) / n;
        Memory { beta: raw + lost * (1.0 - used), variance: variance.max(LEAST_VARIANCE) }
    }

    /// The long-run variance for a test of one change at `index`. As in the test of a level, the
    /// step takes some true memory with it, and part of that is put back.
    pub(crate) fn long_run_variance(&self, index: usize) -> f64 {
        let n = self.scores.len();
        let [plain, step] =
            [&[][..], &[index]].map(|jumps| self.memory(&Shape::with_jumps(0..n, jumps, false)));
        let returned = (0.5 * (plain.beta - step.beta)).clamp(0.0, tuning().test_return / n as f64);
        let own = Memory { beta: step.beta + returned, ..step }.raised(tuning().test_margin, n);
        let doubt = (1.0 + (n as f64 / tuning().memory_rows).powi(2)).recip();
        Memory { beta: own.beta + doubt * (tuning().usual_memory - own.beta), ..own }
            .long_run_variance()
    }

    /// How much more a ratio varies around `shape` than it would for independent deviations.
    pub(crate) fn inflation(&self, shape: &Shape) -> f64 {
        let memory = self.memory(shape);
        tuning().ratio_allowance * memory.long_run_variance() / memory.variance
    }

    /// The sum of squares that `shape` leaves in the pieces that `rows` touch, and their length.
    fn unexplained(&self, shape: &Shape, rows: Range<usize>) -> (f64, f64) {
        let part = shape.part(shape.piece_of(rows.start)..shape.piece_of(rows.end - 1) + 1);
        let rows = part.span(0..part.len());
        let total = self.squares[rows.end] - self.squares[rows.start];
        ((total - self.sums.explained_by(&part)).max(LEAST_VARIANCE), rows.len() as f64)
    }
}

impl ScoreNoise for ScaleModel {
    fn for_scan(&self) -> Weights {
        Weights { per_square: 1.0, per_break: 0.0 }
    }

    fn weigh(&self, _: &Sums, shape: &Shape) -> (Weights, f64) {
        let memory = self.memory(shape);
        let per_square = memory.long_run_variance().recip();
        let weights = Weights { per_square, per_break: tuning().scale_break };
        (weights, shape.end as f64 * memory.variance.ln())
    }

    /// The ranks of a calm stretch lie close together, and those of a middling one far apart.
    fn precision(&self, shape: &Shape, rows: Range<usize>) -> f64 {
        let (squares, count) = self.unexplained(shape, rows);
        let pooled = tuning().pooled_rows;
        let (all, n) = self.unexplained(shape, 0..shape.end);
        (count + pooled) / (squares * n / all + pooled)
    }
}
