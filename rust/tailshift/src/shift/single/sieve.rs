//! A cheap way to rule out splits whose median is far too low.
//!
//! The ranks are grouped into bins. Counting each pair by the largest difference that its two bins
//! allow gives a lower bound on the pairs at or below a threshold, at the cost of the bins and not
//! of the values. Unlike a [sweep](super::sweep), each split can then have its own threshold.

use crate::numeric::hardware::both;
use crate::numeric::pairs::staircase;

/// The bins of a series, `grain` ranks each.
pub(super) struct Sieve<'a> {
    ranks: &'a [f64],
    grain: usize,
    lowest: Vec<f64>,
    highest: Vec<f64>,
}

/// The splits that could not be ruled out.
#[derive(Default)]
pub(super) struct Sifted {
    pub alive: Vec<u32>,
    /// The most pairs by which one of them surely or nearly fell short, and that split.
    pub furthest: Option<(u64, u32)>,
}

impl<'a> Sieve<'a> {
    /// `ranks` are the centred ranks of the series, in time order. `grain` is a power of two.
    pub(super) fn new(sorted: &[f64], ranks: &'a [f64], grain: usize) -> Self {
        let (lowest, highest) =
            sorted.chunks(grain).map(|bin| (bin[0], bin[bin.len() - 1])).unzip();
        Self { ranks, grain, lowest, highest }
    }

    /// Drops from `alive`, which ascend, splits whose median (or with `negate` minus it) is shown to
    /// be at most `threshold(split)`. The thresholds must not fall away from the centre.
    pub(super) fn sift(
        &self,
        alive: &[u32],
        negate: bool,
        threshold: impl Fn(u32) -> f64 + Sync,
    ) -> Sifted {
        let n = self.ranks.len();
        let (left, right) =
            alive.split_at(alive.partition_point(|&split| 2 * (split as usize) < n));
        let halves = |splits: &[u32], descends: bool| {
            let (low, high) = splits.split_at(splits.len() / 2);
            let walk = |part| self.walk(part, descends, negate, &threshold);
            let (low, high) = both(n, || walk(low), || walk(high));
            low.followed_by(high)
        };
        let (left, right) = both(n, || halves(left, true), || halves(right, false));
        left.followed_by(right)
    }

    /// Goes through `splits`, which lie on one side of the centre, from the innermost out.
    fn walk(
        &self,
        splits: &[u32],
        descends: bool,
        negate: bool,
        threshold: impl Fn(u32) -> f64,
    ) -> Sifted {
        let n = self.ranks.len() as u64;
        let mut sifted = Sifted::default();
        let mut outward = splits.to_vec();
        if descends {
            outward.reverse();
        }
        let Some(&first) = outward.first() else { return sifted };
        let mut rest = &outward[..];
        let mut tally = Tally::new(self, first as usize);
        while let Some(&split) = rest.first() {
            tally.move_to(split as usize);
            let count = tally.pairs_within(threshold(split), negate);
            let needed = u64::from(split) * (n - u64::from(split)) / 2 + 1;
            // Each step to a neighbouring split uses up at most n / 2 of the surplus.
            let surplus = count.checked_sub(needed);
            let reach = surplus.map_or(self.grain as u64 / 2, |surplus| 2 * surplus / n);
            let near = rest.partition_point(|other| u64::from(other.abs_diff(split)) <= reach);
            // Splits that are barely out would advance too slowly, and are left to a finer sieve.
            let passed =
                rest.partition_point(|other| other.abs_diff(split) as usize <= self.grain / 4);
            let ruled_out = surplus.map_or(0, |_| near);
            let next = near.max(passed);
            sifted.alive.extend(&rest[ruled_out..next]);
            sifted.furthest =
                sifted.furthest.max(surplus.is_none().then(|| (needed - count, split)));
            rest = &rest[next..];
        }
        if descends {
            sifted.alive.reverse();
        }
        sifted
    }

    /// The bin of a value with this centred rank. Tied values go to that of their middle one.
    fn bin(&self, rank: f64) -> usize {
        let n = self.ranks.len() as f64;
        ((rank + 0.5) * n - 0.25) as u32 as usize >> self.grain.trailing_zeros()
    }
}

impl Sifted {
    fn followed_by(mut self, later: Self) -> Self {
        self.alive.extend(later.alive);
        Self { alive: self.alive, furthest: self.furthest.max(later.furthest) }
    }
}

/// How many values of each bin lie before a split, and how many after it.
struct Tally<'a> {
    sieve: &'a Sieve<'a>,
    split: usize,
    sides: [Vec<u32>; 2],
    cuts: Vec<u32>,
    running: Vec<u32>,
}

impl<'a> Tally<'a> {
    fn new(sieve: &'a Sieve<'a>, split: usize) -> Self {
        let bins = sieve.lowest.len();
        let sides = <[_; 2]>::from(sieve.ranks.split_at(split)).map(|ranks| {
            let mut counts = vec![0; bins];
            ranks.iter().for_each(|&rank| counts[sieve.bin(rank)] += 1);
            counts
        });
        Self { sieve, split, sides, cuts: vec![0; bins], running: vec![0; bins + 1] }
    }

    fn move_to(&mut self, split: usize) {
        let from = usize::from(split > self.split);
        for &rank in &self.sieve.ranks[split.min(self.split)..split.max(self.split)] {
            self.sides[from][self.sieve.bin(rank)] -= 1;
            self.sides[1 - from][self.sieve.bin(rank)] += 1;
        }
        self.split = split;
    }

    /// A lower bound on the pairs across the split whose difference is at most `threshold`.
    fn pairs_within(&mut self, threshold: f64, negate: bool) -> u64 {
        let taken = &self.sides[usize::from(negate)];
        let kept = &self.sides[usize::from(!negate)];
        let within = |low: f64, high: f64| high - low <= threshold;
        staircase(&self.sieve.lowest, &self.sieve.highest, within, &mut self.cuts);
        let mut total = 0;
        for (running, count) in self.running[1..].iter_mut().zip(kept) {
            total += count;
            *running = total;
        }
        let partners = self.cuts.iter().map(|&cut| u64::from(self.running[cut as usize]));
        taken.iter().zip(partners).map(|(&count, partners)| u64::from(count) * partners).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::ranks::Sorted;
    use crate::shift::single::peak::weight;
    use crate::testing::{awkward_series, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn drops_only_what_a_count_of_all_pairs_drops_and_at_grain_one_all_of_it(x in awkward_series(20..100), power in 0..4, negate: bool) {
            let (n, sign) = (x.len(), if negate { -1.0 } else { 1.0 });
            let height = (x[n - 1] - x[0]).abs() / 8.0;
            let threshold = |split: u32| height / weight(split as usize, n);
            let (series, splits) = (Sorted::new(&x), (1..n as u32).collect::<Vec<_>>());
            let ranks = series.centred_ranks();
            let alive = Sieve::new(&series.values, &ranks, 1_usize << power).sift(&splits, negate, threshold).alive;
            assert!(alive.is_sorted());
            for split in splits {
                let (before, after) = x.split_at(split as usize);
                let of_row = |a: &f64| after.iter().filter(|&b| sign * (b - a) <= threshold(split)).count();
                let is_out = before.iter().map(of_row).sum::<usize>() > before.len() * after.len() / 2;
                assert!(is_out || alive.contains(&split));
                assert!(power > 0 || is_out != alive.contains(&split));
            }
        }
    }
}
