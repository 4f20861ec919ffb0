//! What a method has found among the present values, and its translation into rows of the record.

use std::ops::Range;

use rayon::prelude::*;

use super::ramps;
use crate::numeric::hardware::least_per_task;
use crate::numeric::summary::{first_max, median};
use crate::output::note::rounded;
use crate::series::{Clock, Present};
use crate::shift::changes::huge_steps::Excursion;
use crate::shift::changes::options::{ChangeOptions, MinShift};
use crate::shift::changes::result::{Bend, Change, ChangePoints, Segment};
use crate::shift::changes::shape::Shape;
use crate::{Note, NoteKind};

/// A p-value, and the strength by which `max_changes` ranks a change.
pub(crate) type Evidence = (f64, f64);

pub(crate) struct Found {
    pub change: Change,
    pub strength: f64,
    /// Where the old level ends: before `change.index` if the change is a ramp.
    pub start: usize,
}

impl Found {
    pub(crate) fn new(
        [index, index_low, index_high]: [usize; 3],
        [shift, shift_low, shift_high]: [f64; 3],
        (p_value, strength): Evidence,
    ) -> Self {
        let change = Change {
            index,
            index_low,
            index_high,
            shift,
            shift_low,
            shift_high,
            p_value,
            relative_shift: None,
            ratio: None,
        };
        Self { change, strength, start: index }
    }
}

/// One straight piece of the drawn level, in the units of the data.
pub(crate) struct Stroke {
    pub start: usize,
    /// At the tick of `start`.
    pub level: f64,
    pub slope: f64,
    /// The tick from which it holds, if it bends from the stroke before it between two values.
    pub corner: Option<f64>,
}

impl Stroke {
    pub(crate) fn flat(start: usize, level: f64) -> Self {
        Self { start, level, slope: 0.0, corner: None }
    }

    fn at(&self, tick: f64, ticks: &[f64]) -> f64 {
        self.level + self.slope * (tick - ticks[self.start])
    }
}

#[derive(Default)]
pub(crate) struct Findings {
    pub changes: Vec<Found>,
    /// With slopes per tick.
    pub bends: Vec<Bend>,
    pub strokes: Vec<Stroke>,
    /// The autoregression of the noise around the strokes.
    pub coefficients: Vec<f64>,
    /// For changes in scale, the first position and the spread of each piece.
    pub spreads: Vec<(usize, f64)>,
    pub has_trend: bool,
    pub wanders: bool,
    /// The position and the size of a step that does nearly as well as the trend.
    pub rival_step: Option<(usize, f64)>,
    pub excursions: Vec<Excursion>,
    pub notes: Vec<Note>,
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
        self.notes.retain(|note| weak.is_empty() || note.kind != NoteKind::NearlyTrend);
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

    /// The notes on what is no change, and nearly one. `row` gives that of a position.
    fn near_misses(&self, row: impl Fn(usize) -> usize, min_size: usize) -> Vec<Note> {
        let step = self.rival_step.map(|(at, size)| {
            NoteKind::NearlyStep.info(format!(
                "A step of {} at row {} explains the series nearly as well as the trend does. If \
                 the level moves only in steps, pass trend=False.",
                rounded(size),
                row(at)
            ))
        });
        let area = |own: &Excursion| own.height.abs() * own.rows.len() as f64;
        let largest = first_max(self.excursions.iter().map(|own| (own, area(own))));
        let excursion = largest.map(|(Excursion { rows, height }, _)| {
            NoteKind::ShortSegment.info(format!(
                "{} huge excursion(s) are shorter than min_size={min_size}, and have no segment of \
                 their own. The largest is one of {} over {} row(s) from row {}. A lower min_size, \
                 down to 2, lets shorter ones be changes.",
                self.excursions.len(),
                rounded(*height),
                rows.len(),
                row(rows.start)
            ))
        });
        step.into_iter().chain(excursion).collect()
    }

    fn drift_notes(&self) -> impl Iterator<Item = Note> + use<> {
        let trend = "The series has a trend. Only jumps that stand out from it are reported as changes, \
                     and each shift is the size of the jump.";
        let wandering = "The series wanders like a random walk or a smooth trend, and has no steady level. \
                         Only abrupt jumps can be told from that. Its bends describe where it turned, and \
                         have no p-values.";
        let notes = [
            (self.has_trend, NoteKind::Trend.info(trend)),
            (self.wanders, NoteKind::Wanders.info(wandering)),
        ];
        notes.into_iter().filter_map(|(holds, note)| holds.then_some(note))
    }

    /// The result, without a season.
    pub(crate) fn in_rows(
        mut self,
        present: &Present<'_>,
        clock: &Clock<'_>,
        options: &ChangeOptions,
    ) -> ChangePoints {
        let (values, n) = (&present.values[..], present.values.len());
        let level = |stroke: &Stroke, tick: f64| stroke.at(tick, &clock.ticks);
        for Found { change, start, .. } in &mut self.changes {
            let before =
                &self.strokes[self.strokes.partition_point(|stroke| stroke.start < *start) - 1];
            let share = change.shift / level(before, clock.ticks[*start]).abs();
            let of_scale = change.ratio.map(|ratio| ratio.value - 1.0);
            change.relative_shift = of_scale.or(share.is_finite().then_some(share));
        }
        if self.spreads.is_empty() {
            self.notes.splice(0..0, self.drift_notes());
            self.notes.extend(self.near_misses(|at| present.row(at), options.min_size));
        }
        let admits = |found: &Found, least: MinShift| {
            least.admits(found.change.shift, found.change.relative_shift)
        };
        let chosen = choose(self.changes, admits, |found| found.strength, options, &mut self.notes);
        let mut changes: Vec<Change> = chosen.into_iter().map(|found| found.change).collect();
        let jumps: Vec<usize> = changes.iter().map(|change| change.index).collect();
        let shape = Shape::with_jumps(0..n, &jumps, false);
        self.notes.extend(stretch_note(&changes, &shape, options.min_size));

        let row = |position: usize| match position {
            0 => 0,
            _ if position == n => n + present.n_missing,
            _ => clock.first_of_its_time(present.row(position)),
        };
        let mut spread = Vec::new();
        for (number, &(_, size)) in self.spreads.iter().enumerate() {
            spread.resize(row(self.spreads.get(number + 1).map_or(n, |next| next.0)), size);
        }
        let segments = (0..shape.len())
            .into_par_iter()
            .with_min_len(least_per_task(shape.len(), n))
            .map(|piece| shape.rows(piece))
            .map(|rows| Segment {
                start: row(rows.start),
                end: row(rows.end),
                spread: (!spread.is_empty())
                    .then(|| commonest(&spread[row(rows.start)..row(rows.end)])),
                level: median(values[rows].iter().copied()),
            });
        for change in &mut changes {
            (change.index, change.index_high) = (row(change.index), row(change.index_high));
            // The change may lie anywhere among the missing rows just before its first value.
            change.index_low = (present.row(change.index_low - 1) + 1).min(change.index);
        }
        let first_row = |stroke: &Stroke| {
            let in_hole = |corner| {
                (present.row(stroke.start - 1) + 1..row(stroke.start))
                    .find(|&row| clock.tick_of(row) >= corner)
            };
            stroke.corner.and_then(in_hole).unwrap_or(row(stroke.start))
        };
        let bend_row = |bend: &Bend| {
            first_row(
                &self.strokes[self.strokes.partition_point(|stroke| stroke.start < bend.index)],
            )
        };
        let bends = self.bends.into_iter().map(|bend| Bend {
            index: bend_row(&bend),
            index_low: row(bend.index_low).min(bend_row(&bend)),
            index_high: row(bend.index_high),
            slope_before: clock.rate(bend.slope_before),
            slope_after: clock.rate(bend.slope_after),
            ..bend
        });
        let (mut fitted, mut trend) = (Vec::with_capacity(row(n)), Vec::new());
        for (number, stroke) in self.strokes.iter().enumerate() {
            let rows = first_row(stroke)..self.strokes.get(number + 1).map_or(row(n), first_row);
            match stroke.slope {
                0.0 => fitted.resize(rows.end, stroke.level),
                _ => fitted.extend(rows.clone().map(|row| level(stroke, clock.tick_of(row)))),
            }
            if self.has_trend {
                trend.extend([rows.start, rows.end - 1].map(|row| (row, fitted[row])));
            }
        }
        ChangePoints {
            segments: segments.collect(),
            changes,
            bends: bends.collect(),
            fitted,
            spread,
            trend,
            wanders: self.wanders,
            season: Vec::new(),
            cycles: Vec::new(),
            n,
            n_missing: present.n_missing,
            notes: self.notes,
        }
    }
}

/// The changes that `min_shift` and `max_changes` keep, with a note on those that they do not.
pub(crate) fn choose<T>(
    mut found: Vec<T>,
    admits: impl Fn(&T, MinShift) -> bool,
    strength: impl Fn(&T) -> f64,
    options: &ChangeOptions,
    notes: &mut Vec<Note>,
) -> Vec<T> {
    let mut left_out = |option: String, before: usize, after: usize| {
        let text = format!("{option} left out {} of the {before} changes found.", before - after);
        notes.extend((after < before).then(|| NoteKind::ChangesLeftOut.info(text)));
    };
    if let Some(least) = options.min_shift {
        let before = found.len();
        found.retain(|found| admits(found, least));
        left_out(format!("min_shift={least}"), before, found.len());
    }
    if let Some(limit) = options.max_changes.filter(|&limit| limit < found.len()) {
        left_out(format!("max_changes={limit}"), found.len(), limit);
        let mut numbered: Vec<(usize, T)> = found.into_iter().enumerate().collect();
        numbered.sort_by(|a, b| strength(&b.1).total_cmp(&strength(&a.1)));
        numbered.truncate(limit);
        numbered.sort_by_key(|&(number, _)| number);
        found = numbered.into_iter().map(|(_, change)| change).collect();
    }
    found
}

/// The value of the longest run. A segment has several where changes were left out.
fn commonest(values: &[f64]) -> f64 {
    values.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0.0, |run| run[0])
}

/// The note for a change that sits at the end of its interval, against the bound of `min_size`.
fn stretch_note(changes: &[Change], shape: &Shape, min_size: usize) -> Option<Note> {
    let is_held = |(before, change): (usize, &Change)| {
        let (rows, limits) = (shape.span(before..before + 2), change.index_low..change.index_high);
        !limits.is_empty()
            && [(rows.start + min_size, limits.end), (rows.end - min_size, limits.start)]
                .contains(&(change.index, change.index))
    };
    changes.iter().enumerate().any(is_held).then(|| {
        NoteKind::ShortSegment.info(format!(
            "A segment may be shorter than min_size={min_size}, and its change may lie elsewhere \
             in its interval. Lower min_size to place it."
        ))
    })
}
