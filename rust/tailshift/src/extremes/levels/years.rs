//! The record cut into years, each with the share of it that was observed.
//!
//! Time counts by how likely extremes are in it. So a year that lacks its quiet months is whole,
//! and a record of thirty winters has thirty years.

use std::ops::Range;

use super::axis::{Axis, ROUNDING};
use crate::numeric::summary::{first_max, prefix_sums};

/// A year with this cover is whole.
const WHOLE: f64 = 0.95;
/// Seasons are counted in place of observed time where the two differ by this share.
const UNEVEN: f64 = 0.05;
/// An event at a time of year that was seldom observed stands for at most this many others.
const MAX_WEIGHT: f64 = 4.0;
/// New Year is kept unless it is busier than the quietest month by this many standard errors.
const BUSIER: f64 = 2.5;

pub(super) struct Year {
    pub rows: Range<usize>,
    /// The share of a year's extremes that would have been seen in it.
    pub cover: f64,
    /// What it adds to the length of the record.
    pub length: f64,
}

pub(super) struct Years {
    /// Those that were observed at all.
    pub each: Vec<Year>,
    /// The length of the record.
    pub length: f64,
    /// Whether that counts seasons, and not observed time.
    pub counts_seasons: bool,
}

/// A part of an observed stretch: the number of its year, and its start and end within it.
type Piece = (f64, [f64; 2]);

impl Years {
    /// Years that start in `first_month`, from 1. `events` has the rows that show the season.
    pub(super) fn new(axis: &Axis<'_>, first_month: usize, events: &[usize]) -> Self {
        let offset = (first_month - 1) as f64 / 12.0;
        let mut phases = phases(axis, events, offset);
        phases.sort_unstable_by(f64::total_cmp);
        let pieces = pieces(axis, offset);
        let within = |ends: [f64; 2]| ends.map(|end| phases.partition_point(|&phase| phase < end));
        // Each event counts inversely to the number of years in which its date was observed.
        let mut changes = vec![0.0; phases.len() + 1];
        for [first, after] in pieces.iter().map(|piece| within(piece.1)) {
            changes[first] += 1.0;
            changes[after] -= 1.0;
        }
        let chances = &prefix_sums(changes)[1..=phases.len()];
        let fewest = chances.iter().copied().fold(1.0, f64::max) / MAX_WEIGHT;
        let before = prefix_sums(chances.iter().map(|chances| 1.0 / chances.max(fewest)));
        let share = |ends: [f64; 2]| match within(ends) {
            _ if phases.is_empty() => ends[1] - ends[0],
            [first, after] => (before[after] - before[first]) / before[phases.len()],
        };
        let mut row = 0;
        let mut first_row_from = |year: f64| {
            let start = year + offset - ROUNDING;
            if row < axis.record.len() && axis.year(row) < start {
                row = first_row(axis, row, start);
            }
            row
        };
        let year = |pieces: &[Piece]| {
            let cover: f64 = pieces.iter().map(|piece| share(piece.1)).sum();
            let length = pieces.iter().map(|(_, [start, end])| end - start).sum();
            Year {
                rows: first_row_from(pieces[0].0)..first_row_from(pieces[0].0 + 1.0),
                cover,
                length,
            }
        };
        let mut each: Vec<Year> = pieces.chunk_by(|a, b| a.0 == b.0).map(year).collect();
        let seasons: f64 = each.iter().map(|year| year.cover).sum();
        let counts_seasons =
            axis.stretches.len() > 1 && (seasons / axis.observed - 1.0).abs() > UNEVEN;
        for year in &mut each {
            year.length = if counts_seasons { year.cover } else { year.length };
            year.cover = if year.cover > WHOLE { 1.0 } else { year.cover };
        }
        Self { each, length: if counts_seasons { seasons } else { axis.observed }, counts_seasons }
    }
}

/// The month, from 1, at whose start a year is least likely to cut a season of `events` in two.
pub(super) fn quietest_month(axis: &Axis<'_>, events: &[usize]) -> usize {
    let phases = phases(axis, events, 0.0);
    // Near events count most, and far ones decide where a quiet stretch is long.
    let nearness = |month: usize| {
        let weight = |phase: &f64| {
            let apart = (phase - month as f64 / 12.0 + 0.5).rem_euclid(1.0) - 0.5;
            (1.0 - 2.0 * apart.abs()).powi(4)
        };
        phases.iter().map(weight).fold([0.0; 2], |[sum, squares], w| [sum + w, squares + w * w])
    };
    let each: [[f64; 2]; 12] = std::array::from_fn(nearness);
    let quietest =
        first_max((0..12).map(|month| (month, -each[month][0]))).map_or(0, |best| best.0);
    let error = (each[0][1] + each[quietest][1]).sqrt();
    if each[0][0] - each[quietest][0] > BUSIER * error { quietest + 1 } else { 1 }
}

fn phases(axis: &Axis<'_>, events: &[usize], offset: f64) -> Vec<f64> {
    events.iter().map(|&row| (axis.year(row) - offset + 2.0 * ROUNDING).rem_euclid(1.0)).collect()
}

fn pieces(axis: &Axis<'_>, offset: f64) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for [start, end] in axis.stretches.iter().map(|ends| ends.map(|end| end - offset)) {
        let mut year = (start + ROUNDING).floor();
        loop {
            pieces.push((year, [(start - year).max(0.0), (end - year).min(1.0)]));
            year += 1.0;
            if year + ROUNDING >= end {
                break;
            }
        }
    }
    pieces
}

/// The first row from `low` on that lies at or after `year`.
fn first_row(axis: &Axis<'_>, mut low: usize, year: f64) -> usize {
    let mut high = axis.record.len();
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if axis.year(middle) < year { (middle + 1, high) } else { (low, middle) };
    }
    low
}
