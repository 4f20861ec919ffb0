//! Which breaks of a line a reader takes for one abrupt change.
//!
//! That is a jump, or a ramp: sloping pieces that are short and steep beside the two that flank
//! them, such as a gradual rollout. A ramp's own bends are not reported.

use std::ops::Range;

use crate::numeric::estimate::Estimate;
use crate::shift::changes::engine::{Shape, longest_ramp};
use crate::shift::changes::level::calibration::tuning;
use crate::shift::changes::level::model::Line;
use crate::tuning::is_on;

/// The most pieces in a curved ramp.
const MOST_PIECES: usize = 8;

/// The pieces of each change, from the flank before it to that after it, in time order.
pub(super) fn changes(line: &Line, ticks: &[f64]) -> Vec<Range<usize>> {
    let shape = &line.shape;
    let mut found = Vec::new();
    let mut before = 0;
    while before + 1 < shape.len() {
        let ends = (before + 3..=shape.len().min(before + 2 + MOST_PIECES)).rev();
        let ramp = ends.map(|end| before..end).find(|pieces| is_ramp(line, ticks, pieces));
        let change = ramp.or((!shape.is_bend(before + 1)).then_some(before..before + 2));
        before = change.as_ref().map_or(before + 1, |pieces| pieces.end - 1);
        found.extend(change);
    }
    found
}

/// The rows between the flanks of a change, with the level measured against the flanks' own trend.
pub(super) struct Transition<'a> {
    line: &'a Line,
    ticks: &'a [f64],
    rows: Range<usize>,
    from: f64,
    /// The mean slope over the flanks' rows.
    trend: f64,
    /// What the level rises by beyond that.
    pub rise: f64,
}

impl<'a> Transition<'a> {
    pub(super) fn new(line: &'a Line, ticks: &'a [f64], pieces: &Range<usize>) -> Self {
        let first = pieces.start;
        let last = pieces.end - 1;
        let rows = line.shape.rows(first).end..line.shape.settled(last).start;
        let (start, end) = (ticks[rows.start], ticks[rows.end]);
        let [before, after] = [first, last].map(|flank| line.shape.rows(flank).len() as f64);
        let trend = (before * line.slope(first) + after * line.slope(last)) / (before + after);
        let from = line.at(first, start);
        Self {
            line,
            ticks,
            rows,
            from,
            trend,
            rise: line.at(last, end) - from - trend * (end - start),
        }
    }

    /// How much of the rise a `level` at `row` has made.
    fn share(&self, level: f64, row: usize) -> f64 {
        let drift = self.trend * (self.ticks[row] - self.ticks[self.rows.start]);
        (level - self.from - drift) / self.rise
    }

    /// The first row past half of the way, and the rows at which the level has clearly left the old
    /// flank and reached the new one.
    pub(super) fn position(&self) -> Estimate<usize> {
        let first_past = |share: f64| {
            let is_past = |&row: &usize| self.share(self.line.at_row(row, self.ticks), row) > share;
            self.rows.clone().find(is_past).unwrap_or(self.rows.end)
        };
        marks().map(first_past)
    }
}

/// The shares of its rise that give a ramp its position, and the two limits of that.
pub(super) fn marks() -> Estimate<f64> {
    Estimate { value: 0.5, low: tuning().ramp_margin, high: 1.0 - tuning().ramp_margin }
}

fn is_ramp(line: &Line, ticks: &[f64], pieces: &Range<usize>) -> bool {
    let shape = &line.shape;
    let tuning = tuning();
    let transition = Transition::new(line, ticks, pieces);
    let rows = &transition.rows;
    let flanks = shape.span(pieces.clone()).len() - transition.rows.len();
    // If the flanks' slopes differ, it is unclear how much of the rise is theirs.
    let doubt = (line.slope(pieces.start) - line.slope(pieces.end - 1))
        * (ticks[rows.end] - ticks[rows.start]);
    let climbs = |piece: usize| {
        let Range { start, end } = shape.rows(piece);
        let shares = [start, end].map(|row| transition.share(line.at(piece, ticks[row]), row));
        let stays_between = |share: &f64| (share - 0.5).abs() <= 0.5 + tuning.ramp_margin;
        shape.pieces[piece].sloped && shares[1] > shares[0] && shares.iter().all(stays_between)
    };
    rows.len() <= longest_ramp(flanks)
        && tuning.ramp_steepness * doubt.abs() < transition.rise.abs()
        && (pieces.start + 1..pieces.end - 1).all(climbs)
}

/// Whether the change between the first and the last of `pieces` takes a single row.
pub(super) fn is_sudden(shape: &Shape, pieces: &Range<usize>) -> bool {
    pieces.len() == 2 && shape.pieces[pieces.end - 1].ramp == 0
}

/// The tick at which the two lines of a jump cross, if that is within a row of it. It is then no
/// jump, but a bend that falls between rows or into a hole.
pub(super) fn corner(line: &Line, ticks: &[f64], pieces: &Range<usize>) -> Option<f64> {
    let at = line.shape.rows(pieces.start).end;
    let crossing = line.crossing(pieces.start + 1);
    (is_on("corners")
        && is_sudden(&line.shape, pieces)
        && (ticks[at - 2]..=ticks[at + 1]).contains(&crossing))
    .then_some(crossing)
}
