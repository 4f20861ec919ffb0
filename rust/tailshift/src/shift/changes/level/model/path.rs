//! A partial shape, with its loss as a quadratic in the level and slope of its last piece.

use super::cells::{Cell, Junction, JunctionRow};
use super::quadratic::Quadratic;
use crate::shift::changes::engine::{BreakKind, Piece};

/// Keeps a line that the rows do not determine yet from being divided by zero.
const RIDGE: f64 = 1e-12;

/// A shape up to the present row, whose last piece is still open.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub last: Piece,
    /// The place of the piece before it in the history.
    pub parent: Option<usize>,
    /// The number of pieces before it.
    pub count: usize,

    /// The least loss so far, with the penalties of all but the last piece's length.
    pub cost: f64,
    tick: f64,
    /// The best level at `tick` and slope, and the curvature of the loss around them.
    line: [f64; 2],
    curvature: [f64; 3],
    /// The rows before this one are in `cost`.
    pub done: usize,
}

impl Path {
    pub(super) fn new(last: Piece, cost: f64, tick: f64, [level, slope]: [f64; 2]) -> Self {
        let line = [level, if last.sloped { slope } else { 0.0 }];
        Self {
            last,
            parent: None,
            count: 0,
            cost,
            tick,
            line,
            curvature: [RIDGE, 0.0, RIDGE],
            done: last.start,
        }
    }

    /// Adds a loss in the departures from `self.line`, and moves that to the new minimum.
    #[inline(always)]
    fn absorb(&mut self, loss: Quadratic) {
        self.curvature = std::array::from_fn(|place| self.curvature[place] + loss.curvature[place]);
        let ([level, mixed, slope], pull) = (self.curvature, loss.pull);
        let step = if self.last.sloped {
            let inverse = (level * slope - mixed * mixed).max(RIDGE * level * slope).recip();
            [
                (slope * pull[0] - mixed * pull[1]) * inverse,
                (level * pull[1] - mixed * pull[0]) * inverse,
            ]
        } else {
            [pull[0] / level, 0.0]
        };
        self.cost += (loss.value - step[0] * pull[0] - step[1] * pull[1]).max(0.0);
        self.line = [self.line[0] + step[0], self.line[1] + step[1]];
    }

    #[inline(always)]
    pub(super) fn extend(&mut self, cell: &Cell) {
        let since = cell.tick - self.tick;
        let level = self.line[0] + self.line[1] * since;
        let departures = [level - cell.reference[0], self.line[1] - cell.reference[1]];
        self.absorb(cell.loss.around(departures).since(since));
    }

    /// Where the line is at `tick`, and the curvature of the loss in that alone.
    #[inline(always)]
    fn reaches(&self, tick: f64) -> (f64, f64) {
        let [level, mixed, slope] = self.curvature;
        let since = tick - self.tick;
        let determinant = (level * slope - mixed * mixed).max(RIDGE * level * slope);
        let spread = (slope + since * (since * level - 2.0 * mixed)).max(RIDGE * slope);
        let curvature = if self.last.sloped { determinant / spread } else { level };
        (self.line[0] + self.line[1] * since, curvature)
    }

    /// The cost, less what the rows that it has taken in ahead of `row` are expected to add.
    pub(super) fn cost_before(&self, row: usize) -> f64 {
        self.cost - self.done.saturating_sub(row) as f64
    }

    /// This path with `piece` after it, over the rows of the junction. The old slope is held fixed.
    #[inline(always)]
    pub(super) fn followed_by(
        &self,
        piece: Piece,
        cost: f64,
        junction: &Junction,
        rows: &[JunctionRow],
    ) -> Self {
        let mut next = Self::new(piece, cost, junction.tick, junction.reference);
        let (level, firmness) = self.reaches(junction.tick);
        let offset = level - junction.reference[0];
        let tilt = next.line[1] - junction.reference[1];
        let residual =
            |row: &JunctionRow| row.residual - self.line[1] * row.before[1] - tilt * row.after[1];
        let mut loss = Quadratic::default();
        if piece.kind == BreakKind::Bend {
            loss.add(firmness, offset, [1.0, 0.0]);
            for row in rows {
                loss.add(row.weight, residual(row), [row.before[0] + row.after[0], row.after[1]]);
            }
        } else {
            // The old line's end is a third unknown, which is eliminated.
            let mut own = firmness;
            let mut pull = 0.0;
            let mut mixed = [0.0; 2];
            for row in rows {
                let residual = residual(row) - offset * row.before[0];
                let term = row.weight * row.before[0];
                loss.add(row.weight, residual, row.after);
                (own, pull) = (own + term * row.before[0], pull + term * residual);
                mixed = [mixed[0] + term * row.after[0], mixed[1] + term * row.after[1]];
            }
            loss.add(-own.recip(), pull, mixed);
        }
        next.absorb(loss);
        next.done += rows.len();
        next
    }
}
