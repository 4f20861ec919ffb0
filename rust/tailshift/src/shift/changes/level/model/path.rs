//! Partial shapes, each with its loss as a quadratic in the level and slope of its last piece.

use super::cells::{Cell, Junction, JunctionRow};
use super::quadratic::Quadratic;
use crate::numeric::pack::Pack;
use crate::shift::changes::engine::BreakKind;

/// Keeps a line that the rows do not determine yet from being divided by zero.
const RIDGE: f64 = 1e-12;

/// In each lane a *path*: a shape up to the present row, whose last piece is still open.
#[derive(Clone, Copy)]
pub(super) struct Paths {
    /// 1 if the last piece slopes, and else 0.
    sloped: Pack,
    /// The least loss so far, with the penalties of all but the last piece's length.
    pub cost: Pack,
    tick: Pack,
    /// The best level at `tick` and slope, and the curvature of the loss around them.
    line: [Pack; 2],
    curvature: [Pack; 3],
    /// The rows before this one are in `cost`.
    done: Pack,
}

impl Paths {
    #[inline(always)]
    pub(super) fn new(sloped: Pack, cost: Pack, row: usize, tick: f64, line: [f64; 2]) -> Self {
        Self {
            sloped,
            cost,
            tick: tick.into(),
            line: [line[0].into(), sloped * line[1].into()],
            curvature: [RIDGE.into(), 0.0.into(), RIDGE.into()],
            done: (row as f64).into(),
        }
    }

    /// Puts the path in lane `from` of `other` into `lane`.
    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, other: &Self, from: usize) {
        let copy = |own: &mut Pack, other: &Pack| own.0[lane] = other.0[from];
        copy(&mut self.sloped, &other.sloped);
        copy(&mut self.cost, &other.cost);
        copy(&mut self.tick, &other.tick);
        copy(&mut self.done, &other.done);
        (0..2).for_each(|at| copy(&mut self.line[at], &other.line[at]));
        (0..3).for_each(|at| copy(&mut self.curvature[at], &other.curvature[at]));
    }

    /// Adds a loss in the departures from `self.line`, and moves that to the new minimum.
    #[inline(always)]
    fn absorb(&mut self, loss: Quadratic<Pack>) {
        let ([level, mixed, slope], added) = (self.curvature, loss.curvature);
        let [level, mixed, slope] = [level + added[0], mixed + added[1], slope + added[2]];
        self.curvature = [level, mixed, slope];
        // Nothing pulls on the slope of a flat piece.
        let (mixed, pull) = (self.sloped * mixed, [loss.pull[0], self.sloped * loss.pull[1]]);
        let inverse = Pack::from(1.0) / determinant([level, mixed, slope]);
        let step = [
            (slope * pull[0] - mixed * pull[1]) * inverse,
            (level * pull[1] - mixed * pull[0]) * inverse,
        ];
        let rise = loss.value - step[0] * pull[0] - step[1] * pull[1];
        self.cost = self.cost + rise.at_least(0.0.into());
        self.line = [self.line[0] + step[0], self.line[1] + step[1]];
    }

    /// Each path takes in the first of two cells that it has come as far as, if it has. They end alike.
    #[inline(always)]
    pub(super) fn extend(&mut self, long: &Cell, short: &Cell) {
        let (done, zero) = (self.done, Pack::from(0.0));
        let [first, second] = [long.rows.start as f64, short.rows.start as f64];
        let pick = |long: f64, short: f64| {
            done.if_at_most(
                first.into(),
                long.into(),
                done.if_at_most(second.into(), short.into(), zero),
            )
        };
        let since = pick(long.tick, short.tick) - self.tick;
        let level = self.line[0] + self.line[1] * since;
        let departures = [
            level - pick(long.reference[0], short.reference[0]),
            self.line[1] - pick(long.reference[1], short.reference[1]),
        ];
        self.absorb(long.loss.combined(short.loss, pick).around(departures).since(since));
    }

    /// Where the line is at `tick`, and the curvature of the loss in that alone.
    #[inline(always)]
    fn reaches(&self, tick: f64) -> (Pack, Pack) {
        let [level, mixed, slope] = self.curvature;
        let (mixed, since) = (self.sloped * mixed, self.sloped * (Pack::from(tick) - self.tick));
        let spread = slope + since * (since * level - (mixed + mixed));
        let curvature = determinant([level, mixed, slope]) / spread.at_least(slope * RIDGE.into());
        (self.line[0] + self.line[1] * since, curvature)
    }

    /// The cost, less what the rows that it has taken in ahead of `row` are expected to add.
    #[inline(always)]
    pub(super) fn cost_before(&self, row: usize) -> Pack {
        self.cost - (self.done - (row as f64).into()).at_least(0.0.into())
    }

    /// The paths of `next`, which start at the `junction`, after they have followed these over its
    /// `rows`. The old slope is held fixed.
    #[inline(always)]
    pub(super) fn followed_by(
        &self,
        mut next: Self,
        kind: BreakKind,
        junction: &Junction,
        rows: &[JunctionRow],
    ) -> Self {
        let zero = Pack::from(0.0);
        let (level, firmness) = self.reaches(junction.tick);
        let offset = level - junction.reference[0].into();
        let tilt = next.line[1] - junction.reference[1].into();
        let residual = |row: &JunctionRow| {
            Pack::from(row.residual)
                - self.line[1] * row.before[1].into()
                - tilt * row.after[1].into()
        };
        let mut loss = Quadratic::default();
        if kind == BreakKind::Bend {
            loss.add(firmness, offset, [1.0.into(), zero]);
            for row in rows {
                let terms = [(row.before[0] + row.after[0]).into(), row.after[1].into()];
                loss.add(row.weight.into(), residual(row), terms);
            }
        } else {
            // The old line's end is a third unknown, which is eliminated.
            let (mut own, mut pull, mut mixed) = (0.0, zero, [0.0; 2]);
            for row in rows {
                let residual = residual(row) - offset * row.before[0].into();
                let term = row.weight * row.before[0];
                loss.add(row.weight.into(), residual, [row.after[0].into(), row.after[1].into()]);
                (own, pull) = (own + term * row.before[0], pull + residual * term.into());
                mixed = [mixed[0] + term * row.after[0], mixed[1] + term * row.after[1]];
            }
            let weight = Pack::from(-1.0) / (firmness + own.into());
            loss.add(weight, pull, [mixed[0].into(), mixed[1].into()]);
        }
        next.absorb(loss);
        next.done = next.done + (rows.len() as f64).into();
        next
    }
}

/// That of a curvature, kept off zero.
#[inline(always)]
fn determinant([level, mixed, slope]: [Pack; 3]) -> Pack {
    (level * slope - mixed * mixed).at_least(level * slope * RIDGE.into())
}
