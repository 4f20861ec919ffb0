//! What a search for changes in level has found.

use std::ops::Range;

use super::huge_steps::Excursion;
use super::ramps;
use crate::numeric::summary::median;
use crate::shift::changes::engine::Shape;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::{Found, Stroke};
use crate::shift::changes::result::{Bend, Change};

/// How the findings differ from those of a line in noise.
#[derive(Clone, Copy)]
pub(crate) enum Caveat {
    /// The rows lie at so few times that there was no search.
    FewTimes(usize),
    NoNoise,
    /// The level is a rate.
    Averages,
    /// Ties made a size that of the mean.
    TiedShift,
}

/// Positions count the values that were searched.
#[derive(Default)]
pub(crate) struct Findings {
    pub changes: Vec<Found>,
    /// With slopes per tick.
    pub bends: Vec<Bend>,
    pub strokes: Vec<Stroke>,
    /// The autoregression of the noise around the strokes.
    pub coefficients: Vec<f64>,
    pub has_trend: bool,
    pub wanders: bool,
    /// The position and the size of a step that does nearly as well as the trend.
    pub rival_step: Option<(usize, f64)>,
    pub excursions: Vec<Excursion>,
    /// Whether a trend does nearly as well as the changes.
    pub is_nearly_trend: bool,
    pub caveat: Option<Caveat>,
}

impl Findings {
    /// The medians between `jumps` as the level, and nothing else.
    pub(crate) fn flat(x: &[f64], jumps: &[usize]) -> Self {
        let shape = Shape::with_jumps(0..x.len(), jumps, false);
        let stroke = |rows: Range<usize>| Stroke::flat(rows.start, median(x[rows].iter().copied()));
        Self {
            strokes: (0..shape.len()).map(|piece| stroke(shape.rows(piece))).collect(),
            ..Self::default()
        }
    }

    /// The level at each of the `ticks`.
    pub(crate) fn levels(&self, ticks: &[f64]) -> Vec<f64> {
        let ends = self.strokes.iter().skip(1).map(|next| next.start).chain([ticks.len()]);
        let mut levels = Vec::with_capacity(ticks.len());
        for (stroke, end) in self.strokes.iter().zip(ends) {
            let ticks = &ticks[stroke.start..end];
            levels.extend(ticks.iter().map(|tick| stroke.level + stroke.slope * (tick - ticks[0])));
        }
        levels
    }

    /// Joins the strokes of `shape`, one from the arrival of each piece, across its ramps.
    pub(super) fn draw_ramps(&mut self, shape: &Shape, ticks: &[f64]) {
        let mut strokes: Vec<Stroke> = Vec::new();
        for (piece, stroke) in shape.pieces.iter().zip(self.strokes.drain(..)) {
            if let Some(before) = strokes.last().filter(|_| piece.ramp > 0) {
                let from = before.at(ticks[piece.start - 1], ticks);
                let slope = (stroke.level - from) / (ticks[stroke.start] - ticks[piece.start - 1]);
                let level = from + slope * (ticks[piece.start] - ticks[piece.start - 1]);
                strokes.push(Stroke { start: piece.start, level, slope, corner: None });
            }
            strokes.push(stroke);
        }
        self.strokes = strokes;
    }

    /// The numbers of the changes that lie less than `reach` from `rows`.
    pub(crate) fn changes_near(&self, rows: &Range<usize>, reach: usize) -> Range<usize> {
        let before = |row: usize| self.changes.partition_point(|own| own.change.index < row);
        before((rows.start + 1).saturating_sub(reach))..before(rows.end + reach)
    }

    /// Makes the change at the `rows` of a passage a ramp, whose level follows the values `x`. The
    /// search did not see those rows, and may have put it a little to one side.
    pub(crate) fn draw_passage(
        &mut self,
        rows: Range<usize>,
        (x, ticks): (&[f64], &[f64]),
        options: &ChangeOptions,
    ) {
        let near = self.changes_near(&rows, options.min_size);
        let [Found { change, start, .. }] = &mut self.changes[near] else { return };
        let rows = rows.start.min(*start)..rows.end.max(change.index);
        let [first, next] =
            [rows.start - 1, rows.end].map(|row| self.strokes.partition_point(|s| s.start <= row));
        let from = self.strokes[first - 1].at(ticks[rows.start - 1], ticks);
        let after = &self.strokes[next - 1];
        let (to, slope) = (after.at(ticks[rows.end], ticks), after.slope);
        let rise = to - from;
        let share =
            |row: usize| if rise == 0.0 { 0.0 } else { ((x[row] - from) / rise).clamp(0.0, 1.0) };
        let first_past = |least: f64| rows.clone().find(|&row| share(row) > least);
        [change.index, change.index_low, change.index_high] =
            ramps::marks().map(|least| first_past(least).unwrap_or(rows.end));
        *start = if options.trend { rows.start } else { change.index };
        let arrival = if options.trend { rows.end } else { change.index };
        let way = (*start..arrival).map(|row| Stroke::flat(row, from + share(row) * rise));
        let arrival = Stroke { slope, ..Stroke::flat(arrival, to) };
        self.strokes.splice(first..next, way.chain([arrival]));
    }

    /// The values `x` at these `ticks`, less how far the changes alone have moved the level.
    pub(crate) fn without_changes(&self, x: &[f64], ticks: &[f64]) -> Vec<f64> {
        let level = |row: usize| {
            let next = self.strokes.partition_point(|stroke| stroke.start <= row);
            self.strokes[next - 1].at(ticks[row], ticks)
        };
        let (mut rest, mut moved, mut next_row) = (Vec::with_capacity(x.len()), 0.0, 0);
        for Found { change, start, .. } in &self.changes {
            let last = (2 * change.index - start).min(x.len() - 1);
            for row in next_row.max(*start)..=last {
                rest.extend(x[rest.len()..row].iter().map(|value| value - moved));
                moved += level(row) - level(row - 1);
                next_row = row + 1;
            }
        }
        rest.extend(x[rest.len()..].iter().map(|value| value - moved));
        rest
    }

    /// Takes the changes that are not significant at `alpha` out of the list, and their jumps out of
    /// the level. Returns whether there were any.
    pub(crate) fn withdraw_jumps(&mut self, alpha: f64) -> bool {
        let weak: Vec<Found> =
            self.changes.extract_if(.., |found| found.change.p_value > alpha).collect();
        for Found { change, start, .. } in &weak {
            self.strokes.retain(|stroke| !(*start..change.index).contains(&stroke.start));
            let later = self.strokes.iter_mut().filter(|stroke| stroke.start >= change.index);
            later.for_each(|stroke| stroke.level -= change.shift);
        }
        self.is_nearly_trend &= weak.is_empty();
        !weak.is_empty()
    }

    /// Turns positions among some values, at the ticks `from`, into those among more, at the ticks
    /// `to`. `place` gives that of a break before a value other than the first, and its limits.
    pub(crate) fn renumber(
        &mut self,
        place: impl Fn(usize) -> [usize; 3],
        from: &[f64],
        to: &[f64],
    ) {
        let place = |at: usize| match at {
            0 => [0; 3],
            _ if at == from.len() => [to.len(); 3],
            _ => place(at),
        };
        let interval = |[at, low, high]: [usize; 3]| [place(at)[0], place(low)[1], place(high)[2]];
        for Found { change: Change { index, index_low, index_high, .. }, start, .. } in
            &mut self.changes
        {
            [*index, *index_low, *index_high] = interval([*index, *index_low, *index_high]);
            *start = place(*start)[0];
        }
        for Bend { index, index_low, index_high, .. } in &mut self.bends {
            [*index, *index_low, *index_high] = interval([*index, *index_low, *index_high]);
        }
        for stroke in &mut self.strokes {
            let start = place(stroke.start)[0];
            (stroke.level, stroke.start) = (stroke.at(to[start], from), start);
        }
        for Excursion { rows, .. } in &mut self.excursions {
            *rows = place(rows.start)[0]..place(rows.end)[0];
        }
        self.rival_step = self.rival_step.map(|(at, size)| (place(at)[0], size));
    }
}
