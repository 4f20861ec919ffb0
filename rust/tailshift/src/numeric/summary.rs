//! Means, quantiles and autocorrelations of slices without missing values.

use std::array::from_fn;
use std::hint::black_box;
use std::ops::Range;

use crate::numeric::hardware::{widened, widest};
use crate::numeric::selection::{ordered, pair_at};

/// The variance of the uniform law from 0 to 1, and so of ranks over n.
pub(crate) const UNIFORM_VARIANCE: f64 = 1.0 / 12.0;

/// The sum of `term` over `x`, in four lanes so that it vectorises.
#[inline(always)]
pub(crate) fn sum_by(x: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (chunks, rest) = x.as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for chunk in chunks {
        for (lane, &value) in lanes.iter_mut().zip(chunk) {
            *lane += term(value);
        }
    }
    lanes.iter().sum::<f64>() + rest.iter().map(|&value| term(value)).sum::<f64>()
}

/// The inner product over the length of the shorter slice.
#[inline(always)]
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    let n = x.len().min(y.len());
    let ((x, x_rest), (y, y_rest)) = (x[..n].as_chunks::<8>(), y[..n].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (x, y) in x.iter().zip(y) {
        for lane in 0..8 {
            lanes[lane] += x[lane] * y[lane];
        }
    }
    lanes.iter().sum::<f64>() + x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum::<f64>()
}

/// The [`dot`] of `y` with each of `xs`, which are as long. One alone would wait for its additions.
pub(crate) fn dots<const N: usize>(xs: [&[f64]; N], y: &[f64]) -> [f64; N] {
    let (chunks, rest) = y.as_chunks::<8>();
    let lanes = widest(
        #[inline(always)]
        || {
            let xs = xs.map(|x| &x.as_chunks::<8>().0[..chunks.len()]);
            let mut lanes = [[0.0; 8]; N];
            for (at, y) in chunks.iter().enumerate() {
                for (lanes, x) in lanes.iter_mut().zip(xs) {
                    for lane in 0..8 {
                        lanes[lane] += x[at][lane] * y[lane];
                    }
                }
            }
            black_box(lanes)
        },
    );
    from_fn(|own| {
        let last = xs[own][y.len() - rest.len()..].iter().zip(rest).map(|(x, y)| x * y);
        lanes[own].iter().sum::<f64>() + last.sum::<f64>()
    })
}

/// The mean: exact for a constant slice, and free of overflow.
pub(crate) fn mean(x: &[f64]) -> f64 {
    let n = x.len() as f64;
    let plain = sum_by(x, |value| value) / n;
    if plain.is_finite() {
        plain + sum_by(x, |value| value - plain) / n
    } else {
        sum_by(x, |value| value / n)
    }
}

/// The root mean square of `x - centre`, free of overflow and underflow.
pub(crate) fn root_mean_square(x: &[f64], centre: f64) -> f64 {
    let n = x.len() as f64;
    let plain = sum_by(x, |value| (value - centre).powi(2)) / n;
    if plain.is_finite() && plain > 1e-280 {
        return plain.sqrt();
    }
    let unit = power_of_two_near(largest_deviation(x, centre));
    unit * (sum_by(x, |value| ((value - centre) / unit).powi(2)) / n).sqrt()
}

/// The standard deviation with divisor n - 1; NaN for one value.
pub(crate) fn standard_deviation(x: &[f64]) -> f64 {
    let n = x.len() as f64;
    root_mean_square(x, mean(x)) * (n / (n - 1.0)).sqrt()
}

/// The largest `term` of `x`, or 0 if that is more. In eight lanes, so that it vectorises.
#[inline(always)]
pub(crate) fn largest_by(x: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let (chunks, rest) = x.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        for (lane, &value) in lanes.iter_mut().zip(chunk) {
            *lane = larger(*lane, term(value));
        }
    }
    rest.iter().map(|&value| term(value)).chain(lanes).fold(0.0, larger)
}

#[inline(always)]
pub(crate) fn largest_deviation(x: &[f64], centre: f64) -> f64 {
    largest_by(x, |value| (value - centre).abs())
}

/// The highest value less the lowest.
pub(crate) fn range(x: &[f64]) -> f64 {
    x.iter().copied().fold(f64::MIN, f64::max) - x.iter().copied().fold(f64::MAX, f64::min)
}

/// A normal power of two near `size`, or 1 for zero. Dividing by it does not round.
pub(crate) fn power_of_two_near(size: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    if size == 0.0 { 1.0 } else { f64::from_bits(size.to_bits() & EXPONENT).max(f64::MIN_POSITIVE) }
}

/// `x` minus its mean, in a unit that keeps all products finite; and that unit.
pub(crate) fn centred(x: &[f64]) -> (Vec<f64>, f64) {
    let centre = mean(x);
    let unit = power_of_two_near(largest_deviation(x, centre));
    (x.iter().map(|value| (value - centre) / unit).collect(), unit)
}

pub(crate) fn is_constant(x: &[f64]) -> bool {
    x.iter().all(|&value| value == x[0])
}

/// The autocorrelation of a series that is already centred; 0 if it is all zeros.
pub(crate) fn autocorrelation(centred: &[f64], lag: usize) -> f64 {
    let total = dot(centred, centred);
    if total > 0.0 { dot(centred, &centred[lag.min(centred.len())..]) / total } else { 0.0 }
}

/// Its autocorrelations at the lags 0 to `lags`.
pub(crate) fn autocorrelations(centred: &[f64], lags: usize) -> Vec<f64> {
    let mut sums = vec![0.0; lags + 1];
    // Stretch by stretch, so that every lag finds the values in cache.
    for start in (0..centred.len()).step_by(2048) {
        let stretch = &centred[start..centred.len().min(start + 2048)];
        for (lag, sum) in sums.iter_mut().enumerate() {
            let later = &centred[centred.len().min(start + lag)..];
            *sum += widened(
                #[inline(always)]
                || dot(stretch, later),
            );
        }
    }
    let total = sums[0].max(f64::MIN_POSITIVE);
    std::iter::once(1.0).chain(sums[1..].iter().map(|sum| sum / total)).collect()
}

/// For each of `rows`, how far `x` has risen over the last `lag` rows, beyond a `slope` in the `ticks`.
#[inline(always)]
pub(crate) fn rises<'a>(
    (x, ticks): (&'a [f64], &'a [f64]),
    slope: f64,
    lag: usize,
    rows: Range<usize>,
) -> impl Iterator<Item = f64> + 'a {
    let differences = |own: &'a [f64]| {
        own[rows.clone()].iter().zip(&own[rows.start - lag..]).map(|(late, early)| late - early)
    };
    differences(x).zip(differences(ticks)).map(move |(rise, time)| rise - slope * time)
}

/// The sums of the first 0, 1, ..., n values.
pub(crate) fn prefix_sums(x: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let x = x.into_iter();
    let mut sums = Vec::with_capacity(x.size_hint().0 + 1);
    let mut total = 0.0;
    sums.push(total);
    sums.extend(x.map(|value| {
        total += value;
        total
    }));
    sums
}

/// The point at `fraction` of the way from `low` to `high`.
pub(crate) fn interpolate(low: f64, high: f64, fraction: f64) -> f64 {
    if fraction == 0.0 || low == high {
        low
    } else if fraction == 0.5 {
        low.midpoint(high)
    } else {
        low + fraction * (high - low)
    }
}

/// The rank below the linear (type 7) `p`-quantile of `n` values, and the fraction beyond it.
pub(crate) fn quantile_rank(n: usize, p: f64) -> (usize, f64) {
    let position = (n - 1) as f64 * p;
    (position as usize, position.fract())
}

/// The linear quantile of sorted values.
pub(crate) fn sorted_quantile(sorted: &[f64], p: f64) -> f64 {
    let (rank, fraction) = quantile_rank(sorted.len(), p);
    interpolate(sorted[rank], sorted[(rank + 1).min(sorted.len() - 1)], fraction)
}

/// The values of rank `rank` and `rank + 1` (or the last twice), found by reordering `x`.
pub(crate) fn select_pair(x: &mut [f64], rank: usize) -> (f64, f64) {
    let (_, &mut low, above) = x.select_nth_unstable_by(rank, f64::total_cmp);
    (low, above.iter().copied().reduce(f64::min).unwrap_or(low))
}

/// The linear quantile, found by reordering `x`.
pub(crate) fn quantile(x: &mut [f64], p: f64) -> f64 {
    let (rank, fraction) = quantile_rank(x.len(), p);
    let (low, high) = select_pair(x, rank);
    interpolate(low, high, fraction)
}

pub(crate) fn median(x: impl IntoIterator<Item = f64>) -> f64 {
    let mut keys: Vec<i64> = x.into_iter().map(ordered).collect();
    let (rank, fraction) = quantile_rank(keys.len(), 0.5);
    let [low, high] = pair_at(&mut keys, rank);
    interpolate(low, high, fraction)
}

/// The standard deviation of a centred normal law whose absolute values have this median.
pub(crate) fn median_to_deviation(median: f64) -> f64 {
    const UPPER_QUARTILE: f64 = 0.674_489_750_196_081_7;
    median / UPPER_QUARTILE
}

/// The first item with the largest score, and that score.
pub(crate) fn first_max<T>(scored: impl IntoIterator<Item = (T, f64)>) -> Option<(T, f64)> {
    scored.into_iter().reduce(|best, next| if next.1 > best.1 { next } else { best })
}

/// Noise and medians are estimated from about this many rows.
pub(crate) const SAMPLE: usize = 4096;

/// About [`SAMPLE`] evenly spread values.
pub(crate) fn thinned(x: &[f64]) -> impl Iterator<Item = f64> + Clone {
    x.iter().copied().step_by((x.len() / SAMPLE) | 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_survive_any_scale() {
        for scale in [1e-300, 1.0, 1e300] {
            let x = [1.0, 2.0, 3.0, 4.0, 5.0].map(|value| value * scale);
            assert!((mean(&x) / scale - 3.0).abs() < 1e-14);
            assert!((standard_deviation(&x) / scale - 2.5_f64.sqrt()).abs() < 1e-14);
        }
        assert_eq!(mean(&[0.1; 35]), 0.1);
        assert!((mean(&[1e307; 99]) / 1e307 - 1.0).abs() < 1e-14);
    }

    #[test]
    fn quantiles_interpolate_linearly() {
        assert_eq!(quantile(&mut [4.0, 1.0, 3.0, 2.0], 0.25), 1.75);
        assert_eq!(sorted_quantile(&[1.0, 2.0, 3.0, 4.0], 1.0), 4.0);
        assert_eq!(median([9.0, 1.0, 2.0, 4.0]), 3.0);
    }
}
