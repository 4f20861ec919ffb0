//! The level around which a season is measured. Without it, the season would take in part of a
//! trend or of a change: the more, the fewer the cycles.
//!
//! Time is counted in turns of the longest cycle, from the first value.

use std::ops::Range;

use crate::numeric::summary::median;

pub(super) struct MovingLevel<'a> {
    pub turns: &'a [f64],
    /// The values of each turn, and their middle time.
    windows: Vec<(Range<usize>, f64)>,
}

impl<'a> MovingLevel<'a> {
    pub(super) fn new(turns: &'a [f64]) -> Self {
        let last = turns[turns.len() - 1];

        let mut windows = runs(turns, 1.0);
        // The last window reaches back, to hold every phase as the others do.
        if let Some(window) = windows.last_mut() {
            window.start = turns.partition_point(|&turn| turn <= last - 1.0).min(window.start);
        }
        let usual = median(windows.iter().map(|rows| rows.len() as f64));
        let full = windows.into_iter().filter(|rows| 2.0 * rows.len() as f64 >= usual);
        let timed = full.map(|rows| (rows.clone(), median(turns[rows].iter().copied())));
        Self { turns, windows: timed.collect() }
    }

    /// Takes from `x` the lines that join the medians of its windows.
    pub(super) fn subtract(&self, x: &mut [f64]) {
        let corner =
            |(rows, time): &(Range<usize>, f64)| (*time, median(x[rows.clone()].iter().copied()));
        let mut corners: Vec<(f64, f64)> = self.windows.iter().map(corner).collect();
        // Windows that mostly overlap would give a wild slope.
        corners.dedup_by(|later, earlier| later.0 - earlier.0 < 0.5);
        let mut line = 0;
        for (value, &turn) in x.iter_mut().zip(self.turns) {
            while line + 2 < corners.len() && turn > corners[line + 1].0 {
                line += 1;
            }
            let (start, level) = corners[line];
            let slope =
                corners.get(line + 1).map_or(0.0, |(end, next)| (next - level) / (end - start));
            *value -= level + slope * (turn - start);
        }
    }
}

/// The part that holds a time. One that lies on a border, but for rounding, starts the next part.
pub(super) fn part_of(turn: f64, parts_per_turn: f64) -> f64 {
    const ROUNDING: f64 = 1e-6;
    (turn * parts_per_turn + ROUNDING).floor()
}

/// The values in each part that has any.
pub(super) fn runs(turns: &[f64], parts_per_turn: f64) -> Vec<Range<usize>> {
    let mut start = 0;
    let parts = turns.chunk_by(|&a, &b| part_of(a, parts_per_turn) == part_of(b, parts_per_turn));
    parts
        .map(|part| {
            start += part.len();
            start - part.len()..start
        })
        .collect()
}
