//! A level made of flat or sloping pieces, fitted by reweighted least squares under a [`Noise`].

use std::ops::Range;

use super::banded::Banded;
use super::noise::Noise;
use super::standard::Stretch;
use crate::hardware::widened;
use crate::summary::{dot, median, sum_by};

/// Long passes go this many rows at a time, so that each of their steps finds the rows in the cache.
const STRETCH: usize = 1024;

/// A stretch over which the level runs straight from one unknown to another, or stays at one.
#[derive(Debug, Clone)]
struct Piece {
    rows: Range<usize>,
    unknowns: [usize; 2],
}

impl Piece {
    /// How far row `at` is from the first unknown to the second. Rows outside extend the line.
    fn share(&self, at: usize) -> f64 {
        (at as f64 - self.rows.start as f64) / self.rows.len() as f64
    }
}

#[derive(Debug, Clone)]
pub(super) struct Level {
    pieces: Vec<Piece>,
    unknowns: Vec<f64>,
}

impl Level {
    /// Pieces that start anew at each of `jumps`.
    pub(super) fn with_jumps(jumps: &[usize], n: usize, sloped: bool) -> Self {
        let each = 1 + usize::from(sloped);
        Self::new(jumps, n, |piece| [each * piece, each * piece + each - 1])
    }

    /// Sloping pieces that meet at each of `bends`.
    pub(super) fn with_bends(bends: &[usize], n: usize) -> Self {
        Self::new(bends, n, |piece| [piece, piece + 1])
    }

    fn new(breaks: &[usize], n: usize, unknowns: impl Fn(usize) -> [usize; 2]) -> Self {
        let pieces = super::pieces(breaks, n)
            .zip(0..)
            .map(|(rows, i)| Piece { rows, unknowns: unknowns(i) });
        Self { pieces: pieces.collect(), unknowns: vec![0.0; unknowns(breaks.len())[1] + 1] }
    }

    /// Starts each piece at the medians of its values, which outliers do not move.
    pub(super) fn started(mut self, values: &[f64]) -> Self {
        let centre = |part: &[f64]| median(part.iter().copied().step_by((part.len() / 64) | 1));
        for Piece { rows, unknowns: [first, second] } in &self.pieces {
            let values = &values[rows.clone()];
            let ends = if first == second || values.len() < 6 {
                [centre(values); 2]
            } else {
                let (early, late) = values.split_at(values.len() / 2);
                let (early, late) = (centre(early), centre(late));
                [early - 0.5 * (late - early), late + 0.5 * (late - early)]
            };
            [self.unknowns[*first], self.unknowns[*second]] = ends;
        }
        self
    }

    /// Shifts the pieces so that each jump equals the step of the values there: the better start
    /// where the noise wanders, and the pieces' medians lie anywhere.
    pub(super) fn align(&mut self, values: &[f64]) {
        for piece in 1..self.pieces.len() {
            let Piece { rows: Range { start, .. }, unknowns: [first, second] } = self.pieces[piece];
            let error = values[start]
                - self.at(piece, start)
                - (values[start - 1] - self.at(piece - 1, start - 1));
            self.unknowns[first..=second].iter_mut().for_each(|unknown| *unknown += error);
        }
    }

    /// Starts each piece on the line that `level(piece, row)` gives.
    pub(super) fn following(mut self, level: impl Fn(usize, usize) -> f64) -> Self {
        for (i, Piece { rows, unknowns: [first, second] }) in self.pieces.iter().enumerate() {
            (self.unknowns[*first], self.unknowns[*second]) =
                (level(i, rows.start), level(i, rows.end));
        }
        self
    }

    /// The number of rows.
    pub(super) fn len(&self) -> usize {
        self.pieces[self.pieces.len() - 1].rows.end
    }

    /// The line of `piece` at row `at`, which may lie outside it.
    pub(super) fn at(&self, piece: usize, at: usize) -> f64 {
        let piece = &self.pieces[piece];
        let [first, second] = piece.unknowns.map(|unknown| self.unknowns[unknown]);
        first + piece.share(at) * (second - first)
    }

    pub(super) fn residuals(&self, values: &[f64], out: &mut Vec<f64>) {
        self.residuals_in_stretches(values, out, |_| ());
    }

    /// Hands the residuals so far to `visit` after each stretch, which is then still in the cache.
    #[inline(always)]
    fn residuals_in_stretches(
        &self,
        values: &[f64],
        out: &mut Vec<f64>,
        mut visit: impl FnMut(&[f64]),
    ) {
        out.clear();
        out.reserve(values.len());
        for (i, Piece { rows, .. }) in self.pieces.iter().enumerate() {
            let slope = (self.at(i, rows.end) - self.at(i, rows.start)) / rows.len() as f64;
            for stretch in values[rows.clone()].chunks(STRETCH) {
                let start = self.at(i, out.len());
                let steps = stretch.iter().enumerate();
                out.extend(
                    steps.map(|(step, value)| value - start - slope * f64::from(step as i32)),
                );
                visit(out);
            }
        }
    }

    /// Improves the fit until it gains little, at most `rounds` times, and returns the total loss.
    pub(super) fn fit(
        &mut self,
        series: Stretch<'_>,
        noise: &Noise,
        rounds: usize,
        work: &mut Workspace,
    ) -> f64 {
        work.update(self, series, noise);
        for _ in 0..rounds {
            let (factor, mut step) = self.normal_equations(series, noise, work);
            factor.forward(&mut step);
            let gain = dot(&step, &step);
            factor.backward(&mut step);
            self.unknowns.iter_mut().zip(step).for_each(|(unknown, step)| *unknown += step);
            work.update(self, series, noise);
            if gain < 0.2 {
                break;
            }
        }
        noise.total_loss(&work.innovations, series.precisions)
    }

    /// The standard error of the jump between the first two pieces.
    pub(super) fn jump_error(
        &self,
        series: Stretch<'_>,
        noise: &Noise,
        work: &mut Workspace,
    ) -> f64 {
        work.update(self, series, noise);
        let (factor, _) = self.normal_equations(series, noise, work);
        let mut contrast = vec![0.0; self.unknowns.len()];
        (contrast[self.pieces[0].unknowns[1]], contrast[self.pieces[1].unknowns[0]]) = (-1.0, 1.0);
        factor.forward(&mut contrast);
        // The weights overstate the information in t innovations by this factor.
        (dot(&contrast, &contrast) * (noise.degrees + 3.0) / (noise.degrees + 1.0)).sqrt()
    }

    /// The factored matrix and the right side, for the innovations in `work`.
    fn normal_equations(
        &self,
        series: Stretch<'_>,
        noise: &Noise,
        work: &mut Workspace,
    ) -> (Banded, Vec<f64>) {
        let order = noise.coefficients.len();
        let piece_of = |at: usize| self.pieces.partition_point(|piece| piece.rows.end <= at);
        let reach = |piece: &Piece| {
            self.pieces[piece_of(piece.rows.start.saturating_sub(order))].unknowns[0]
        };
        let width =
            self.pieces.iter().map(|piece| piece.unknowns[1] + 1 - reach(piece)).max().unwrap_or(1);
        let (mut normal, mut right) =
            (Banded::zeros(self.unknowns.len(), width), vec![0.0; self.unknowns.len()]);
        let Workspace { innovations, weights, .. } = work;

        let kept = 1.0 - noise.persistence();
        let delay: f64 =
            noise.coefficients.iter().zip(1..).map(|(a, lag)| a * f64::from(lag)).sum();
        let mut terms = vec![0.0; width];
        for (i, piece) in self.pieces.iter().enumerate() {
            // The first rows are predicted from earlier pieces, and so involve their unknowns.
            let (lowest, steady) = (reach(piece), piece.rows.end.min(piece.rows.start + order));
            let terms = &mut terms[..piece.unknowns[1] + 1 - lowest];
            for (at, &innovation) in
                (piece.rows.start..steady).zip(&innovations[piece.rows.start..])
            {
                terms.fill(0.0);
                let mut source = i;
                for (lag, factor) in
                    std::iter::once(-1.0).chain(noise.coefficients.iter().copied()).enumerate()
                {
                    let row = at.saturating_sub(lag);
                    source -= usize::from(row < self.pieces[source].rows.start);
                    let (share, [first, second]) =
                        (self.pieces[source].share(row), self.pieces[source].unknowns);
                    terms[first - lowest] -= factor * (1.0 - share);
                    terms[second - lowest] -= factor * share;
                }
                let weight = noise.weight(innovation, series.precisions[at]);
                for (row, term) in terms.iter().enumerate() {
                    right[lowest + row] += weight * term * innovation;
                    for (column, other) in terms[..=row].iter().enumerate() {
                        normal.add(lowest + row, lowest + column, weight * term * other);
                    }
                }
            }
            // After them, whitening leaves a straight line straight.
            for start in (steady..piece.rows.end).step_by(STRETCH) {
                let rows = start..piece.rows.end.min(start + STRETCH);
                let (innovations, precisions) =
                    (&innovations[rows.clone()], &series.precisions[rows]);
                weights.clear();
                weights
                    .extend(innovations.iter().zip(precisions).map(|(&r, &p)| noise.weight(r, p)));
                let [first, second] = piece.unknowns;
                normal.add(first, first, kept * kept * sum_by(weights, |weight| weight));
                right[first] += kept * dot(weights, innovations);
                if second != first {
                    let length = piece.rows.len() as f64;
                    let (start, rise) = (kept * piece.share(start) + delay / length, kept / length);
                    let [mixed, late, late_pull] = line_sums(weights, innovations, start, rise);
                    normal.add(first, first, late - 2.0 * kept * mixed);
                    normal.add(second, first, kept * mixed - late);
                    normal.add(second, second, late);
                    right[first] -= late_pull;
                    right[second] += late_pull;
                }
            }
        }
        (normal.factor(), right)
    }
}

/// The weighted sums of z, z² and z times the innovation, for z = start + rise · row.
fn line_sums(weights: &[f64], innovations: &[f64], start: f64, rise: f64) -> [f64; 3] {
    let mut sums = [0.0; 3];
    for (row, (weight, innovation)) in weights.iter().zip(innovations).enumerate() {
        let line = start + rise * f64::from(row as i32);
        let weighted = weight * line;
        sums = [sums[0] + weighted, sums[1] + weighted * line, sums[2] + weighted * innovation];
    }
    sums
}

/// Buffers of a fit. Afterwards they hold its residuals and innovations.
#[derive(Default)]
pub(super) struct Workspace {
    pub residuals: Vec<f64>,
    pub innovations: Vec<f64>,
    weights: Vec<f64>,
}

impl Workspace {
    pub(super) fn update(&mut self, level: &Level, series: Stretch<'_>, noise: &Noise) {
        let Self { residuals, innovations, .. } = self;
        innovations.clear();
        innovations.reserve(series.len());
        widened(
            #[inline(always)]
            || {
                level.residuals_in_stretches(
                    series.values,
                    residuals,
                    #[inline(always)]
                    |so_far| noise.whiten(so_far, innovations),
                )
            },
        );
    }
}
