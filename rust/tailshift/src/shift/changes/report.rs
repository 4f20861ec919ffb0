//! What an aspect has found among the present values, and its translation into rows of the record.

use rayon::prelude::*;

use super::column::Column;
use super::engine::{Evidence, Shape};
use super::options::{ChangeOptions, MinShift};
use super::result::{Bend, Change, ChangePoints, Segment};
use crate::numeric::hardware::least_per_task;
use crate::numeric::summary::median;
use crate::{Note, NoteKind};

/// A change, at its position among the present values.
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

/// Flat pieces between `changes`, over `n` positions.
pub(crate) fn shape_between(changes: &[Found], n: usize) -> Shape {
    let jumps: Vec<usize> = changes.iter().map(|found| found.change.index).collect();
    Shape::with_jumps(0..n, &jumps, false)
}

/// One straight piece of the drawn level, in the units of the data.
#[derive(Clone)]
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

    pub(crate) fn at(&self, tick: f64, ticks: &[f64]) -> f64 {
        self.level + self.slope * (tick - ticks[self.start])
    }
}

/// An aspect's final account of one column. Positions count the present values.
#[derive(Default)]
pub(crate) struct Report {
    pub changes: Vec<Found>,
    /// With slopes per tick.
    pub bends: Vec<Bend>,
    /// The level, from the first position on.
    pub strokes: Vec<Stroke>,
    /// For changes in scale, the first position and the spread of each piece.
    pub spreads: Vec<(usize, f64)>,
    pub has_trend: bool,
    pub wanders: bool,
    pub notes: Vec<Note>,
}

impl Report {
    /// The result for `column`.
    pub(crate) fn into_result(
        mut self,
        column: Column<'_>,
        options: &ChangeOptions,
    ) -> ChangePoints {
        let Column { present, clock, season, .. } = column;
        let (values, n) = (&present.values[..], present.values.len());
        let level = |stroke: &Stroke, tick: f64| stroke.at(tick, &clock.ticks);
        for Found { change, start, .. } in &mut self.changes {
            let before =
                &self.strokes[self.strokes.partition_point(|stroke| stroke.start < *start) - 1];
            let share = change.shift / level(before, clock.ticks[*start]).abs();
            let of_scale = change.ratio.map(|ratio| ratio.value - 1.0);
            change.relative_shift = of_scale.or(share.is_finite().then_some(share));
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
            season: season.heights,
            cycles: season.cycles,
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
