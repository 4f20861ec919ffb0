//! Sums of values drawn with replacement, at about one random byte and one addition a draw.

use rand::Rng;
use rand_distr::Distribution;
use rand_distr::weighted::WeightedAliasIndex;

use super::indices::Indices;
use crate::Stream;
use crate::numeric::hardware::widened;

/// Pages of 256 values get Poisson numbers of draws, which given their total are multinomial, and
/// the few draws that remain go anywhere. Within a page a random byte is an index, and the values
/// are in the fastest cache.
pub(crate) struct Summer<'a> {
    values: &'a [f64],
    size: usize,
    anywhere: Indices,
    /// The law of a page's draws; `None` if pages would get too few to pay.
    per_page: Option<WeightedAliasIndex<f64>>,
    /// The same for the values after the last whole page.
    on_rest: Option<(WeightedAliasIndex<f64>, Indices)>,
}

impl<'a> Summer<'a> {
    pub(crate) fn new(values: &'a [f64], size: usize) -> Self {
        // Two standard deviations short of `size`, so that the total seldom passes it.
        let per_value = (size as f64 - 2.0 * (size as f64).sqrt()) / values.len() as f64;
        let pays = per_value > 0.25 && values.len() >= 512;
        let (per_page, rest) =
            (pays.then(|| poisson(256.0 * per_value)).flatten(), values.len() % 256);
        let on_rest = pays
            .then(|| poisson(rest as f64 * per_value))
            .flatten()
            .map(|law| (law, Indices::below(rest)));
        Self { values, size, anywhere: Indices::below(values.len()), per_page, on_rest }
    }

    /// One sum for each stream. They take each page in turn, while it is in the cache.
    pub(crate) fn sums(&self, streams: &mut [Stream]) -> Vec<f64> {
        let Some(per_page) = &self.per_page else {
            return streams
                .iter_mut()
                .map(|rng| sum_at(self.values, self.anywhere, self.size, rng))
                .collect();
        };
        let (pages, rest) = self.values.as_chunks::<256>();
        let mut counts = vec![0; pages.len() * streams.len()];
        let off_the_pages =
            streams.iter_mut().zip(counts.chunks_mut(pages.len())).map(|(rng, counts)| {
                loop {
                    counts.fill_with(|| per_page.sample(rng));
                    let on_rest = self.on_rest.as_ref().map_or(0, |(law, _)| law.sample(rng));
                    if let Some(left) =
                        self.size.checked_sub(counts.iter().sum::<usize>() + on_rest)
                    {
                        let on_rest = self
                            .on_rest
                            .as_ref()
                            .map_or(0.0, |&(_, indices)| sum_at(rest, indices, on_rest, rng));
                        break on_rest + sum_at(self.values, self.anywhere, left, rng);
                    }
                }
            });
        let mut sums: Vec<f64> = off_the_pages.collect();
        widened(
            #[inline(always)]
            || {
                for (number, page) in pages.iter().enumerate() {
                    for (replicate, (sum, rng)) in sums.iter_mut().zip(&mut *streams).enumerate() {
                        *sum += sum_on_page(page, counts[replicate * pages.len() + number], rng);
                    }
                }
            },
        );
        sums
    }
}

/// Poisson's law as an alias table, cut off where its mass is below 1e-20.
fn poisson(mean: f64) -> Option<WeightedAliasIndex<f64>> {
    let counts = 1..=(mean + 10.0 * mean.sqrt() + 20.0) as u32;
    let chances = counts.scan((-mean).exp(), |chance, count| {
        Some(std::mem::replace(chance, *chance * mean / f64::from(count)))
    });
    (mean > 0.0).then(|| WeightedAliasIndex::new(chances.collect()).ok())?
}

#[inline(always)]
fn sum_on_page(page: &[f64; 256], count: usize, stream: &mut Stream) -> f64 {
    // A copy of the generator can live in registers.
    let (mut rng, mut lanes) = (stream.clone(), [0.0; 8]);
    for _ in 0..count / 8 {
        let bytes = rng.next_u64().to_le_bytes();
        lanes = std::array::from_fn(|lane| lanes[lane] + page[usize::from(bytes[lane])]);
    }
    let bytes = rng.next_u64().to_le_bytes();
    *stream = rng;
    let last = |lane: usize| page[usize::from(bytes[lane])] * f64::from(lane < count % 8);
    (0..8).map(|lane| lanes[lane] + last(lane)).sum()
}

pub(super) fn sum_at(values: &[f64], indices: Indices, count: usize, rng: &mut Stream) -> f64 {
    // Two sums in turn, so that an addition need not wait for the one before.
    let (first, second) =
        indices.fold(rng, count, (0.0, 0.0), |(a, b), index| (b, a + values[index]));
    first + second
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::rng::stream;
    use crate::numeric::summary::mean;

    #[test]
    fn every_value_is_drawn_equally_often_and_the_draws_add_up() {
        for n in [512, 513, 600, 641, 767, 1000] {
            let sums = |values: &[f64]| {
                let mut streams: Vec<Stream> = (0..4000).map(|number| stream(1, number)).collect();
                Summer::new(values, n).sums(&mut streams)
            };
            assert!(sums(&vec![1.0; n]).iter().all(|&sum| sum == n as f64));
            for row in [0, 511, n.min(513) - 1, n - 1] {
                let marked: Vec<f64> = (0..n).map(|at| f64::from(at == row)).collect();
                assert!((mean(&sums(&marked)) - 1.0).abs() < 0.07, "row {row} of {n}");
            }
        }
    }
}
