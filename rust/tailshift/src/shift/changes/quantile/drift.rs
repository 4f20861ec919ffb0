//! A quantile that moves gradually.
//!
//! Exceedances say little of a steep trend, which puts them all in one burst, and cannot tell a huge
//! step from a plain one. The search for levels sees both, in the quantiles of cells of rows.

use super::size::upper_quantile;
use super::tail::Tail;
use crate::Result;
use crate::numeric::summary::largest_deviation;
use crate::series::{Record, without_rounding_errors};
use crate::shift::changes::engine::Evidence;
use crate::shift::changes::level::LevelAnalysis;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::FoundChange;
use crate::shift::changes::result::Bend;

/// A cell holds about this many exceedances,
const PER_CELL: f64 = 2.0;
/// unless the cells would be too few to search, or more than a trend needs.
const CELLS: std::ops::RangeInclusive<usize> = 20..=300;
/// The fewest cells in a segment. One burst can raise two.
const FEWEST_CELLS: usize = 3;
/// The rounds in which a line's slope is corrected. A steep one is right after the first.
const ROUNDS: usize = 3;

/// A point of a broken line.
#[derive(Clone, Copy)]
pub(super) struct Knot {
    pub position: usize,
    pub height: f64,
}

/// A broken line, which goes straight on beyond its outer knots. Its height is arbitrary.
#[derive(Default)]
pub(super) struct Drift {
    /// At different times. There are none, or at least two.
    pub knots: Vec<Knot>,
    /// At knots, with slopes per tick.
    pub bends: Vec<Bend>,
    pub wanders: bool,
    /// The jumps that it was drawn beside, with their positions.
    pub jumps: Vec<(usize, Evidence)>,
}

impl Drift {
    /// The line that leaves the same quantile in the first third and the last (Tukey 1977).
    pub(super) fn line(tail: Tail<'_>) -> Self {
        let n = tail.len();
        let thirds = [0..n / 3, n - n / 3..n];
        let knots = [n / 6, n - 1 - n / 6].map(|position| Knot { position, height: 0.0 });
        let mut line = Self::through(knots, tail.ticks);
        for _ in (0..ROUNDS).filter(|_| tail.ticks[n / 6] < tail.ticks[n - 1 - n / 6]) {
            let rest = line.removed_from(tail);
            let [first, last] = thirds.clone().map(|rows| upper_quantile(&rest[rows], tail.share));
            line.knots[1].height += last - first;
        }
        line
    }

    /// That which the search for levels sees, if it sees a drift or jumps. On a steep slope a cell's
    /// quantile is only the value at its end, so the cells are measured again along the first result.
    pub(super) fn of_cells(tail: Tail<'_>, options: &ChangeOptions) -> Result<Option<Self>> {
        match Self::default().redrawn(tail, tail.values, options)? {
            Some(rough) if !rough.knots.is_empty() => {
                rough.redrawn(tail, &rough.removed_from(tail), options)
            }
            flat => Ok(flat),
        }
    }

    /// `rest` is the `tail` less this drift.
    fn redrawn(
        &self,
        tail: Tail<'_>,
        rest: &[f64],
        options: &ChangeOptions,
    ) -> Result<Option<Self>> {
        let n = tail.len();
        let whole = (n / tail.rows_in(PER_CELL).max(tail.unit)).clamp(*CELLS.start(), *CELLS.end());
        let count = whole.min(n);
        let start = |cell: usize| cell * n / count;
        let middle = |cell: usize| start(cell) + n / count / 2;
        let quantile = |cell: usize| {
            upper_quantile(&rest[start(cell)..][..n / count], tail.share)
                + self.at(middle(cell), tail.ticks).0
        };
        let quantiles: Vec<f64> = (0..count).map(quantile).collect();
        let ticks: Vec<f64> = (0..count).map(|cell| tail.ticks[middle(cell)]).collect();
        let of_level = ChangeOptions::default()
            .min_size(FEWEST_CELLS)
            .trend(options.trend)
            .alpha(options.alpha)
            .confidence_level(options.confidence_level)
            .monitor(options.monitor.clone());
        let LevelAnalysis { found, column, .. } =
            LevelAnalysis::of(Record::with_times(&quantiles, &ticks), &of_level)?;
        let jump = |own: &FoundChange| {
            (
                start(own.change.index),
                Evidence { p_value: own.change.p_value, strength: own.strength },
            )
        };
        let jumps: Vec<_> = found.changes.iter().map(jump).collect();
        if !options.trend || !found.has_trend && !found.wanders {
            return Ok((!jumps.is_empty()).then(|| Self { jumps, ..Self::default() }));
        }
        let levels =
            if found.wanders { quantiles.clone() } else { found.levels(&column.clock.ticks) };
        let heights = without_jumps(&levels, &ticks, &found.changes);
        let is_corner = |&cell: &usize| {
            let starts_line = |cell| found.lines.iter().any(|line| line.start == cell);
            found.wanders || cell + 1 == count || starts_line(cell) || starts_line(cell + 1)
        };
        let knot = |cell: usize| Knot { position: middle(cell), height: heights[cell] };
        let mut drift = Self::through((0..count).filter(is_corner).map(knot), tail.ticks);
        let bend = |bend: &Bend| Bend {
            index: tail.ticks.partition_point(|&tick| tick < ticks[bend.index]),
            index_low: start(bend.index_low),
            index_high: start(bend.index_high + 1) - 1,
            slope_before: column.clock.rate(bend.slope_before),
            slope_after: column.clock.rate(bend.slope_after),
            ..*bend
        };
        let is_at_knot = |bend: &Bend| drift.knots.iter().any(|knot| knot.position == bend.index);
        drift.bends = found.bends.iter().map(bend).filter(is_at_knot).collect();
        drift.jumps = jumps;
        drift.wanders = found.wanders;
        Ok(Some(drift))
    }

    fn through(knots: impl IntoIterator<Item = Knot>, ticks: &[f64]) -> Self {
        let first_of_its_time = |knot: Knot| Knot {
            position: ticks.partition_point(|&tick| tick < ticks[knot.position]),
            ..knot
        };
        let mut knots: Vec<Knot> = knots.into_iter().map(first_of_its_time).collect();
        knots.dedup_by_key(|knot| knot.position);
        if knots.len() < 2 {
            knots.clear();
        }
        Self { knots, ..Self::default() }
    }

    /// The height at a `position`, and the slope from there on.
    pub(super) fn at(&self, position: usize, ticks: &[f64]) -> (f64, f64) {
        if self.knots.is_empty() {
            return (0.0, 0.0);
        }
        let next = self.knots.partition_point(|knot| knot.position <= position);
        let next = next.clamp(1, self.knots.len() - 1);
        let [from, to] = [self.knots[next - 1], self.knots[next]];
        let slope = (to.height - from.height) / (ticks[to.position] - ticks[from.position]);
        (from.height + slope * (ticks[position] - ticks[from.position]), slope)
    }

    pub(super) fn removed_from(&self, tail: Tail<'_>) -> Vec<f64> {
        let mut rest = Vec::with_capacity(tail.len());
        for end in self.knots.iter().map(|knot| knot.position).chain([tail.len()]) {
            let start = rest.len();
            let (height, slope) = self.at(start, tail.ticks);
            let drift = |row: usize| height + slope * (tail.ticks[row] - tail.ticks[start]);
            rest.extend((start..end).map(|row| tail.values[row] - drift(row)));
        }
        // A slope's rounding error grows along the line.
        let size = (tail.len() as f64).sqrt() * largest_deviation(tail.values, 0.0);
        without_rounding_errors(rest.into(), size).into_owned()
    }
}

/// The `levels` at these `ticks`, with the slope before each of the `changes` carried on across it.
fn without_jumps(levels: &[f64], ticks: &[f64], changes: &[FoundChange]) -> Vec<f64> {
    let mut heights = vec![0.0];
    let mut slope = 0.0;
    for cell in 1..levels.len() {
        // A ramp's index is its middle.
        let is_here =
            |own: &FoundChange| (own.start..=2 * own.change.index - own.start).contains(&cell);
        let time = ticks[cell] - ticks[cell - 1];
        if time > 0.0 && !changes.iter().any(is_here) {
            slope = (levels[cell] - levels[cell - 1]) / time;
        }
        heights.push(heights[cell - 1] + slope * time);
    }
    heights
}
