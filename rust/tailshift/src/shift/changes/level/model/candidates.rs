//! The breaks that the model of a level tries: those of the [`scan`], by least squares on the series
//! without its spikes, and steep rises and falls.

use std::array::from_fn;
use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::ops::Range;

use super::smooth::running_median;
use super::standard::Series;
use crate::numeric::hardware::{both, flagged_rows, widened};
use crate::numeric::summary::{SAMPLE, UNIFORM_VARIANCE, median, median_to_deviation, rises};
use crate::shift::changes::engine::scan::{self, GRID, Gains, PROMISING};
use crate::shift::changes::engine::{self, BreakKind, Piece, Shape};
use crate::shift::changes::level::calibration::tuning;
use crate::tuning::is_on;

/// The values are cleaned this many at a time, in the cache.
const CLEANED: usize = 2048;
/// The relative error of a prefix sum, at most.
const ROUNDING: f64 = 1e-12;

struct Scan {
    /// Prefix sums of the cleaned values, of those times their row, and of their squares.
    sums: Vec<f64>,
    moments: Vec<f64>,
    squares: Vec<f64>,
    /// A long-run variance that changes hardly affect.
    variance: f64,
}

/// The usual step of a series from one row to the next.
#[derive(Clone, Copy)]
pub(super) struct Increments {
    slope: f64,
    /// Their [`spread`] around that.
    variance: f64,
}

impl Increments {
    pub(super) fn of(series: Series<'_>) -> Self {
        let slope = series.slope(0..series.len(), 1);
        Self { slope, variance: spread(series, slope, 1) }
    }
}

/// Splits that lie at least `min_size` apart, from the strongest down.
pub(super) fn splits(series: Series<'_>, usual: Increments, min_size: usize) -> Vec<usize> {
    // The scan cleans the values and tries a grid of rows, so it can pass over a short segment.
    let (jumps, mut splits) = both(
        series.len(),
        || abrupt(series, usual, min_size, 1),
        || scan::splits(&Scan::new(series, usual, min_size), series.len(), min_size),
    );
    let steps: Vec<usize> = jumps.pieces[1..]
        .iter()
        .filter(|_| is_on("abrupt_candidates"))
        .map(|own| own.start)
        .collect();
    splits.retain(|&split| {
        let next = steps.partition_point(|&step| step + min_size <= split);
        steps.get(next).is_none_or(|&step| split + min_size <= step)
    });
    [steps, splits].concat()
}

impl Scan {
    fn new(
        series: Series<'_>,
        Increments { slope, variance: one }: Increments,
        min_size: usize,
    ) -> Self {
        let (n, tuning) = (series.len(), tuning());
        // The scan counts in rows. On uneven times a steep trend would break it at every gap.
        let even = |at: i32, value: f64, tick: f64| value - slope * (tick - f64::from(at));
        // For an AR(1), steps over two rows have 1 + φ times the variance of those over one.
        let two = spread(series, slope, 2);
        let most = tuning.scan_persistence;
        let phi = (two / one - 1.0 - (n as f64).sqrt().recip()).clamp(-most, most);
        let variance = 0.5 * one * (1.0 + phi) / (1.0 - phi).powi(2);
        let reach = tuning.scan_clip * (0.5 * one / (1.0 - phi.max(0.0))).sqrt().max(0.5);
        let half = min_size.clamp(3, 5) - 2;
        let [mut sums, mut moments, mut squares] = [(); 3].map(|()| vec![0.0; n + 1]);
        let mut totals = [0.0; 3];
        for start in (0..n).step_by(CLEANED) {
            let end = n.min(start + CLEANED);
            let around = start.saturating_sub(2 * half)..n.min(end + 2 * half);
            let rows = series.values[around.clone()].iter().zip(&series.ticks[around.clone()]);
            let values: Vec<f64> = (around.start as i32..)
                .zip(rows)
                .map(|(at, (&value, &tick))| even(at, value, tick))
                .collect();
            let local = running_median(&values, half);
            for (at, (value, local)) in
                (start..end).zip(values.iter().zip(local).skip(start - around.start))
            {
                let value = value.max(local - reach).min(local + reach);
                let terms = [value, f64::from(at as i32) * value, value * value];
                totals = from_fn(|place| totals[place] + terms[place]);
                [sums[at + 1], moments[at + 1], squares[at + 1]] = totals;
            }
        }
        Self { sums, moments, squares, variance }
    }
}

/// A stretch at a fixed place within an interval.
#[derive(Clone, Copy)]
struct Part {
    middle: f64,
    /// What turns the square of the sum, and that of the moment, into a sum of squares.
    per_level: f64,
    per_tilt: f64,
}

impl Part {
    #[inline(always)]
    fn new(rows: Range<usize>) -> Self {
        let length = f64::from((rows.end - rows.start) as u32);
        let spread = (length * length - 1.0) * UNIFORM_VARIANCE;
        let middle = 0.5 * f64::from((rows.start + rows.end - 1) as u32);
        let per_tilt = (length * spread).recip();
        Self { middle, per_level: spread * per_tilt, per_tilt }
    }

    /// What a constant explains of it, and a slope beyond its `cost`. The interval begins at row
    /// `start`, and the prefix sum and moment go `from` these `to` those.
    #[inline(always)]
    fn explained(self, from: [f64; 2], to: [f64; 2], start: f64, cost: f64) -> f64 {
        let sum = to[0] - from[0];
        let tilt = to[1] - from[1] - (start + self.middle) * sum;
        let excess = tilt * tilt * self.per_tilt - cost;
        sum * sum * self.per_level + if excess > 0.0 { excess } else { 0.0 }
    }
}

/// The parts on one side of each of [`GRID`] splits, stored by field for the vector units.
struct Parts {
    middle: [f64; GRID],
    per_level: [f64; GRID],
    per_tilt: [f64; GRID],
}

impl Parts {
    fn new(rows: [Range<usize>; GRID]) -> Self {
        let parts = rows.map(Part::new);
        Self {
            middle: parts.map(|part| part.middle),
            per_level: parts.map(|part| part.per_level),
            per_tilt: parts.map(|part| part.per_tilt),
        }
    }

    #[inline(always)]
    fn at(&self, place: usize) -> Part {
        Part {
            middle: self.middle[place],
            per_level: self.per_level[place],
            per_tilt: self.per_tilt[place],
        }
    }
}

/// The splits of all intervals of one length, which so share their divisions.
struct Grid {
    length: usize,
    offsets: [usize; GRID],
    whole: Part,
    early: Parts,
    late: Parts,
    slope_cost: f64,
}

impl Grid {
    /// Whether any split of the interval that begins at `start` gains `least`.
    #[inline(always)]
    fn any_gains(&self, scan: &Scan, start: usize, least: f64) -> bool {
        let (length, cost) = (self.length, self.slope_cost);
        let sums = &scan.sums[start..=start + length];
        let moments = &scan.moments[start..=start + length];
        let mut inner = [[0.0; GRID]; 2];
        for (place, &offset) in self.offsets.iter().enumerate() {
            [inner[0][place], inner[1][place]] = [sums[offset], moments[offset]];
        }
        let (first, last) = ([sums[0], moments[0]], [sums[length], moments[length]]);
        let start = f64::from(start as u32);
        let mut gains = [0.0; GRID];
        for (place, gain) in gains.iter_mut().enumerate() {
            let split = [inner[0][place], inner[1][place]];
            *gain = self.early.at(place).explained(first, split, start, cost)
                + self.late.at(place).explained(split, last, start, cost);
        }
        let needed = least + self.whole.explained(first, last, start, cost);
        black_box(gains).iter().fold(false, |any, &gain| any | (gain >= needed))
    }
}

impl Gains for Scan {
    fn within(&self, rows: &Range<usize>) -> impl Fn(usize) -> f64 {
        let slope = self.variance * engine::tuning().scan_threshold;
        let at = move |row: usize| [self.sums[row], self.moments[row]];
        let explained =
            move |start, end| Part::new(start..end).explained(at(start), at(end), 0.0, slope);
        let whole = explained(rows.start, rows.end);
        move |split| explained(rows.start, split) + explained(split, rows.end) - whole
    }

    fn may_gain(
        &self,
        length: usize,
        offsets: [usize; GRID],
        threshold: f64,
    ) -> impl Fn(usize) -> bool + Sync {
        let grid = Grid {
            length,
            offsets,
            whole: Part::new(0..length),
            early: Parts::new(offsets.map(|at| 0..at)),
            late: Parts::new(offsets.map(|at| at..length)),
            slope_cost: self.variance * engine::tuning().scan_threshold,
        };
        move |start| {
            // No split gains more than all the squares, which in short intervals are few.
            let end = start + length;
            let sum = self.sums[start + length] - self.sums[start];
            let squares = self.squares[end] * (1.0 + ROUNDING) - self.squares[start];
            squares - sum * sum * grid.whole.per_level > threshold
                && widened(
                    #[inline(always)]
                    || grid.any_gains(self, start, PROMISING * threshold),
                )
        }
    }

    /// Well short of significance, and higher for short intervals, of which there are more.
    fn threshold(&self, rows: f64) -> f64 {
        let rarity = (self.sums.len() as f64 / rows).ln();
        self.variance * (engine::tuning().scan_threshold + 2.0 * rarity)
    }
}

/// The mean of the squared rises over `lag` rows beyond the `slope`, around their median and
/// clipped, so that a few jumps cannot spoil it.
fn spread(series: Series<'_>, slope: f64, lag: usize) -> f64 {
    let n = series.len();
    let value = |at: usize| series.values[at] - slope * series.ticks[at];
    let steps = (lag..n).step_by((n / SAMPLE) | 1).map(|at| value(at) - value(at - lag));
    let steps: Vec<f64> = steps.collect();
    let steps = steps.iter().copied();
    let centre = median(steps.clone());
    let size = median(steps.clone().map(|step| (step - centre).abs())).max(0.5);
    let largest = (2.0 * median_to_deviation(size)).powi(2);
    let clipped = steps.clone().map(|step| (step - centre).powi(2).min(largest));
    (clipped.sum::<f64>() / steps.count() as f64).max(tuning().least_scale.powi(2))
}

/// Flat pieces, with a jump wherever the series rises or falls far more within a few rows than it
/// does elsewhere: the candidates where the noise wanders, and the levels on two sides say little.
pub(super) fn abrupt(
    series: Series<'_>,
    usual: Increments,
    min_size: usize,
    widest: usize,
) -> Shape {
    let n = series.len();
    let slope = usual.slope;
    let value = |at: usize| series.values[at] - slope * series.ticks[at];
    // A spike is a step too, and its way back another.
    let lasts = |jump: Piece, rise: f64| {
        let rows = min_size.min(5);
        let [before, after] =
            [jump.start - rows, jump.arrival()].map(|from| median((from..from + rows).map(value)));
        (after - before) / rise > 0.5
    };
    let least = tuning().abrupt_score + 2.0 * (n as f64).ln();
    let mut found = Vec::new();
    for width in (0..=widest.ilog2()).map(|doublings| 1 << doublings) {
        let of_walk = width as f64 * usual.variance;
        let variance = LazyCell::new(|| of_walk.max(spread(series, slope, width)));
        let arrivals = min_size + width - 1..(n + 1).saturating_sub(min_size);
        let steep = flagged_rows(arrivals, |rows| {
            let precisions = &series.precisions[rows.start + 1 - width..];
            let rises = rises((series.values, series.ticks), slope, width, rows).zip(precisions);
            rises.map(|(rise, precision)| rise * rise * precision > least * of_walk)
        });
        for start in steep.into_iter().map(|arrival| arrival + 1 - width) {
            let jump = Piece { ramp: width - 1, ..Piece::new(start, BreakKind::Jump, false) };
            let rise = value(jump.arrival()) - value(start - 1);
            let score = rise * rise * series.precisions[start];
            if (lasts(jump, rise) || !is_on("lasting_rise")) && score > least * *variance {
                found.push((jump, score / *variance));
            }
        }
    }
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut chosen = BTreeMap::from([(0, Piece::new(0, BreakKind::Jump, false))]);
    for (jump, _) in found {
        let last = chosen.range(..jump.arrival() + min_size).next_back();
        if last.is_none_or(|(_, last)| last.arrival() + min_size <= jump.start) {
            chosen.insert(jump.start, jump);
        }
    }
    Shape::new(chosen.into_values(), n)
}
