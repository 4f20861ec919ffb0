//! Rows between huge steps that are too few to be a segment. The noise that would explain them would
//! also explain any change, so the search does not see them.
//!
//! An *excursion* leaves the level and comes back. A *huge ramp* leads to another level, along a
//! curve of any form. Without its rows it is a plain step, and the louder it is the plainer.

use std::ops::Range;

use super::calibration::tuning;
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::flagged_rows;
use crate::numeric::summary::{SAMPLE, median, prefix_sums, quantile, range, rises};
use crate::shift::changes::engine::longest_ramp;
use crate::tuning::is_on;

/// A usual step is one that this share of the steps stay below. Those between two common modes are
/// then usual too.
const USUAL: f64 = 0.8;
/// The most rows of a flank that show whether a huge ramp lasts. Within them, a shock that keeps
/// 98% from row to row loses most of its height.
const FLANK: usize = 64;
/// The level around an excursion is the median within so many times `min_size` rows of it. Its own
/// rows are then under a fifth of those, or under a third at an end of the series.
const SURROUNDINGS: usize = 2;

/// Some rows that the series reaches by a huge step, and leaves by one in the other direction.
/// At an end of the series there is only one.
pub(crate) struct Excursion {
    pub rows: Range<usize>,
    /// The smaller of those steps, with the sign of the way out.
    pub height: f64,
}

pub(super) struct HugeSteps<'a> {
    pub x: &'a [f64],
    pub ticks: &'a [f64],
    min_size: usize,
    /// The median slope, which is no part of a step.
    slope: f64,
    usual: f64,
    /// The rows that such a step leads to.
    rows: Vec<usize>,
}

impl<'a> HugeSteps<'a> {
    /// With `is_exact` the series has no noise, and every step is huge.
    pub(super) fn new(x: &'a [f64], ticks: &'a [f64], min_size: usize, is_exact: bool) -> Self {
        let sample = (1..x.len()).step_by((x.len() / SAMPLE) | 1);
        let slope =
            median(sample.clone().map(|at| (x[at] - x[at - 1]) / (ticks[at] - ticks[at - 1])));
        let mut own = Self { x, ticks, min_size, slope, usual: 0.0, rows: Vec::new() };
        let mut sizes: Vec<f64> = sample.map(|at| own.step(at).abs()).collect();
        sizes.retain(|&size| size > 0.0);
        if !is_exact {
            own.usual = if sizes.is_empty() { f64::INFINITY } else { quantile(&mut sizes, USUAL) };
        }
        let huge = tuning().huge_step * own.usual;
        own.rows = flagged_rows(1..x.len(), |rows| {
            rises((x, ticks), slope, 1, rows).map(|step| step.abs() > huge)
        });
        own
    }

    fn rise(&self, from: usize, to: usize) -> f64 {
        self.x[to] - self.x[from] - self.slope * (self.ticks[to] - self.ticks[from])
    }

    fn step(&self, row: usize) -> f64 {
        self.rise(row - 1, row)
    }

    /// Those of fewer than `min_size` rows, in time order. A single row is left to the noise's heavy
    /// tails unless it is far out.
    pub(super) fn excursions(&self) -> Vec<Excursion> {
        let n = self.x.len();
        let far_out = tuning().far_out * self.usual;
        let excursion = |rows: Range<usize>| {
            let out = if rows.start > 0 { self.step(rows.start) } else { -self.step(rows.end) };
            let back = if rows.end < n { -self.step(rows.end) } else { out };
            let size = out.abs().min(back.abs());
            let counts = (out > 0.0) == (back > 0.0) && (rows.len() > 1 || size > far_out);
            counts.then(|| Excursion { rows, height: size.copysign(out) })
        };
        let bounds = [&[0], &self.rows[..], &[n]].concat();
        let runs = bounds.windows(2).map(|pair| pair[0]..pair[1]);
        runs.filter(|rows| rows.len() < self.min_size.min(n)).filter_map(excursion).collect()
    }

    /// Whether it lies over half its height off the level around it, and so is worth a note. The
    /// ordinary rows between two spikes do not, though they leave the search with them.
    pub(super) fn stands_out(&self, Excursion { rows, height }: &Excursion) -> bool {
        let reach = SURROUNDINGS * self.min_size;
        let around = rows.start.saturating_sub(reach)..self.x.len().min(rows.end + reach);
        median(around.map(|row| self.rise(row, rows.start))) / height > 0.5
    }

    /// The rows of each huge ramp that are at neither level, in time order.
    pub(super) fn huge_ramps(&self) -> Vec<Range<usize>> {
        let bursts = self.rows.chunk_by(|row, next| next - row < self.min_size);
        let ends = bursts.map(|burst| self.widened(burst[0]..burst[burst.len() - 1]));
        let is_far = |rows: &Range<usize>| {
            self.rise(rows.start - 1, rows.end).abs() > tuning().far_out * self.usual
        };
        let ends: Vec<Range<usize>> = ends.filter(is_far).collect();
        let is_ramp = |number: usize| {
            let rows = ends[number].clone();
            let before = rows.start.saturating_sub(ends[..number].last().map_or(0, |own| own.end));
            let next = ends.get(number + 1).map_or(self.x.len(), |own| own.start);
            let after = next.saturating_sub(rows.end);
            let rise = self.rise(rows.start - 1, rows.end).abs();
            let is_between = |&row: &usize| {
                let made = self.rise(rows.start - 1, row).abs().min(self.rise(row, rows.end).abs());
                made > tuning().ramp_margin * rise
            };
            !rows.is_empty()
                && before.min(after) >= self.min_size
                && rows.clone().filter(is_between).count() <= longest_ramp(before + after)
                && (self.lasts(&rows, before, after) || !is_on("huge_ramp_lasts"))
        };
        (0..ends.len()).filter(|&number| is_ramp(number)).map(|at| ends[at].clone()).collect()
    }

    /// Whether the far halves of the flanks, which have so many rows `before` and `after` these
    /// `rows`, differ by over half of their range. Those of a shock that dies away, like a flood,
    /// do not.
    fn lasts(&self, rows: &Range<usize>, before: usize, after: usize) -> bool {
        let (before, after) = (before.min(FLANK), after.min(FLANK));
        let flanks =
            [rows.start - before..rows.start - before / 2, rows.end + after / 2..rows.end + after];
        let direction = self.rise(rows.start - 1, rows.end).signum();
        // Such shocks also bias the median slope, so the flanks must differ with and without it.
        [0.0, self.slope].into_iter().all(|slope| {
            let level = |row: usize| self.x[row] - slope * self.ticks[row];
            let [from, to] = flanks.clone().map(|flank| median(flank.map(level)));
            2.0 * direction * (to - from) > range(&self.x[rows.start - 1..=rows.end])
        })
    }

    /// The `rows` between two huge steps, with the tails of their curve: the steps beside them that
    /// go on in the same direction. Beside a single huge step they must be half as huge.
    fn widened(&self, mut rows: Range<usize>) -> Range<usize> {
        let least = 0.5 * self.usual * if rows.is_empty() { tuning().huge_step } else { 1.0 };
        let goes_on = |row: usize, from: usize| {
            is_on("huge_ramp_tails") && self.step(row) * self.step(from).signum() > least
        };
        while rows.start > 1 && goes_on(rows.start - 1, rows.start) {
            rows.start -= 1;
        }
        while rows.end + 1 < self.x.len() && goes_on(rows.end + 1, rows.end) {
            rows.end += 1;
        }
        rows
    }

    /// An inner excursion's `rows`, and a single row between huge steps on either side. Left
    /// behind, the spikes of a burst would join into a segment.
    fn with_its_spikes(&self, rows: Range<usize>) -> Range<usize> {
        if rows.start == 0 || rows.end == self.x.len() {
            return rows;
        }
        let spike = |step: usize| usize::from(self.rows.binary_search(&step).is_ok());
        rows.start - spike(rows.start - 1)..rows.end + spike(rows.end + 1)
    }

    /// The rows that the search sees, unless that is all. Other single inner rows stay, since the
    /// noise knows them for spikes. An excursion at an end that lacks only one row of `min_size` may
    /// be a change that has just begun. It stays too, and its inner row takes its neighbour's place.
    pub(super) fn rows_between(
        &self,
        excursions: &[Excursion],
        huge_ramps: &[Range<usize>],
    ) -> Option<KeptRows> {
        let n = self.x.len();
        let mut kept = KeptRows::default();
        let mut from = 0;
        let is_spike = |rows: &Range<usize>| rows.len() == 1 && rows.start > 0 && rows.end < n;
        let excursions =
            excursions.iter().map(|own| own.rows.clone()).filter(|rows| !is_spike(rows));
        let bursts = excursions.map(|rows| self.with_its_spikes(rows));
        let mut left_out: Vec<Range<usize>> = bursts.chain(huge_ramps.iter().cloned()).collect();
        left_out.sort_by_key(|rows| rows.start);
        for rows in left_out {
            let lacks_one = is_on("lacks_one") && rows.len() > 1 && rows.len() + 1 == self.min_size;
            kept.push(from..rows.start - usize::from(lacks_one && rows.end == n));
            from = from.max(rows.end);
            if lacks_one && rows.start == 0 {
                kept.push(rows.clone());
                kept.push(rows.end - 1..rows.end);
                from += 1;
            } else if lacks_one && rows.end == n {
                kept.push(rows.start..rows.start + 1);
                kept.push(rows.clone());
            }
        }
        if from > 0 {
            kept.push(from..n);
        }
        Some(kept).filter(|kept| kept.len > 0)
    }
}

/// The rows that the search sees.
#[derive(Default)]
pub(super) struct KeptRows {
    /// Each run of rows, after the number of rows kept before it.
    runs: Vec<(usize, Range<usize>)>,
    len: usize,
}

impl KeptRows {
    fn push(&mut self, rows: Range<usize>) {
        let count = rows.len();
        if count > 0 {
            self.runs.push((self.len, rows));
            self.len += count;
        }
    }

    fn row(&self, number: usize) -> usize {
        let (before, rows) = &self.runs[self.runs.partition_point(|run| run.0 <= number) - 1];
        rows.start + number - before
    }

    /// Those of `each` that are kept.
    pub(super) fn pick(&self, each: &[f64]) -> Vec<f64> {
        self.runs.iter().map(|(_, rows)| &each[rows.clone()]).collect::<Vec<_>>().concat()
    }

    /// Where in `x` a break lies that was found just before kept row `number`, with its limits.
    /// Each row left out there votes for the side whose value is nearer; one far from both, hardly.
    pub(super) fn place(&self, x: &[f64], number: usize, min_size: usize) -> Estimate<usize> {
        let last = self.row(number - 1);
        let next = self.row(number);
        let lateness = |value: &f64| {
            let [before, after] = [last, next].map(|row| (value - x[row]).abs());
            (before - after) / (before + after).max(f64::MIN_POSITIVE)
        };
        let first = next.min(last + 1);
        let against = prefix_sums(x[first..next].iter().map(lateness));
        let early = (0..against.len()).min_by(|&a, &b| against[a].total_cmp(&against[b]));
        let row = first + early.unwrap_or(0);
        let earliest = first.max(min_size).min(next);
        let latest = next.min(x.len() - min_size);
        Estimate { value: row.clamp(earliest, latest.max(first)), low: first, high: next }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn short_runs_that_leave_the_level_and_return_are_found_on_a_slope() {
        let ticks: Vec<f64> = (0..200).map(f64::from).collect();
        let mut x: Vec<f64> = noise(200, 1).iter().zip(&ticks).map(|(e, t)| e + 50.0 * t).collect();
        let raised =
            [(0..2, 30.0), (40..41, 12.0), (60..61, -90.0), (80..85, 30.0), (120..124, 30.0)];
        // Two steps in one direction are stairs.
        for (rows, height) in raised.into_iter().chain([(150..200, 30.0), (153..200, 30.0)]) {
            x[rows].iter_mut().for_each(|value| *value += height);
        }
        let steps = HugeSteps::new(&x, &ticks, 5, false);
        let found = steps.excursions();
        let rows: Vec<_> = found.iter().map(|own| (own.rows.clone(), own.height > 0.0)).collect();
        assert_eq!(rows, [(0..2, true), (60..61, false), (120..124, true)]);
        let kept = |min_size: usize| {
            let kept = HugeSteps::new(&x, &ticks, min_size, false).rows_between(&found, &[]);
            kept.unwrap().pick(&ticks).into_iter().map(|row| row as usize)
        };
        assert!(kept(5).eq((2..120).chain(124..200)));
        assert!(kept(3).eq([0, 1, 1].into_iter().chain(3..120).chain(124..200)));
    }

    #[test]
    fn the_rows_between_two_spikes_do_not_stand_out_and_leave_with_them() {
        let ticks: Vec<f64> = (0..200).map(f64::from).collect();
        let mut x = noise(200, 1);
        [0, 100, 104].into_iter().for_each(|row| x[row] += 700.0);
        let steps = HugeSteps::new(&x, &ticks, 5, false);
        let found = steps.excursions();
        let rows: Vec<_> =
            found.iter().map(|own| (own.rows.start, steps.stands_out(own))).collect();
        assert_eq!(rows, [(0, true), (100, true), (101, false), (104, true)]);
        let kept = steps.rows_between(&found, &[]).unwrap().pick(&ticks);
        assert_eq!(kept, [&ticks[1..100], &ticks[105..]].concat());
    }

    #[test]
    fn a_huge_ramp_has_its_tails_and_is_neither_a_step_nor_a_shock() {
        let ticks: Vec<f64> = (0..200).map(f64::from).collect();
        let mut x: Vec<f64> = (0..200).map(|row| [0.0, 1.0, 1.0, 0.0][row % 4]).collect();
        let curve = [(40, 1.5), (41, 30.0), (42, 30.0), (43, 1.5)];
        let shock = [(150, 90.0), (151, -40.0), (152, -20.0)];
        for (row, step) in curve.into_iter().chain([(100, 50.0)]).chain(shock) {
            x[row..].iter_mut().for_each(|value| *value += 2.0 * step);
        }
        let huge_ramps = HugeSteps::new(&x, &ticks, 5, false).huge_ramps();
        assert_eq!(huge_ramps, [Range { start: 40, end: 43 }]);
    }
}
