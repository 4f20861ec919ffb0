//! Sorting and ranking of slices without missing values.

use super::hardware::flagged_rows;
use super::selection::{from_ordered, ordered};

/// Shorter slices are sorted on one thread.
const PARALLEL_SORT: usize = 1 << 15;
/// At these lengths counting beats comparing, even on several threads.
const RADIX_SORT: std::ops::Range<usize> = 2048..1 << 21;

/// A series in ascending order, with the position that each value has in time.
pub(crate) struct Sorted {
    pub values: Vec<f64>,
    pub positions: Vec<u32>,
}

impl Sorted {
    pub(crate) fn new(x: &[f64]) -> Self {
        let mut pairs: Vec<(u64, u32)> = x.iter().map(|&value| key(value)).zip(0..).collect();
        sort_by_key(&mut pairs, |pair| pair.0, rayon::current_num_threads());
        let (values, positions) = pairs.into_iter().map(|(key, at)| (value(key), at)).unzip();
        Self { values, positions }
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (f64, u32)> {
        self.values.iter().copied().zip(self.positions.iter().copied())
    }

    /// The sorted values before position `split`, and those from it on.
    pub(crate) fn split(&self, split: usize) -> (Vec<f64>, Vec<f64>) {
        partition(self.iter(), self.len(), split..split, |_, _| ())
    }

    /// The series with `shift` taken off every value from position `split` on.
    pub(crate) fn without_shift(&self, split: usize, shift: f64) -> Self {
        let n = self.len();
        // The two stretches in ascending order, one after the other, and a slot that is only read.
        let mut parts = vec![(0.0, 0); n + 1];
        let mut next = [0, split];
        for (value, position) in self.iter() {
            let side = usize::from(position as usize >= split);
            parts[next[side]] = (value - [0.0, shift][side], position);
            next[side] += 1;
        }
        let (mut before, mut after) = (0, split);
        let merged = (0..n).map(|_| {
            let early = (after == n) | ((before < split) & (parts[before].0 <= parts[after].0));
            let taken = parts[std::hint::select_unpredictable(early, before, after)];
            before += usize::from(early);
            after += usize::from(!early);
            taken
        });
        let (values, positions) = merged.unzip();
        Self { values, positions }
    }

    /// The mid-ranks over n, less their mean, in time order.
    pub(crate) fn centred_ranks(&self) -> Vec<f64> {
        let mut ranks = vec![0.0; self.len()];
        self.rank_within(0..self.len(), &mut ranks);
        ranks
    }

    /// Writes the centred ranks of the values at the sorted `places` among themselves.
    pub(crate) fn rank_within(&self, places: std::ops::Range<usize>, ranks: &mut [f64]) {
        let (n, positions, mut start) = (places.len(), &self.positions[places.clone()], 0);
        for tied in self.values[places].chunk_by(|a, b| a == b) {
            let end = start + tied.len();
            let rank = ((start + end) as f64 - n as f64) / (2 * n) as f64;
            for &position in &positions[start..end] {
                ranks[position as usize] = rank;
            }
            start = end;
        }
    }
}

/// Splits `n` ordered values into those before and after the positions `middle`, keeping their
/// order. Values in the middle go to `visit`.
pub(crate) fn partition(
    ordered: impl Iterator<Item = (f64, u32)>,
    n: usize,
    middle: std::ops::Range<usize>,
    mut visit: impl FnMut(f64, usize),
) -> (Vec<f64>, Vec<f64>) {
    // Writing to both sides and advancing one avoids a branch that cannot be predicted.
    let (mut before, mut after) = (vec![0.0; middle.start + 1], vec![0.0; n - middle.end + 1]);
    let (mut n_before, mut n_after) = (0, 0);
    for (value, position) in ordered {
        let position = position as usize;
        before[n_before] = value;
        after[n_after] = value;
        n_before += usize::from(position < middle.start);
        n_after += usize::from(position >= middle.end);
        if position.wrapping_sub(middle.start) < middle.len() {
            visit(value, position);
        }
    }
    before.pop();
    after.pop();
    (before, after)
}

/// A copy of `x` in ascending order.
pub(crate) fn sorted(x: &[f64]) -> Vec<f64> {
    let mut keys: Vec<u64> = x.iter().map(|&value| key(value)).collect();
    match RADIX_SORT.contains(&keys.len()) && !keys.is_sorted() {
        true => radix_sort(&mut keys),
        false => sort_by_key(&mut keys, |&key| key, rayon::current_num_threads()),
    }
    keys.into_iter().map(value).collect()
}

/// Sorts by the leading bits in which the keys differ, and then among those that share them.
fn radix_sort(keys: &mut Vec<u64>) {
    const BITS: u32 = 11;
    const DIGITS: usize = 3;
    let (low, high) =
        keys.iter().fold((u64::MAX, 0), |(low, high), &key| (low.min(key), high.max(key)));
    let dropped = (u64::BITS - (high - low).leading_zeros()).saturating_sub(DIGITS as u32 * BITS);
    let leading = |key: u64| (key - low) >> dropped;
    let digit =
        |leading: u64, place: usize| (leading >> (BITS * place as u32)) as usize % (1 << BITS);
    let (mut next, mut moved) = ([[0_u32; 1 << BITS]; DIGITS], vec![0; keys.len()]);
    for &key in keys.iter() {
        (0..DIGITS).for_each(|place| next[place][digit(leading(key), place)] += 1);
    }
    for (place, next) in next.iter_mut().enumerate() {
        next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        for &key in keys.iter() {
            let next = &mut next[digit(leading(key), place)];
            moved[*next as usize] = key;
            *next += 1;
        }
        std::mem::swap(keys, &mut moved);
    }
    let alike = keys.chunk_by_mut(|&a, &b| leading(a) == leading(b));
    alike.filter(|alike| alike.len() > 1).for_each(<[u64]>::sort_unstable);
}

/// The standard library's sort is faster than rayon's, so threads get a half each of a partition.
fn sort_by_key<T: Send>(items: &mut [T], key: impl Fn(&T) -> u64 + Copy + Send, threads: usize) {
    if threads < 2 || items.len() < PARALLEL_SORT || items.is_sorted_by_key(key) {
        return items.sort_unstable_by_key(key);
    }
    let (low, _, high) = items.select_nth_unstable_by_key(items.len() / 2, key);
    let threads = threads.div_ceil(2);
    rayon::join(move || sort_by_key(low, key, threads), move || sort_by_key(high, key, threads));
}

/// An unsigned integer that orders as `value` does, with both zeros alike.
fn key(value: f64) -> u64 {
    ordered(value + 0.0).wrapping_sub(i64::MIN) as u64
}

fn value(key: u64) -> f64 {
    from_ordered((key as i64).wrapping_add(i64::MIN))
}

/// The `count` largest of `x`, or all if they are fewer, with the least of those last. A sample sets
/// a bar that few others pass (Floyd and Rivest 1975).
pub(crate) fn largest(x: &[f64], count: usize) -> Vec<f64> {
    const STRIDE: usize = 13;
    let count = count.min(x.len());
    let expected = count as f64 / STRIDE as f64;
    let in_sample = (expected + 3.0 * expected.sqrt()) as usize + 2;
    let mut top = Vec::new();
    if 3 * in_sample < x.len() / STRIDE {
        let sample: Vec<f64> = x.iter().copied().step_by(STRIDE).collect();
        let bar = largest(&sample, in_sample)[in_sample - 1];
        let rows = flagged_rows(0..x.len(), |rows| x[rows].iter().map(|&value| value >= bar));
        top = rows.into_iter().map(|row| x[row]).collect();
    }
    if top.len() < count {
        top = x.to_vec();
    }
    top.select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a));
    top.truncate(count);
    top
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{awkward_series, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn ranks_equal_counting(x in awkward_series(2..60)) {
            let n = x.len() as f64;
            for (&value, rank) in x.iter().zip(Sorted::new(&x).centred_ranks()) {
                let below = x.iter().filter(|&&other| other < value).count() as f64;
                let above = x.iter().filter(|&&other| other > value).count() as f64;
                assert_eq!(rank, (below - above) / (2.0 * n));
            }
        }

        #[test]
        fn counting_sorts_as_comparing_does(x in awkward_series(2..3000)) {
            let mut keys: Vec<u64> = x.iter().map(|&value| key(value)).collect();
            radix_sort(&mut keys);
            assert_eq!(keys.into_iter().map(value).collect::<Vec<_>>(), Sorted::new(&x).values);
        }

        #[test]
        fn removing_a_shift_equals_sorting_again(x in awkward_series(2..60)) {
            let (split, shift) = (x.len() / 2, x[0]);
            let mut moved = x.clone();
            moved[split..].iter_mut().for_each(|value| *value -= shift);
            let merged = Sorted::new(&x).without_shift(split, shift);
            assert_eq!(merged.values, sorted(&moved));
            assert_eq!(merged.centred_ranks(), Sorted::new(&moved).centred_ranks());
        }
    }

    #[test]
    fn the_largest_are_the_end_of_the_sorted_values() {
        let noise = crate::testing::noise(5000, 1);
        let tied: Vec<f64> = noise.iter().map(|value| value.round()).collect();
        // The sample sees only the high values here, and sets its bar too high.
        let aliased = (0..5000).map(|row| noise[row] + 9.0 * f64::from(row % 13 == 0)).collect();
        for x in [sorted(&noise), tied, aliased, noise] {
            for count in [1, 7, 300, 4000, 6000] {
                let top = largest(&x, count);
                let expected = &sorted(&x)[x.len().saturating_sub(count)..];
                assert_eq!((&sorted(&top)[..], top[top.len() - 1]), (expected, expected[0]));
            }
        }
    }
}
