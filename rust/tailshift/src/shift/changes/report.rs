//! What an aspect has found among the present values, and its translation into rows of the record.

use std::ops::Range;

use rayon::prelude::*;

use super::column::Column;
use super::engine::{Evidence, Shape};
use super::options::{ChangeOptions, MinShift};
use super::result::{Bend, Change, ChangePoints, Segment};
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::least_per_task;
use crate::numeric::summary::{first_max, median};
use crate::series::Clock;
use crate::{Note, NoteKind};

/// A change, at its position among the present values.
pub(crate) struct FoundChange {
    pub change: Change,
    pub strength: f64,
    /// Where the old level ends: before `change.index` if the change is a ramp.
    pub start: usize,
}

impl FoundChange {
    pub(crate) fn new(position: Estimate<usize>, shift: Estimate<f64>, evidence: Evidence) -> Self {
        let change = Change {
            index: position.value,
            index_low: position.low,
            index_high: position.high,
            shift: shift.value,
            shift_low: shift.low,
            shift_high: shift.high,
            p_value: evidence.p_value,
            relative_shift: None,
            ratio: None,
            sides: None,
        };
        Self { change, strength: evidence.strength, start: position.value }
    }
}

/// Flat pieces between `changes`, over `n` positions.
pub(crate) fn shape_between(changes: &[FoundChange], n: usize) -> Shape {
    let jumps: Vec<usize> = changes.iter().map(|found| found.change.index).collect();
    Shape::with_jumps(0..n, &jumps, false)
}

/// One straight piece of the fitted level, in the units of the data.
#[derive(Clone)]
pub(crate) struct FittedLine {
    pub start: usize,
    /// At the tick of `start`.
    pub level: f64,
    pub slope: f64,
    /// The tick from which it holds, if it bends from the line before it between two values.
    pub corner: Option<f64>,
}

impl FittedLine {
    pub(crate) fn flat(start: usize, level: f64) -> Self {
        Self { start, level, slope: 0.0, corner: None }
    }

    pub(crate) fn at(&self, tick: f64, ticks: &[f64]) -> f64 {
        self.level + self.slope * (tick - ticks[self.start])
    }
}

/// The slope of the longest of the sloping `lines`, in words.
pub(crate) fn main_slope(lines: &[FittedLine], clock: &Clock<'_>) -> String {
    let ends = lines.iter().skip(1).map(|line| line.start).chain([clock.ticks.len()]);
    let lengths = lines.iter().zip(ends).map(|(line, end)| (line.slope, (end - line.start) as f64));
    let slope =
        first_max(lengths.filter(|&(slope, _)| slope != 0.0)).map_or(0.0, |(slope, _)| slope);
    let is_one = lines.iter().all(|line| line.slope == slope);
    clock.slope_text(slope) + if is_one { "" } else { " in its longest sloping stretch" }
}

/// The spread of one piece, for changes in scale.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    pub start: usize,
    pub size: f64,
}

/// An aspect's final account of one column. Positions count the present values.
#[derive(Default)]
pub(crate) struct Report {
    pub changes: Vec<FoundChange>,
    /// With slopes per tick.
    pub bends: Vec<Bend>,
    /// The level, from the first position on.
    pub lines: Vec<FittedLine>,
    /// Empty but for changes in scale.
    pub spreads: Vec<Spread>,
    pub has_trend: bool,
    pub wanders: bool,
    pub notes: Vec<Note>,
}

impl Report {
    /// The result for `column`.
    pub(crate) fn into_result(self, column: Column<'_>, options: &ChangeOptions) -> ChangePoints {
        self.into_result_with(column, options, |values, _| median(values.iter().copied()))
    }

    /// The same with another level `of_segment`, from its values and their positions.
    pub(crate) fn into_result_with(
        mut self,
        column: Column<'_>,
        options: &ChangeOptions,
        of_segment: impl Fn(&[f64], Range<usize>) -> f64 + Sync,
    ) -> ChangePoints {
        let Column { present, clock, season, .. } = column;
        let values = &present.values[..];
        let n = present.values.len();
        let level = |line: &FittedLine, tick: f64| line.at(tick, &clock.ticks);
        for FoundChange { change, start, .. } in &mut self.changes {
            let before = &self.lines[self.lines.partition_point(|line| line.start < *start) - 1];
            let share = change.shift / level(before, clock.ticks[*start]).abs();
            let of_scale = change.ratio.map(|ratio| ratio.value - 1.0);
            change.relative_shift = of_scale.or(share.is_finite().then_some(share));
        }
        let admits = |found: &FoundChange, least: MinShift| {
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
        for (number, &Spread { size, .. }) in self.spreads.iter().enumerate() {
            spread.resize(row(self.spreads.get(number + 1).map_or(n, |next| next.start)), size);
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
                level: of_segment(&values[rows.clone()], rows),
            });
        for change in &mut changes {
            (change.index, change.index_high) = (row(change.index), row(change.index_high));
            // The change may lie anywhere among the missing rows just before its first value.
            change.index_low = (present.row(change.index_low - 1) + 1).min(change.index);
        }
        let first_row = |line: &FittedLine| {
            let in_hole = |corner| {
                (present.row(line.start - 1) + 1..row(line.start))
                    .find(|&row| clock.tick_of(row) >= corner)
            };
            line.corner.and_then(in_hole).unwrap_or(row(line.start))
        };
        let bend_row = |bend: &Bend| {
            first_row(&self.lines[self.lines.partition_point(|line| line.start < bend.index)])
        };
        let bends = self.bends.into_iter().map(|bend| Bend {
            index: bend_row(&bend),
            index_low: row(bend.index_low).min(bend_row(&bend)),
            index_high: row(bend.index_high),
            slope_before: clock.rate(bend.slope_before),
            slope_after: clock.rate(bend.slope_after),
            ..bend
        });
        let mut fitted = Vec::with_capacity(row(n));
        let mut trend = Vec::new();
        for (number, line) in self.lines.iter().enumerate() {
            let rows = first_row(line)..self.lines.get(number + 1).map_or(row(n), first_row);
            match line.slope {
                0.0 => fitted.resize(rows.end, line.level),
                _ => fitted.extend(rows.clone().map(|row| level(line, clock.tick_of(row)))),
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
            threshold: Vec::new(),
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
        let rows = shape.span(before..before + 2);
        let limits = change.index_low..change.index_high;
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
