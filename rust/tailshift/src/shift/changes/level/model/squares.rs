//! The [`scan`] by least squares, on a series without its spikes.
//!
//! Short intervals are nearly all of the work. They are scanned in windows, whose prefix sums stay
//! in the cache. The long ones need few sums, so the whole series keeps only every eighth.

use std::array::from_fn;
use std::hint::black_box;
use std::ops::Range;

use rayon::prelude::*;

use super::smooth::running_median;
use super::standard::Series;
use crate::numeric::hardware::widened;
use crate::numeric::summary::UNIFORM_VARIANCE;
use crate::shift::changes::engine;
use crate::shift::changes::engine::scan::{self, GRID, Gains, PROMISING, Split};

/// A window starts every so many rows.
const WINDOW: usize = 1 << 14;
/// The longest interval that is scanned in them, by which they overlap.
const SHORT: usize = 1 << 10;
/// The rows between two sums of the whole series: one line of the cache.
const STRIDE: usize = 8;
/// The relative error of a prefix sum, at most.
const ROUNDING: f64 = 1e-12;

/// A series as the scan sees it.
#[derive(Clone, Copy)]
pub(super) struct Cleaned<'a> {
    pub series: Series<'a>,
    /// The scan counts in rows. On uneven times this trend would break it at every gap.
    pub slope: f64,
    /// A value is held within `reach` of the median of the `half` values on each side and itself.
    pub reach: f64,
    pub half: usize,
    /// A long-run variance that changes hardly affect.
    pub variance: f64,
}

impl Cleaned<'_> {
    /// Splits that lie at least `min_size` apart, from the strongest down.
    pub(super) fn splits(self, min_size: usize) -> Vec<usize> {
        let n = self.series.len();
        if n <= 2 * WINDOW {
            return scan::splits(&Window::new(&self.values(0..n), self), n, min_size);
        }
        let mut values = vec![0.0; n];
        let mut sums = vec![[0.0; 2]; n.div_ceil(STRIDE) + 1];
        let scan_window = |(number, (kept, sums)): (usize, (&mut [f64], &mut [[f64; 2]]))| {
            let start = number * WINDOW;
            let own = self.values(start..n.min(start + WINDOW + SHORT));
            let window = Window::new(&own, self);
            kept.copy_from_slice(&own[..kept.len()]);
            for (place, sums) in (1..).zip(sums) {
                let [sum, moment] = window.prefix(kept.len().min(place * STRIDE));
                *sums = [sum, moment + start as f64 * sum];
            }
            let found = scan::best_splits(&window, own.len(), min_size, 0.0..SHORT as f64);
            found.into_iter().map(move |split| split.after(start))
        };
        let windows = values.par_chunks_mut(WINDOW).zip(sums[1..].par_chunks_mut(WINDOW / STRIDE));
        let mut found: Vec<Split> = windows.enumerate().flat_map_iter(scan_window).collect();
        let mut before = [0.0; 2];
        for own in sums[1..].chunks_mut(WINDOW / STRIDE) {
            own.iter_mut().for_each(|sums| *sums = [before[0] + sums[0], before[1] + sums[1]]);
            before = own[own.len() - 1];
        }
        let whole = Whole { values, sums, cleaned: self };
        found.extend(scan::best_splits(&whole, n, min_size, (SHORT + 1) as f64..n as f64));
        scan::chosen(&whole, found, n, min_size)
    }

    fn values(self, rows: Range<usize>) -> Vec<f64> {
        let Self { series, slope, reach, half, .. } = self;
        let around = rows.start.saturating_sub(2 * half)..series.len().min(rows.end + 2 * half);
        let points = series.values[around.clone()].iter().zip(&series.ticks[around.clone()]);
        let even =
            |(at, (value, tick)): (i32, (&f64, &f64))| value - slope * (tick - f64::from(at));
        let mut values: Vec<f64> = (around.start as i32..).zip(points).map(even).collect();
        let medians = running_median(&values, half);
        for (value, local) in values.iter_mut().zip(medians) {
            let held = if *value < local - reach { local - reach } else { *value };
            *value = if held > local + reach { local + reach } else { held };
        }
        values.truncate(rows.end - around.start);
        values.drain(..rows.start - around.start);
        values
    }

    fn slope_cost(self) -> f64 {
        self.variance * engine::tuning().scan_threshold
    }

    /// The gain of each split of `rows`, from the `prefix` sum and moment at any row.
    fn gains(
        self,
        rows: &Range<usize>,
        prefix: impl Fn(usize) -> [f64; 2],
    ) -> impl Fn(usize) -> f64 {
        let (first, last, cost) = (prefix(rows.start), prefix(rows.end), self.slope_cost());
        let whole = Part::new(rows.clone()).explained(first, last, 0.0, cost);
        move |split| {
            let inner = prefix(split);
            Part::new(rows.start..split).explained(first, inner, 0.0, cost)
                + Part::new(split..rows.end).explained(inner, last, 0.0, cost)
                - whole
        }
    }

    /// Well short of significance, and higher for short intervals, of which there are more.
    fn threshold(self, rows: f64) -> f64 {
        let rarity = ((self.series.len() + 1) as f64 / rows).ln();
        self.variance * (engine::tuning().scan_threshold + 2.0 * rarity)
    }
}

struct Whole<'a> {
    values: Vec<f64>,
    /// The prefix sum and moment at every [`STRIDE`]th row.
    sums: Vec<[f64; 2]>,
    cleaned: Cleaned<'a>,
}

impl Gains for Whole<'_> {
    fn within(&self, rows: &Range<usize>) -> impl Fn(usize) -> f64 {
        let add = |[sum, moment]: [f64; 2], at: usize| {
            [sum + self.values[at], moment + f64::from(at as u32) * self.values[at]]
        };
        self.cleaned
            .gains(rows, move |row| (row - row % STRIDE..row).fold(self.sums[row / STRIDE], add))
    }

    fn threshold(&self, rows: f64) -> f64 {
        self.cleaned.threshold(rows)
    }
}

/// Some rows, counted from their first.
struct Window<'a> {
    /// Prefix sums of the values, of those times their row, and of their squares.
    sums: Vec<f64>,
    moments: Vec<f64>,
    squares: Vec<f64>,
    cleaned: Cleaned<'a>,
}

impl<'a> Window<'a> {
    fn new(values: &[f64], cleaned: Cleaned<'a>) -> Self {
        let [mut sums, mut moments, mut squares] = [(); 3].map(|()| vec![0.0; values.len() + 1]);
        let mut totals = [0.0; 3];
        let places = sums[1..].iter_mut().zip(&mut moments[1..]).zip(&mut squares[1..]);
        for ((at, value), ((sum, moment), square)) in (0_i32..).zip(values).zip(places) {
            let terms = [*value, f64::from(at) * value, value * value];
            totals = from_fn(|place| totals[place] + terms[place]);
            [*sum, *moment, *square] = totals;
        }
        Self { sums, moments, squares, cleaned }
    }

    fn prefix(&self, row: usize) -> [f64; 2] {
        [self.sums[row], self.moments[row]]
    }
}

impl Gains for Window<'_> {
    fn within(&self, rows: &Range<usize>) -> impl Fn(usize) -> f64 {
        self.cleaned.gains(rows, |row| self.prefix(row))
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
            slope_cost: self.cleaned.slope_cost(),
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

    fn threshold(&self, rows: f64) -> f64 {
        self.cleaned.threshold(rows)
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
    fn any_gains(&self, scan: &Window<'_>, start: usize, least: f64) -> bool {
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Some steps lie at the edges of windows, and the last is too faint for any window to show.
    #[test]
    fn windows_find_the_steps_that_one_table_of_sums_does() {
        let n = 3 * WINDOW + 1003;
        let steps = [
            (WINDOW - 1, 5.0),
            (WINDOW + SHORT, -5.0),
            (2 * WINDOW, 5.0),
            (2 * WINDOW + 40, -5.0),
            (n - 9000, 0.2),
        ];
        let mut values = crate::simulate::ar1(n, 0.0, f64::INFINITY, 1).unwrap();
        for (row, size) in steps {
            values[row..].iter_mut().for_each(|value| *value += size);
        }
        let ticks: Vec<f64> = (0..n).map(|row| row as f64).collect();
        let series = Series { values: &values, precisions: &[], ticks: &ticks };
        let cleaned = Cleaned { series, slope: 0.0, reach: 2.5, half: 3, variance: 1.0 };
        let plain = scan::splits(&Window::new(&cleaned.values(0..n), cleaned), n, 5);
        for splits in [cleaned.splits(5), plain] {
            for (row, size) in steps {
                let near = if size.abs() > 1.0 { 1 } else { 400 };
                assert!(
                    splits.iter().any(|split| split.abs_diff(row) <= near),
                    "{row}: {splits:?}"
                );
            }
            assert!(splits.len() < 60);
        }
    }
}
