//! Jumps that fall far short of significance, as the end of a burst does once its other end has
//! gone. Placing or testing one would take a pass over all the rows of its two pieces.

use super::cells::Expansion;
use crate::shift::changes::engine::{BreakKind, Piece, Shape};
use crate::shift::changes::level::calibration::tuning;

/// The precision of a piece is taken from about this many of its rows.
const PROBES: usize = 64;

/// Neighbouring pieces that are taken as one.
#[derive(Clone, Copy)]
struct Run {
    rows: usize,
    /// The sum of the rows' precisions.
    weight: f64,
}

impl Run {
    fn of(fit: Expansion<'_>, piece: usize) -> Self {
        let precisions = &fit.series.precisions[fit.line.shape.rows(piece)];
        let rows = precisions.len();
        let probes = precisions.iter().step_by((precisions.len() / PROBES) | 1);
        Self { rows, weight: rows as f64 / probes.len() as f64 * probes.sum::<f64>() }
    }

    /// For a jump of `size` to the `next` run.
    fn is_faint(self, next: Self, size: f64, fit: Expansion<'_>) -> bool {
        // A jump shows in full in one innovation, and less what the noise predicts in the others.
        let lasting =
            (1.0 - fit.noise.persistence()).powi(2) / (self.weight.recip() + next.weight.recip());
        let gain = fit.noise.pseudo_weight() * size * size * (1.0 + lasting);
        gain < tuning().faint
    }
}

/// For the jump that is break `number` of `fit`.
pub(super) fn is_faint(fit: Expansion<'_>, number: usize) -> bool {
    Run::of(fit, number - 1).is_faint(Run::of(fit, number), fit.line.jump(number), fit)
}

/// The shape of `fit` without its faint jumps between flat pieces; none if it has none. Pieces
/// merge one at a time, so two faint steps that make a clear one leave that one.
pub(super) fn without_faint_steps(fit: Expansion<'_>) -> Option<Shape> {
    let shape = &fit.line.shape;
    let mut kept: Vec<(Piece, f64, Run)> = Vec::new();
    for (number, &piece) in shape.pieces.iter().enumerate() {
        let level = fit.line.at(number, 0.0);
        let run = Run::of(fit, number);
        let is_step = piece.kind == BreakKind::Jump && !piece.sloped;
        match kept.last_mut().filter(|last| is_step && !last.0.sloped) {
            Some((_, mean, last)) if last.is_faint(run, level - *mean, fit) => {
                *last = Run { rows: last.rows + run.rows, weight: last.weight + run.weight };
                *mean += (level - *mean) * run.weight / last.weight;
            }
            _ => kept.push((piece, level, run)),
        }
    }
    (kept.len() < shape.len()).then(|| Shape::new(kept.into_iter().map(|kept| kept.0), shape.end))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shift::changes::level::model::{Line, Noise, Series};

    /// The jumps that are left of `steps`, each a row and a size, under noise of scale 1.
    fn left_of(n: usize, steps: &[(usize, f64)]) -> Option<Vec<usize>> {
        let level = |row| steps.iter().filter(|step| step.0 <= row).map(|step| step.1).sum();
        let values: Vec<f64> = (0..n).map(level).collect();
        let ticks: Vec<f64> = (0..n).map(|row| row as f64).collect();
        let series = Series { values: &values, precisions: &vec![1.0; n], ticks: &ticks };
        let jumps: Vec<usize> = steps.iter().map(|step| step.0).collect();
        let line = Line::through_medians(Shape::with_jumps(0..n, &jumps, false), series);
        let noise = Noise::autoregressive(&[0.0]);
        let shape = without_faint_steps(Expansion { line: &line, noise: &noise, series })?;
        Some(shape.pieces[1..].iter().map(|piece| piece.start).collect())
    }

    #[test]
    fn only_faint_steps_go() {
        assert_eq!(left_of(30_000, &[(10_000, 0.01), (20_000, 0.2)]), Some(vec![20_000]));
        assert_eq!(left_of(30_000, &[(10_000, 0.2)]), None);
        assert_eq!(left_of(300, &[(100, 0.01), (200, 2.0)]), Some(vec![200]));
    }

    #[test]
    fn two_faint_halves_of_a_clear_step_leave_one() {
        assert_eq!(left_of(30_000, &[(10_000, 0.5), (10_005, 0.5)]), Some(vec![10_005]));
    }
}
