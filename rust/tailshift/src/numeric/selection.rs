//! Values of a given rank, found by counting those below a guess.
//!
//! A count takes a fraction of the time of a partition, because it vectorises and moves nothing.
//! Each guess is interpolated between the two nearest so far, and about ten are needed.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::hardware::widest;

/// Fewer values are partitioned as fast, and more leave the cache.
const COUNTED: Range<usize> = 24..1 << 14;
/// Ties can leave no guess that works, so the values are partitioned after so many.
const GUESSES: usize = 20;
/// A guess keeps this share of its bracket to either side. In a heavy tail the guesses would
/// otherwise creep up from one of them.
const MARGIN: f64 = 0.2;

/// An integer that orders as `value` does under [`f64::total_cmp`].
#[inline(always)]
pub(crate) fn ordered(value: f64) -> i64 {
    turned(value.to_bits() as i64)
}

/// The inverse of [`ordered`].
#[inline(always)]
pub(super) fn from_ordered(key: i64) -> f64 {
    f64::from_bits(turned(key) as u64)
}

#[inline(always)]
fn turned(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// The values of `rank` and the next (or the last twice), among these [`ordered`] ones.
pub(crate) fn pair_at(keys: &mut [i64], rank: usize) -> [f64; 2] {
    let counted = COUNTED.contains(&keys.len()).then(|| {
        widest(
            #[inline(always)]
            || by_counting(keys, rank),
        )
    });
    let pair = counted.flatten().unwrap_or_else(|| {
        let (_, &mut low, above) = keys.select_nth_unstable(rank);
        [low, above.iter().copied().min().unwrap_or(low)]
    });
    pair.map(from_ordered)
}

#[inline(always)]
fn by_counting(keys: &[i64], rank: usize) -> Option<[i64; 2]> {
    let (mut least, mut most) = (i64::MAX, i64::MIN);
    for &key in keys {
        (least, most) = (least.min(key), most.max(key));
    }
    // Two guesses, each with the number of values up to it.
    let (mut low, mut high) = ((from_ordered(least), 0), (from_ordered(most), keys.len()));
    for _ in 0..GUESSES {
        let share = (rank + 1 - low.1) as f64 / (high.1 - low.1) as f64;
        let guess = low.0 + share.clamp(MARGIN, 1.0 - MARGIN) * (high.0 - low.0);
        let bound = ordered(guess);
        let mut count = 0;
        for &key in keys {
            count += usize::from(key <= bound);
        }
        if count == rank + 1 && count < keys.len() {
            let (mut below, mut above) = (i64::MIN, i64::MAX);
            for &key in keys {
                below = below.max(if key <= bound { key } else { i64::MIN });
                above = above.min(if key > bound { key } else { i64::MAX });
            }
            return Some([below, above]);
        }
        (low, high) =
            select_unpredictable(count <= rank, ((guess, count), high), (low, (guess, count)));
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{awkward_series, noise, seeded};

    fn keys(x: &[f64]) -> Vec<i64> {
        x.iter().map(|&value| ordered(value)).collect()
    }

    proptest::proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_pair_is_that_of_the_sorted_values(mut x in awkward_series(2..300), rank in 0..300_usize) {
            let odd = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN, -0.0, f64::MAX, f64::MIN];
            x.extend(odd.into_iter().skip(rank % 12));
            let rank = rank % x.len();
            let found = pair_at(&mut keys(&x), rank);
            x.sort_by(f64::total_cmp);
            assert_eq!(keys(&found), keys(&[x[rank], x[(rank + 1).min(x.len() - 1)]]));
        }
    }

    #[test]
    fn counting_nearly_always_finds_the_median_of_distinct_values() {
        let is_found = |&seed: &u64| by_counting(&keys(&noise(200, seed)), 99).is_some();
        assert!((0..200).filter(is_found).count() >= 195);
    }
}
