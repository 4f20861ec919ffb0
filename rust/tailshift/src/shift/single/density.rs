//! How the differences of two values are spread near zero.

use crate::numeric::hardware::both;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::{quantile, sorted_quantile, sum_by};

/// The interquartile range or, where the middle half is tied, the mean absolute deviation.
fn spread(sorted: &[f64]) -> f64 {
    let range = sorted_quantile(sorted, 0.75) - sorted_quantile(sorted, 0.25);
    let centre = sorted[sorted.len() / 2];
    let n = sorted.len() as f64;
    if range > 0.0 { range } else { sum_by(sorted, |value| (value - centre).abs() / n) }
}

/// 1 / u(0), where u is the density of the difference of two values, by the Epanechnikov kernel
/// with bandwidth 2 · IQR · n^(-1/3). It is 0 for a constant series.
///
/// With a `split`, it leans towards the density of the differences across that split. Where the
/// noise is larger on one side, those are more spread out, and their median is less certain.
pub(super) fn inverse_density_at_zero(series: &Sorted, split: Option<usize>) -> f64 {
    let n = series.len() as f64;
    let bandwidth = 2.0 * spread(&series.values) / n.cbrt();
    if bandwidth == 0.0 {
        return 0.0;
    }
    let within_sides = |split| {
        let (before, after) = series.split(split);
        (split as f64, kernel_sum(&before, bandwidth) + kernel_sum(&after, bandwidth))
    };
    let (total, sides) =
        both(series.len(), || kernel_sum(&series.values, bandwidth), || split.map(within_sides));
    let pooled = total / (0.5 * n * (n - 1.0));
    let correction = sides.map_or(1.0, |(split, within)| {
        let across = (total - within).max(0.0) / (split * (n - split));
        (pooled / across).clamp(0.5, 3.0).powf(0.75)
    });
    bandwidth / pooled * correction
}

/// The sum of the kernel over all pairs.
fn kernel_sum(sorted: &[f64], bandwidth: f64) -> f64 {
    // Sums over the values within one bandwidth below the current one. They are measured from an
    // anchor that is never further away than that, so they do not cancel.
    let mut anchor = sorted[0];
    let mut oldest = 0;
    let mut sum = 0.0;
    let mut squares = 0.0;
    let mut total = 0.0;
    for (newest, &value) in sorted.iter().enumerate() {
        let moves_anchor = value - anchor > bandwidth;
        while value - sorted[oldest] >= bandwidth {
            let offset = (sorted[oldest] - anchor) / bandwidth;
            (sum, squares, oldest) = (sum - offset, squares - offset * offset, oldest + 1);
        }
        if moves_anchor {
            anchor = value;
            sum = sum_by(&sorted[oldest..newest], |near| (near - anchor) / bandwidth);
            squares = sum_by(&sorted[oldest..newest], |near| ((near - anchor) / bandwidth).powi(2));
        }
        let offset = (value - anchor) / bandwidth;
        total += (newest - oldest) as f64 * (1.0 - offset * offset) + 2.0 * offset * sum - squares;
        (sum, squares) = (sum + offset, squares + offset * offset);
    }
    0.75 * total
}

/// The size of the jumps that ties put into the Hodges-Lehmann statistic, on the scale of its null
/// law: √n / (4σ) times the chance that two values tie, with σ = 1/√12.
pub(super) fn tie_jump(x: &[f64], sorted: &[f64]) -> f64 {
    let n = sorted.len() as f64;
    // Values this close act as tied: rounded data stay so after arithmetic or a small jitter.
    // The steps measure the noise, where the spread would take in a shift.
    let steps = x.windows(2).step_by((x.len() / 2000) | 1).map(|pair| (pair[1] - pair[0]).abs());
    let tolerance =
        0.02 * spread(sorted).min(quantile(&mut steps.collect::<Vec<_>>(), 0.8)) / n.sqrt();
    let (mut oldest, mut tied) = (0, 0);
    for (newest, &value) in sorted.iter().enumerate() {
        while value - sorted[oldest] > tolerance {
            oldest += 1;
        }
        tied += (newest - oldest) as u64;
    }
    (0.75 * n).sqrt() * 2.0 * tied as f64 / (n * (n - 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::ranks::sorted;
    use crate::testing::{awkward_series, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn density_equals_a_loop_over_pairs(x in awkward_series(8..150)) {
            let x = sorted(&x);
            let n = x.len() as f64;
            let bandwidth = 2.0 * spread(&x) / n.cbrt();
            proptest::prop_assume!(bandwidth > 0.0);
            let gaps = (0..x.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
            let kernel = |(i, j): (usize, usize)| 0.75 * (1.0 - ((x[j] - x[i]) / bandwidth).powi(2)).max(0.0);
            let density = 2.0 * gaps.map(kernel).sum::<f64>() / (n * (n - 1.0));
            assert!((inverse_density_at_zero(&Sorted::new(&x), None) / bandwidth * density - 1.0).abs() < 1e-10);
        }
    }
}
