//! What a search for changes in level has found.

use std::ops::Range;

use super::huge_steps::Excursion;
use super::ramps;
use crate::numeric::estimate::Estimate;
use crate::numeric::summary::median;
use crate::shift::changes::engine::Shape;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::{FittedLine, FoundChange};
use crate::shift::changes::result::Bend;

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

/// A step that does nearly as well as the trend.
#[derive(Clone, Copy)]
pub(crate) struct RivalStep {
    pub position: usize,
    pub size: f64,
}

/// Positions count the values that were searched.
#[derive(Default)]
pub(crate) struct Findings {
    pub changes: Vec<FoundChange>,
    /// With slopes per tick.
    pub bends: Vec<Bend>,
    pub lines: Vec<FittedLine>,
    /// The autoregression of the noise around the lines.
    pub coefficients: Vec<f64>,
    pub has_trend: bool,
    pub wanders: bool,
    pub rival_step: Option<RivalStep>,
    pub excursions: Vec<Excursion>,
    /// Whether a trend does nearly as well as the changes.
    pub is_nearly_trend: bool,
    pub caveat: Option<Caveat>,
}

impl Findings {
    /// The medians between `jumps` as the level, and nothing else.
    pub(crate) fn flat(x: &[f64], jumps: &[usize]) -> Self {
        let shape = Shape::with_jumps(0..x.len(), jumps, false);
        let line =
            |rows: Range<usize>| FittedLine::flat(rows.start, median(x[rows].iter().copied()));
        Self {
            lines: (0..shape.len()).map(|piece| line(shape.rows(piece))).collect(),
            ..Self::default()
        }
    }

    /// The level at each of the `ticks`.
    pub(crate) fn levels(&self, ticks: &[f64]) -> Vec<f64> {
        let ends = self.lines.iter().skip(1).map(|next| next.start).chain([ticks.len()]);
        let mut levels = Vec::with_capacity(ticks.len());
        for (line, end) in self.lines.iter().zip(ends) {
            let ticks = &ticks[line.start..end];
            levels.extend(ticks.iter().map(|tick| line.level + line.slope * (tick - ticks[0])));
        }
        levels
    }

    /// Joins the lines of `shape`, one from the arrival of each piece, across its ramps.
    pub(super) fn draw_ramps(&mut self, shape: &Shape, ticks: &[f64]) {
        let mut lines: Vec<FittedLine> = Vec::new();
        for (piece, line) in shape.pieces.iter().zip(self.lines.drain(..)) {
            if let Some(before) = lines.last().filter(|_| piece.ramp > 0) {
                let from = before.at(ticks[piece.start - 1], ticks);
                let slope = (line.level - from) / (ticks[line.start] - ticks[piece.start - 1]);
                let level = from + slope * (ticks[piece.start] - ticks[piece.start - 1]);
                lines.push(FittedLine { start: piece.start, level, slope, corner: None });
            }
            lines.push(line);
        }
        self.lines = lines;
    }

    /// The numbers of the changes that lie less than `reach` from `rows`.
    pub(crate) fn changes_near(&self, rows: &Range<usize>, reach: usize) -> Range<usize> {
        let before = |row: usize| self.changes.partition_point(|own| own.change.index < row);
        before((rows.start + 1).saturating_sub(reach))..before(rows.end + reach)
    }

    /// Makes the change at the `rows` of a huge ramp a ramp, whose level follows the values `x`. The
    /// search did not see those rows, and may have put it a little to one side.
    pub(crate) fn draw_huge_ramp(
        &mut self,
        rows: Range<usize>,
        (x, ticks): (&[f64], &[f64]),
        options: &ChangeOptions,
    ) {
        let near = self.changes_near(&rows, options.min_size);
        let [FoundChange { change, start, .. }] = &mut self.changes[near] else { return };
        let rows = rows.start.min(*start)..rows.end.max(change.index);
        let [first, next] =
            [rows.start - 1, rows.end].map(|row| self.lines.partition_point(|s| s.start <= row));
        let from = self.lines[first - 1].at(ticks[rows.start - 1], ticks);
        let after = &self.lines[next - 1];
        let to = after.at(ticks[rows.end], ticks);
        let slope = after.slope;
        let rise = to - from;
        let share =
            |row: usize| if rise == 0.0 { 0.0 } else { ((x[row] - from) / rise).clamp(0.0, 1.0) };
        let first_past = |least: f64| rows.clone().find(|&row| share(row) > least);
        Estimate { value: change.index, low: change.index_low, high: change.index_high } =
            ramps::marks().map(|least| first_past(least).unwrap_or(rows.end));
        *start = if options.trend { rows.start } else { change.index };
        let arrival = if options.trend { rows.end } else { change.index };
        let way = (*start..arrival).map(|row| FittedLine::flat(row, from + share(row) * rise));
        let arrival = FittedLine { slope, ..FittedLine::flat(arrival, to) };
        self.lines.splice(first..next, way.chain([arrival]));
    }

    /// The values `x` at these `ticks`, less how far the changes alone have moved the level.
    pub(crate) fn without_changes(&self, x: &[f64], ticks: &[f64]) -> Vec<f64> {
        let level = |row: usize| {
            let next = self.lines.partition_point(|line| line.start <= row);
            self.lines[next - 1].at(ticks[row], ticks)
        };
        let mut rest = Vec::with_capacity(x.len());
        let mut moved = 0.0;
        let mut next_row = 0;
        for FoundChange { change, start, .. } in &self.changes {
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
        let weak: Vec<FoundChange> =
            self.changes.extract_if(.., |found| found.change.p_value > alpha).collect();
        for FoundChange { change, start, .. } in &weak {
            self.lines.retain(|line| !(*start..change.index).contains(&line.start));
            let later = self.lines.iter_mut().filter(|line| line.start >= change.index);
            later.for_each(|line| line.level -= change.shift);
        }
        self.is_nearly_trend &= weak.is_empty();
        !weak.is_empty()
    }

    /// Turns positions among some values, at the ticks `from`, into those among more, at the ticks
    /// `to`. `place` gives that of a break before a value other than the first, and its limits.
    pub(crate) fn renumber(
        &mut self,
        place: impl Fn(usize) -> Estimate<usize>,
        from: &[f64],
        to: &[f64],
    ) {
        let place = |at: usize| match at {
            0 => Estimate::exact(0),
            _ if at == from.len() => Estimate::exact(to.len()),
            _ => place(at),
        };
        let renumber = |index: &mut usize, low: &mut usize, high: &mut usize| {
            *index = place(*index).value;
            *low = place(*low).low;
            *high = place(*high).high;
        };
        for FoundChange { change, start, .. } in &mut self.changes {
            renumber(&mut change.index, &mut change.index_low, &mut change.index_high);
            *start = place(*start).value;
        }
        for bend in &mut self.bends {
            renumber(&mut bend.index, &mut bend.index_low, &mut bend.index_high);
        }
        for line in &mut self.lines {
            let start = place(line.start).value;
            line.level = line.at(to[start], from);
            line.start = start;
        }
        for Excursion { rows, .. } in &mut self.excursions {
            *rows = place(rows.start).value..place(rows.end).value;
        }
        if let Some(step) = &mut self.rival_step {
            step.position = place(step.position).value;
        }
    }
}
