//! For one threshold t, the number of pairs i < k ≤ j with `x[j] - x[i]` ≤ t, at many splits k.
//!
//! Moving `x[k]` from the right of the split to the left adds its pairs with later values and
//! removes those with earlier ones. Only the values between the first and last split need a
//! dynamic count; those outside are met in one merge each.

use crate::pairs::staircase;
use crate::ranks::{Sorted, partition};

/// A series cut at the splits `first` and `last`, with each of its three parts sorted.
pub(super) struct Window {
    first: usize,
    before: Vec<f64>,
    middle: Vec<f64>,
    after: Vec<f64>,
    /// The rank in `middle` of each of its values, in time order.
    ranks: Vec<u32>,
}

impl Window {
    /// With `negate`, the window is over minus the series.
    pub(super) fn new(series: &Sorted, negate: bool, first: usize, last: usize) -> Self {
        let mut middle = Vec::with_capacity(last - first);
        let mut ranks = vec![0; last - first];
        let visit = |value, position: usize| {
            ranks[position - first] = middle.len() as u32;
            middle.push(value);
        };
        let (before, after) = if negate {
            let negated = series.iter().rev().map(|(value, position)| (-value, position));
            partition(negated, series.len(), first..last, visit)
        } else {
            partition(series.iter(), series.len(), first..last, visit)
        };
        Self { first, before, middle, after, ranks }
    }

    pub(super) fn first(&self) -> usize {
        self.first
    }

    pub(super) fn width(&self) -> usize {
        self.middle.len()
    }

    /// The counts at the splits `first..=last`. Computed differences are compared, never
    /// `x[j] <= x[i] + t`, so that rounding agrees with that of the medians.
    pub(super) fn counts(&self, threshold: f64) -> Vec<u64> {
        let cut = |rows: &[f64], columns: &[f64], as_earlier: bool| {
            let mut out = vec![0; rows.len()];
            if as_earlier {
                staircase(rows, columns, |row, later| later - row <= threshold, &mut out);
            } else {
                staircase(rows, columns, |row, earlier| row - earlier > threshold, &mut out);
            }
            out
        };
        let sum = |counts: &[u32]| counts.iter().map(|&count| u64::from(count)).sum::<u64>();
        let (n_before, width) = (self.before.len() as u64, self.width());
        let outer = if self.before.len() < self.after.len() {
            sum(&cut(&self.before, &self.after, true))
        } else {
            n_before * self.after.len() as u64 - sum(&cut(&self.after, &self.before, false))
        };
        let mut outside = cut(&self.middle, &self.before, false);
        let mut count = outer + n_before * width as u64 - sum(&outside);
        for (outside, added) in outside.iter_mut().zip(cut(&self.middle, &self.after, true)) {
            *outside += added;
        }
        let inside = cut(&self.middle, &self.middle, false).into_iter();
        let by_rank: Vec<[u32; 3]> =
            (inside.zip(cut(&self.middle, &self.middle, true)).zip(outside))
                .map(|((too_low, reached), outside)| [too_low, reached, outside])
                .collect();

        let mut moved = RankSet::new(width);
        let mut counts = Vec::with_capacity(width + 1);
        counts.push(count);
        let mut gathered = [[0; 3]; 64];
        for ranks in self.ranks.chunks(gathered.len()) {
            // Gathering ahead of use lets the cache misses overlap.
            for (entry, &rank) in gathered.iter_mut().zip(ranks) {
                *entry = by_rank[rank as usize];
            }
            for (&rank, &[too_low, reached, outside]) in ranks.iter().zip(&gathered) {
                let earlier = n_before + counts.len() as u64 - 1;
                let kept = moved.count_below(too_low);
                moved.insert(rank);
                let added = reached - moved.count_below(reached);
                count = count + u64::from(outside + kept + added) - earlier;
                counts.push(count);
            }
        }
        counts
    }
}

const FAN_OUT: usize = 16;

/// Row `i` marks the places after `i`.
const LATER: [[u32; FAN_OUT]; FAN_OUT] = {
    let mut table = [[0; FAN_OUT]; FAN_OUT];
    let mut cell = 0;
    while cell < FAN_OUT * FAN_OUT {
        table[cell / FAN_OUT][cell % FAN_OUT] = (cell % FAN_OUT > cell / FAN_OUT) as u32;
        cell += 1;
    }
    table
};

/// A set of ranks that counts its members below a bound: a bitset under a wide tree of prefix
/// counts. Unlike a Fenwick tree it stays in cache, and has no branch that depends on the data.
struct RankSet {
    words: Vec<u64>,
    levels: Vec<Vec<[u32; FAN_OUT]>>,
}

impl RankSet {
    fn new(size: usize) -> Self {
        let words = vec![0; size / 64 + 1];
        let mut levels = Vec::new();
        let mut nodes = words.len();
        while nodes > 1 {
            nodes = nodes.div_ceil(FAN_OUT);
            levels.push(vec![[0; FAN_OUT]; nodes]);
        }
        Self { words, levels }
    }

    fn insert(&mut self, rank: u32) {
        let mut child = rank as usize / 64;
        self.words[child] |= 1 << (rank % 64);
        for level in &mut self.levels {
            let node = &mut level[child / FAN_OUT];
            *node = std::array::from_fn(|place| node[place] + LATER[child % FAN_OUT][place]);
            child /= FAN_OUT;
        }
    }

    fn count_below(&self, bound: u32) -> u32 {
        let mut child = bound as usize / 64;
        let mut count = (self.words[child] & ((1 << (bound % 64)) - 1)).count_ones();
        for level in &self.levels {
            count += level[child / FAN_OUT][child % FAN_OUT];
            child /= FAN_OUT;
        }
        count
    }
}
