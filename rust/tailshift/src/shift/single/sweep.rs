//! For one threshold t, the number of pairs i < k ≤ j with `x[j] - x[i]` ≤ t, at many splits k.
//!
//! Moving `x[k]` from the right of the split to the left adds its pairs with later values and
//! removes those with earlier ones. Only the values between the first and last split need a
//! dynamic count; those outside are met in one merge each.

use crate::numeric::hardware::{both, widened};
use crate::numeric::pairs::{area, staircase, total};
use crate::numeric::ranks::{Sorted, partition};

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
        let within = |earlier: f64, later: f64| later - earlier <= threshold;
        let beyond = |later: f64, earlier: f64| later - earlier > threshold;
        let (before, after) = (&self.before, &self.after);
        let outer = || {
            if before.len() < after.len() {
                area(before, after, within)
            } else {
                before.len() as u64 * after.len() as u64 - area(after, before, beyond)
            }
        };
        let (outer, mut counts) = both(before.len() + after.len(), outer, || {
            let mut cuts = vec![0; 4 * self.width()];
            let (outer, inner) = cuts.split_at_mut(2 * self.width());
            let (early, late) = outer.split_at_mut(self.width());
            let (too_low, reached) = inner.split_at_mut(self.width());
            staircase(&self.middle, before, beyond, early);
            staircase(&self.middle, after, within, late);
            staircase(&self.middle, &self.middle, beyond, too_low);
            staircase(&self.middle, &self.middle, within, reached);
            let start = before.len() as u64 * self.width() as u64 - total(early);
            let by_rank: Vec<[u32; 3]> = (0..self.width())
                .map(|rank| [too_low[rank], reached[rank], early[rank] + late[rank]])
                .collect();
            drop(cuts);
            widened(
                #[inline(always)]
                || self.move_across(start, &by_rank),
            )
        });
        counts.iter_mut().for_each(|count| *count += outer);
        counts
    }

    /// The count of the pairs that involve the middle, from `count` on, as its values move across
    /// the split. For each rank, `by_rank` has: the middle's values too low to be its earlier
    /// partner; those low enough to be its later one; and the same two outside, added.
    #[inline(always)]
    fn move_across(&self, mut count: u64, by_rank: &[[u32; 3]]) -> Vec<u64> {
        let mut moved = RankSet::new(self.width());
        let mut counts = Vec::with_capacity(self.width() + 1);
        counts.push(count);
        let mut gathered = [[0; 3]; 64];
        for ranks in self.ranks.chunks(gathered.len()) {
            // Gathering ahead of use lets the cache misses overlap.
            for (entry, &rank) in gathered.iter_mut().zip(ranks) {
                *entry = by_rank[rank as usize];
            }
            for (&rank, &[too_low, reached, outside]) in ranks.iter().zip(&gathered) {
                let earlier = (self.before.len() + counts.len() - 1) as u64;
                let kept = moved.count_below(too_low);
                let added = reached - moved.count_below(reached) - u32::from(rank < reached);
                moved.insert(rank);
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

    #[inline(always)]
    fn insert(&mut self, rank: u32) {
        let mut child = rank as usize / 64;
        self.words[child] |= 1 << (rank % 64);
        for level in &mut self.levels {
            for (count, later) in level[child / FAN_OUT].iter_mut().zip(LATER[child % FAN_OUT]) {
                *count += later;
            }
            child /= FAN_OUT;
        }
    }

    #[inline(always)]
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
