//! The ranks and quantiles of positive sizes. Few are sorted. Many are counted in narrow bins, which
//! is several times faster and errs far less than chance does.

use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::summary::{SAMPLE, prefix_sums, quantile, thinned};

const BINS: usize = 4096;
/// So many lie between the quartiles. The outermost take all that is 16 times as far out.
const CENTRAL_BINS: f64 = 128.0;
/// The quantiles that stand for n sizes, over √n. Their spacing is then well below their error.
const QUANTILES: f64 = 8.0;
/// Fewer would save no time.
const FEWEST_QUANTILES: usize = 512;

/// How many evenly spaced quantiles stand for `n` values.
pub(super) fn quantile_count(n: usize) -> usize {
    n.min(FEWEST_QUANTILES.max((QUANTILES * (n as f64).sqrt()).ceil() as usize))
}

/// The quantiles that stand for `sorted` values: all of them, if they are few.
pub(super) fn evenly_spaced(sorted: &[f64]) -> Vec<f64> {
    let count = quantile_count(sorted.len());
    (0..count).map(|place| sorted[(2 * place + 1) * sorted.len() / (2 * count)]).collect()
}

/// Each one's rank over their number.
pub(super) fn ranks(sizes: &[f64]) -> Vec<f64> {
    if sizes.len() <= SAMPLE {
        return Sorted::new(sizes).centred_ranks().into_iter().map(|rank| rank + 0.5).collect();
    }
    let histogram = Histogram::new(sizes);
    sizes.iter().map(|&size| histogram.share_below(size)).collect()
}

/// The ascending logarithms of them all, or of evenly spaced quantiles.
pub(super) fn log_quantiles(sizes: &[f64]) -> Vec<f64> {
    if sizes.len() <= SAMPLE {
        return evenly_spaced(&sorted(sizes)).into_iter().map(f64::ln).collect();
    }
    let histogram = Histogram::new(sizes);
    let count = quantile_count(sizes.len()) as f64;
    (0..count as u32)
        .map(|place| histogram.log_quantile((f64::from(place) + 0.5) / count))
        .collect()
}

/// The bins are even in the bits of a size over the median, and so nearly even in its logarithm.
struct Histogram {
    median: f64,
    bins_per_bit: f64,
    /// The share of the sizes below each edge.
    below: Vec<f64>,
}

fn bits_above_one(ratio: f64) -> f64 {
    (ratio.to_bits() as i64 - 1.0_f64.to_bits() as i64) as f64
}

impl Histogram {
    fn new(sizes: &[f64]) -> Self {
        let mut sample: Vec<f64> = thinned(sizes).collect();
        let [low, median, high] = [0.25, 0.5, 0.75].map(|p| quantile(&mut sample, p));
        let range = bits_above_one(high / median) - bits_above_one(low / median);
        let bins = Self { median, bins_per_bit: CENTRAL_BINS / range.max(1.0), below: Vec::new() };
        let mut counts = vec![0_u32; BINS];
        sizes.iter().for_each(|&size| counts[bins.place(size).0] += 1);
        let shares = counts.into_iter().map(|count| f64::from(count) / sizes.len() as f64);
        Self { below: prefix_sums(shares), ..bins }
    }

    /// The bin, and the share of it that lies below.
    #[inline]
    fn place(&self, size: f64) -> (usize, f64) {
        let place = bits_above_one(size / self.median) * self.bins_per_bit + (BINS / 2) as f64;
        let place = place.clamp(0.5, BINS as f64 - 0.5);
        (place as u32 as usize, place - f64::from(place as u32))
    }

    #[inline]
    fn share_below(&self, size: f64) -> f64 {
        let (bin, part) = self.place(size);
        self.below[bin] + part * (self.below[bin + 1] - self.below[bin])
    }

    fn log_quantile(&self, p: f64) -> f64 {
        let bin = self.below[1..BINS].partition_point(|&share| share <= p);
        let part = (p - self.below[bin]) / (self.below[bin + 1] - self.below[bin]);
        let bits = (bin as f64 + part - (BINS / 2) as f64) / self.bins_per_bit;
        let bits = bits.clamp(bits_above_one(f64::MIN_POSITIVE), bits_above_one(f64::MAX / 2.0));
        self.median.ln() + f64::from_bits(1.0_f64.to_bits().wrapping_add_signed(bits as i64)).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn counting_agrees_with_sorting() {
        let laws: [fn(f64) -> f64; 4] =
            [f64::abs, |z| (5.0 * z).exp(), |z| 30.0 + 1e-3 * z, |z| 1e-200 * z.abs()];
        for law in laws {
            let sizes: Vec<f64> = noise(50_000, 1).into_iter().map(law).collect();
            let (order, n) = (Sorted::new(&sizes), sizes.len() as f64);
            for (counted, exact) in ranks(&sizes).into_iter().zip(order.centred_ranks()) {
                assert!((counted - exact - 0.5).abs() < 1e-3);
            }
            let logs = log_quantiles(&sizes);
            for (place, log) in (0..).zip(&logs) {
                let share = order.values.partition_point(|size| size.ln() < *log) as f64 / n;
                assert!((share - (f64::from(place) + 0.5) / logs.len() as f64).abs() < 1e-3);
            }
        }
        assert!(log_quantiles(&[2.0; 5000]).iter().all(|log| (log - 2.0_f64.ln()).abs() < 1e-12));
    }
}
