//! Uniform indices, several from each random word (Brackett-Rozinsky and Lemire).
//!
//! Multiplying a word by n leaves an index in the high half and fresh bits in the low half. After K
//! steps the low half is w · n^K mod 2^64, and rejecting the word when that is below 2^64 mod n^K
//! makes all K indices exactly uniform.

use rand::Rng;

use crate::Stream;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Indices {
    bound: u64,
    per_word: usize,
    product: u64,
    least: u64,
}

impl Indices {
    /// Indices from 0 to `bound - 1`.
    pub(crate) fn below(bound: usize) -> Self {
        let bound = bound.max(1) as u64;
        let (mut per_word, mut product) = (1, bound);
        // At most one word in sixteen is rejected.
        while per_word < 16 && product <= (1 << 60) / bound {
            (per_word, product) = (per_word + 1, product * bound);
        }
        Self { bound, per_word, product, least: product.wrapping_neg() % product }
    }

    /// Folds `count` indices into `state`.
    #[inline(always)]
    pub(crate) fn fold<T>(
        self,
        stream: &mut Stream,
        mut count: usize,
        mut state: T,
        mut visit: impl FnMut(T, usize) -> T,
    ) -> T {
        // A copy of the generator can live in registers.
        let mut rng = stream.clone();
        while count > 0 {
            let mut word = rng.next_u64();
            if word.wrapping_mul(self.product) < self.least {
                continue;
            }
            let taken = self.per_word.min(count);
            for _ in 0..taken {
                let wide = u128::from(word) * u128::from(self.bound);
                (word, state) = (wide as u64, visit(state, (wide >> 64) as usize));
            }
            count -= taken;
        }
        *stream = rng;
        state
    }

    #[inline(always)]
    pub(crate) fn for_each(self, rng: &mut Stream, count: usize, mut visit: impl FnMut(usize)) {
        self.fold(rng, count, (), |(), index| visit(index));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::rng::stream;

    #[test]
    fn consecutive_indices_are_uniform_and_independent() {
        for bound in [2, 7, 1000, 100_000_007] {
            let (classes, mut drawn) = (bound.min(10), Vec::new());
            Indices::below(bound).for_each(&mut stream(1, 0), 200_000, |index| drawn.push(index));
            assert!(drawn.len() == 200_000 && drawn.iter().all(|&index| index < bound));
            let mut counts = vec![0.0; classes * classes];
            for pair in drawn.chunks(2) {
                counts[pair[0] % classes * classes + pair[1] * classes / bound] += 1.0;
            }
            let (cells, expected) = (counts.len() as f64, 1e5 / counts.len() as f64);
            let chi_square: f64 =
                counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
            assert!(chi_square < cells + 5.0 * (2.0 * cells).sqrt(), "{bound}: {chi_square}");
        }
    }
}
