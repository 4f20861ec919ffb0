//! Exact quantiles of the slopes between all pairs of rows, in O(n log n).
//!
//! Order the rows by x - b·t. As b rises, two rows change places just when it passes their slope. So
//! a merge sort from the order at one b to that at a higher one counts the slopes between the two,
//! and can list an even sample of them. The sample gives a narrower band around the wanted rank,
//! until the band can be listed whole (Matoušek 1991; Dillencourt, Mount and Netanyahu 1992).

use std::ops::Range;
use std::sync::OnceLock;

use rand::RngExt;

use crate::numeric::ranks::sorted;
use crate::numeric::rng::stream;
use crate::numeric::summary::{
    interpolate, largest_deviation, median, power_of_two_near, select_pair, thinned,
};

/// Up to this many slopes are simply listed.
const FEW: u64 = 1 << 14;
/// A sample has a slope for so many rows, and at least `LEAST_SAMPLE`.
const ROWS_PER_SAMPLED: usize = 8;
const LEAST_SAMPLE: usize = 1024;
/// A band of up to so many samples' size is listed whole.
const LISTED: usize = 4;
/// A narrower band reaches so many standard errors of the sample's rank to each side.
const REACH: f64 = 3.0;
/// The search takes about three rounds. Only slopes that differ by rounding errors can take more
/// than this, and then any of them will do.
const MOST_ROUNDS: usize = 40;
/// Shorter runs are sorted by insertion.
const SHORT_RUN: usize = 12;

/// The slopes between rows of one group that have different times.
pub(super) struct Slopes<'a> {
    x: &'a [f64],
    /// Ascending within each group.
    t: &'a [f64],
    groups: &'a [Range<usize>],
    /// Of the values and of the times. They keep the digits of x - b·t.
    centres: [f64; 2],
    /// The typical distance of a value from its centre, and the largest of a time.
    sizes: [f64; 2],
    /// The typical step between times.
    step: f64,
    all: Band,
    /// The first band that a search narrowed to. Limits mostly lie in that of their median.
    first: OnceLock<Band>,
}

/// The slopes from one value up to another.
#[derive(Clone)]
struct Band {
    /// The rows in their order at its lower end.
    order: Vec<u32>,
    high: f64,
    /// Those of its slopes among all.
    ranks: Range<u64>,
    /// It may hold the whole band.
    sample: Vec<f64>,
}

impl Band {
    fn len(&self) -> u64 {
        self.ranks.end - self.ranks.start
    }
}

impl<'a> Slopes<'a> {
    /// The `groups` must cover all rows in order.
    pub(super) fn new(x: &'a [f64], t: &'a [f64], groups: &'a [Range<usize>]) -> Self {
        let mut order: Vec<u32> = (0..x.len() as u32).collect();
        let pairs = |rows: usize| (rows * rows.saturating_sub(1) / 2) as u64;
        let mut count = 0;
        for rows in groups {
            count += pairs(rows.len());
            for tied in order[rows.clone()].chunk_by_mut(|&a, &b| t[a as usize] == t[b as usize]) {
                // In this order they never change places.
                tied.sort_unstable_by(|&a, &b| x[a as usize].total_cmp(&x[b as usize]));
                count -= pairs(tied.len());
            }
        }
        let centres = [median(thinned(x)), t[t.len() / 2]];
        let sizes = [
            median(thinned(x).map(|value| (value - centres[0]).abs())),
            largest_deviation(t, centres[1]),
        ];
        let step = power_of_two_near(sizes[1] / x.len() as f64);
        let all = Band { order, high: f64::INFINITY, ranks: 0..count, sample: Vec::new() };
        let mut slopes = Self { x, t, groups, centres, sizes, step, all, first: OnceLock::new() };
        slopes.all.sample = if count <= FEW { slopes.listed() } else { slopes.drawn() };
        slopes
    }

    pub(super) fn count(&self) -> u64 {
        self.all.len()
    }

    /// How many are negative.
    pub(super) fn count_falling(&self) -> u64 {
        self.reorder(&mut self.all.order.clone(), |row| self.x[row], &mut Sampler::none())
    }

    /// The linear quantile.
    pub(super) fn quantile(&self, p: f64) -> f64 {
        let position = (self.count() - 1) as f64 * p;
        let rank = position as u64;
        match (self.select(rank), position.fract()) {
            ((low, _), 0.0) => low,
            ((low, next), fraction) => {
                interpolate(low, next.unwrap_or_else(|| self.select(rank + 1).0), fraction)
            }
        }
    }

    /// The slope of this `rank`, counted from 0; and the next, if that came with it.
    pub(super) fn select(&self, rank: u64) -> (f64, Option<f64>) {
        let first = self.first.get().filter(|band| band.ranks.contains(&rank));
        let mut band = first.unwrap_or(&self.all).clone();
        let mut reach = REACH;
        for _ in 0..MOST_ROUNDS {
            if band.sample.len() as u64 == band.len() {
                let (own, next) = select_pair(&mut band.sample, (rank - band.ranks.start) as usize);
                return (own + 0.0, (rank + 1 < band.ranks.end).then_some(next + 0.0));
            }
            let size = band.len();
            let (low, high, share) = bracket(&mut band, rank, reach);
            let [from, to] = [low - self.rounding(low), high + self.rounding(high)];
            let mut order = band.order.clone();
            let start = band.ranks.start + self.advance(&mut order, from, &mut Sampler::none());
            if rank < start {
                band = self.band(band.order, band.ranks.start, from, start - band.ranks.start).0;
                continue;
            }
            let (inner, order) = self.band(order, start, to, (share * size as f64) as u64);
            let end = inner.ranks.end;
            if rank >= end {
                let size = band.ranks.end.saturating_sub(end);
                let above = self.band(order, end, band.high, size).0;
                // Only rounding can have lost the rank.
                if !above.ranks.contains(&rank) {
                    return (high, None);
                }
                band = above;
            } else if high - low <= self.rounding(high) {
                return (high + 0.0, (rank + 1 < end).then_some(high + 0.0));
            } else {
                self.first.get_or_init(|| inner.clone());
                band = inner;
            }
            // Many equal slopes keep a band wide. A single one is then tried, and taken or cut out.
            reach = if band.len() > size / 2 { 0.0 } else { REACH };
        }
        (bracket(&mut band, rank, 0.0).0, None)
    }

    fn slope(&self, [a, b]: [u32; 2]) -> f64 {
        let [a, b] = [a.min(b) as usize, a.max(b) as usize];
        (self.x[b] - self.x[a]) / (self.t[b] - self.t[a])
    }

    /// How far from `slope` another may lie, and still be ordered wrongly by x - b·t.
    fn rounding(&self, slope: f64) -> f64 {
        let size = self.sizes[0] + slope.abs() * self.sizes[1];
        (4.0 * f64::EPSILON * size / self.step).clamp(f64::MIN_POSITIVE.sqrt(), f64::MAX)
    }

    fn sample_size(&self) -> usize {
        (self.x.len() / ROWS_PER_SAMPLED).max(LEAST_SAMPLE)
    }

    fn listed(&self) -> Vec<f64> {
        let mut slopes = Vec::with_capacity(self.count() as usize);
        for rows in self.groups {
            for later in rows.clone() {
                let earlier = (rows.start..later).take_while(|&row| self.t[row] < self.t[later]);
                slopes.extend(earlier.map(|row| self.slope([row as u32, later as u32])));
            }
        }
        slopes
    }

    /// The slopes of random pairs. They only guide the search, and its result does not depend on
    /// them.
    fn drawn(&self) -> Vec<f64> {
        let mut random = stream(0, 0);
        let mut draw = || {
            let row = random.random_range(0..self.x.len());
            let group = &self.groups[self.groups.partition_point(|rows| rows.end <= row)];
            let other = random.random_range(group.clone());
            (self.t[row] != self.t[other]).then(|| self.slope([row as u32, other as u32]))
        };
        let size = self.sample_size().min(self.count() as usize / 2);
        let sample: Vec<f64> = (0..size).filter_map(|_| draw()).collect();
        if 2 * sample.len() >= size {
            return sample;
        }
        // Most rows share a time.
        self.band(self.all.order.clone(), 0, f64::INFINITY, self.count()).0.sample
    }

    /// The band of about `expected` slopes from an `order`, below which lie `start`, up to `high`;
    /// and the order there.
    fn band(&self, order: Vec<u32>, start: u64, high: f64, expected: u64) -> (Band, Vec<u32>) {
        let mut sampler = Sampler::for_about(expected, self.sample_size());
        let mut after = order.clone();
        let ranks = start..start + self.advance(&mut after, high, &mut sampler);
        let sample = sampler.pairs.into_iter().map(|pair| self.slope(pair)).collect();
        (Band { order, high, ranks, sample }, after)
    }

    /// Brings an `order` to that at a higher `slope`, and counts the slopes on the way.
    fn advance(&self, order: &mut [u32], slope: f64, sampler: &mut Sampler) -> u64 {
        let [x, t] = self.centres;
        match slope {
            f64::INFINITY => self.reorder(order, |row| -self.t[row], sampler),
            f64::NEG_INFINITY => 0,
            _ => self.reorder(order, |row| (self.x[row] - x) - slope * (self.t[row] - t), sampler),
        }
    }

    /// Sorts each group by `key`, and counts the pairs that change places.
    fn reorder(&self, order: &mut [u32], key: impl Fn(usize) -> f64, sampler: &mut Sampler) -> u64 {
        let mut rows: Vec<Keyed> = order.iter().map(|&row| (key(row as usize), row)).collect();
        let mut spare = vec![(0.0, 0); rows.len() / 2];
        for group in self.groups {
            merge_sort(&mut rows[group.clone()], &mut spare, sampler);
        }
        order.iter_mut().zip(rows).for_each(|(own, (_, row))| *own = row);
        sampler.seen
    }
}

/// The sampled slopes at `reach` standard errors on either side of `rank`, and the share of the band
/// that lies between them.
fn bracket(band: &mut Band, rank: u64, reach: f64) -> (f64, f64, f64) {
    let size = band.sample.len() as f64;
    let middle = size * rank.saturating_sub(band.ranks.start) as f64 / band.len() as f64;
    let margin = reach * 0.5 * size.sqrt();
    band.sample = sorted(&band.sample);
    let at = |place: f64| band.sample[(place as usize).min(band.sample.len() - 1)];
    let (low, high) = (at(middle - margin), at(middle + margin));
    let between = band.sample.iter().filter(|slope| (low..=high).contains(slope)).count();
    (low, high, between as f64 / size)
}

type Keyed = (f64, u32);

/// Counts pairs, and keeps one in every `stride`.
struct Sampler {
    seen: u64,
    /// The number of the next pair to keep.
    next: u64,
    stride: u64,
    most: usize,
    pairs: Vec<[u32; 2]>,
}

impl Sampler {
    fn none() -> Self {
        Self { seen: 0, next: u64::MAX, stride: 1, most: 0, pairs: Vec::new() }
    }

    /// One for a sample of about this `size`, or for all if the `expected` pairs are few.
    fn for_about(expected: u64, size: usize) -> Self {
        let stride = if expected <= (LISTED * size) as u64 { 1 } else { expected / size as u64 };
        Self { seen: 0, next: 0, stride, most: 2 * LISTED * size, pairs: Vec::new() }
    }

    /// Keeps those that are due among the pairs of `row` with the rows that it `passed`, which were
    /// seen last.
    #[cold]
    fn keep(&mut self, row: u32, passed: &[Keyed]) {
        while self.next < self.seen {
            self.pairs.push([row, passed[(self.seen - self.next - 1) as usize].1]);
            self.next += self.stride;
            if self.pairs.len() == self.most {
                self.pairs = self.pairs.iter().copied().step_by(2).collect();
                self.stride *= 2;
            }
        }
    }
}

/// A stable sort that shows the `sampler` each pair that changes places.
fn merge_sort(rows: &mut [Keyed], spare: &mut [Keyed], sampler: &mut Sampler) {
    if rows.len() <= SHORT_RUN {
        return insertion_sort(rows, sampler);
    }
    let middle = rows.len() / 2;
    merge_sort(&mut rows[..middle], spare, sampler);
    merge_sort(&mut rows[middle..], spare, sampler);
    // In a narrow band most rows are in their place already.
    let mut place = rows[..middle].partition_point(|row| row.0 <= rows[middle].0);
    let early = &mut spare[..middle - place];
    early.copy_from_slice(&rows[place..middle]);
    let (mut left, mut right) = (0, middle);
    while left < early.len() && right < rows.len() {
        let passes = rows[right].0 < early[left].0;
        let row = *std::hint::select_unpredictable(passes, &rows[right], &early[left]);
        rows[place] = row;
        sampler.seen += u64::from(passes) * (early.len() - left) as u64;
        if sampler.seen > sampler.next {
            sampler.keep(row.1, &early[left..]);
        }
        place += 1;
        right += usize::from(passes);
        left += usize::from(!passes);
    }
    rows[place..right].copy_from_slice(&early[left..]);
}

fn insertion_sort(rows: &mut [Keyed], sampler: &mut Sampler) {
    for last in 1..rows.len() {
        let (row, mut place) = (rows[last], last);
        while place > 0 && row.0 < rows[place - 1].0 {
            rows[place] = rows[place - 1];
            place -= 1;
        }
        rows[place] = row;
        sampler.seen += (last - place) as u64;
        if sampler.seen > sampler.next {
            sampler.keep(row.1, &rows[place + 1..=last]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::summary::{centred, sorted_quantile};
    use crate::testing::{awkward_series, noise, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn quantiles_are_those_of_all_slopes(
            x in awkward_series(8..700),
            clock in 0..5,
            is_grouped: bool,
            p in 0.0..=1.0,
        ) {
            let (x, n) = (centred(&x).0, x.len());
            let t: Vec<f64> = match clock {
                0 => sorted(&noise(n, 1)),
                1 => (0..n).map(|row| (row / 3) as f64).collect(),
                2 => (0..n).map(|row| row.saturating_sub(n * 9 / 10 - 2) as f64).collect(),
                3 => (0..n).map(|row| 1900.0 + row as f64 / 12.0).collect(),
                _ => (0..n).map(|row| row as f64).collect(),
            };
            let cut = if is_grouped { n / 3 } else { 0 };
            let groups = [0..cut, cut..n];
            let slopes = Slopes::new(&x, &t, &groups);
            let all = sorted(&slopes.listed());
            assert_eq!(slopes.count(), all.len() as u64);
            assert_eq!(slopes.count_falling(), all.partition_point(|&slope| slope < 0.0) as u64);
            for p in [p, 0.5, 0.0, 1.0] {
                let (fast, plain) = (slopes.quantile(p), sorted_quantile(&all, p));
                assert!((fast - plain).abs() <= 1e-11 * plain.abs() + 1e-15, "{fast} against {plain}");
            }
        }
    }
}
