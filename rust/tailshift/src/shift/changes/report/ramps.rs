//! Which breaks of a line a reader takes for one abrupt change.
//!
//! That is a jump, or a ramp: sloping pieces that are short and steep beside the two that flank
//! them, such as a gradual rollout. A ramp's own bends are not reported.

use std::ops::Range;

use crate::shift::changes::calibration::tuning;
use crate::shift::changes::models::level::Line;

/// The most pieces in a curved ramp.
const MOST_PIECES: usize = 8;

/// The pieces of each change, from the flank before it to that after it, in time order.
pub(super) fn changes(line: &Line, ticks: &[f64]) -> Vec<Range<usize>> {
    let (shape, mut found, mut before) = (&line.shape, Vec::new(), 0);
    while before + 1 < shape.len() {
        let ends = (before + 3..=shape.len().min(before + 2 + MOST_PIECES)).rev();
        let ramp = ends.map(|end| before..end).find(|pieces| is_ramp(line, ticks, pieces));
        let change = ramp.or((!shape.is_bend(before + 1)).then_some(before..before + 2));
        before = change.as_ref().map_or(before + 1, |pieces| pieces.end - 1);
        found.extend(change);
    }
    found
}

/// The rows between the flanks of `pieces`, and the flanks' levels where they meet those rows.
pub(super) fn between(
    line: &Line,
    ticks: &[f64],
    pieces: &Range<usize>,
) -> (Range<usize>, [f64; 2]) {
    let (first, last) = (pieces.start, pieces.end - 1);
    let rows = line.shape.rows(first).end..line.shape.rows(last).start;
    (rows.clone(), [line.at(first, ticks[rows.start]), line.at(last, ticks[rows.end])])
}

fn is_ramp(line: &Line, ticks: &[f64], pieces: &Range<usize>) -> bool {
    let (shape, tuning) = (&line.shape, tuning());
    let (rows, [from, to]) = between(line, ticks, pieces);
    let flanks = shape.span(pieces.clone()).len() - rows.len();
    let is_calm = |flank: usize| {
        let drift = line.slope(flank) * (ticks[rows.end] - ticks[rows.start]);
        tuning.ramp_steepness * drift.abs() < (to - from).abs()
    };
    let climbs = |piece: usize| {
        let Range { start, end } = shape.rows(piece);
        let shares = [start, end].map(|row| (line.at(piece, ticks[row]) - from) / (to - from));
        let stays_between = |share: &f64| (share - 0.5).abs() <= 0.5 + tuning.ramp_margin;
        shares[1] > shares[0] && shares.iter().all(stays_between)
    };
    rows.len() as f64 <= (flanks as f64).powf(tuning.ramp_power)
        && is_calm(pieces.start)
        && is_calm(pieces.end - 1)
        && (pieces.start + 1..pieces.end - 1).all(climbs)
}

/// The first row of a ramp past half of the way, and the rows at which it has clearly left the old
/// level and reached the new one.
pub(super) fn position(line: &Line, ticks: &[f64], pieces: &Range<usize>) -> [usize; 3] {
    let (rows, [from, to]) = between(line, ticks, pieces);
    let first_past = |share: f64| {
        let level = |row: usize| line.at(line.shape.piece_of(row), ticks[row]);
        let is_past =
            |&row: &usize| (level(row) - from) / (to - from) > share && ticks[row - 1] < ticks[row];
        rows.clone().find(is_past).unwrap_or(rows.end)
    };
    [0.5, tuning().ramp_margin, 1.0 - tuning().ramp_margin].map(first_past)
}
