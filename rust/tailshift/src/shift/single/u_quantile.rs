//! Two-sample U-quantiles: quantiles of g(x, y) over all pairs, exact and without forming them
//! (Dehling, Fried and Wendler, Definition 2.2).

use std::ops::Range;

use rayon::prelude::*;

use crate::error::{require, require_between};
use crate::limits::require_feasible;
use crate::numeric::pairs::{Differences, Runs, Selected, select};
use crate::numeric::ranks::{Sorted, sorted};
use crate::options::{choices, options};
use crate::series::Present;
use crate::{Error, Result};

/// A function g(x, y) of one value from each sample.
///
/// For every x, g must be finite, and must not fall as y moves away from [`valley`](Self::valley)
/// in either direction. That order is what saves forming the pairs.
pub trait Kernel: Sync {
    /// g(x, y).
    fn value(&self, x: f64, y: f64) -> f64;

    /// The y at which g(x, ·) is least: minus infinity, the default, if it rises throughout.
    fn valley(&self, _x: f64) -> f64 {
        f64::NEG_INFINITY
    }

    /// Whether g(x, y) is exactly `y - x`, for which there is a faster way.
    fn is_difference(&self) -> bool {
        false
    }
}

choices! {
    /// The built-in kernels.
    PairKernel for "kernel" {
        /// y - x, whose median is the Hodges-Lehmann shift.
        Difference = "difference",
        /// |y - x|.
        AbsoluteDifference = "absolute_difference",
        /// (x + y) / 2.
        Mean = "mean",
    }
}

impl Kernel for PairKernel {
    fn value(&self, x: f64, y: f64) -> f64 {
        match self {
            Self::Difference => y - x,
            Self::AbsoluteDifference => (y - x).abs(),
            Self::Mean => 0.5 * (x + y),
        }
    }

    fn valley(&self, x: f64) -> f64 {
        if *self == Self::AbsoluteDifference { x } else { f64::NEG_INFINITY }
    }

    fn is_difference(&self) -> bool {
        *self == Self::Difference
    }
}

choices! {
    /// What a quantile is where it falls between two values.
    Interpolation for "interpolation" {
        /// Linear (type 7), so that the median of an even count is the mean of the middle two.
        Linear = "linear",
        /// The least value with a share p of the pairs at or below it, as in Dehling, Fried
        /// and Wendler (2015).
        Lower = "lower",
    }
}

options! {
    /// Options of [`u_quantile`] and [`u_quantile_process`].
    UQuantileOptions {
        /// The probability p, from 0 to 1.
        p: f64 = 0.5,
        /// The definition of the quantile.
        interpolation: Interpolation = Interpolation::Linear,
    }
}

impl UQuantileOptions {
    fn validate(&self) -> Result<()> {
        require((0.0..=1.0).contains(&self.p), "p", self.p, "it must lie between 0 and 1")
    }
}

/// The median of all differences `y[j] - x[i]`. NaN is skipped.
///
/// ```
/// assert_eq!(tailshift::shift::hodges_lehmann(&[1.0, 2.0], &[4.0, 6.0, 900.0]), Ok(4.5));
/// ```
pub fn hodges_lehmann(x: &[f64], y: &[f64]) -> Result<f64> {
    u_quantile(x, y, &PairKernel::Difference, &UQuantileOptions::default())
}

/// A quantile of `kernel` over all pairs of a value of `x` and a value of `y`. NaN is skipped.
pub fn u_quantile(
    x: &[f64],
    y: &[f64],
    kernel: &impl Kernel,
    options: &UQuantileOptions,
) -> Result<f64> {
    options.validate()?;
    let (x, y) = (Present::new(x, 1)?, Present::new(y, 1)?);
    Ok(of_sorted(&sorted(&x.values), &sorted(&y.values), kernel, options, None).value)
}

/// The U-quantile between `x[..k]` and `x[k..]` for each k in `splits`, or for k = 1 to n - 1.
/// Each split costs O(n). A split with only missing values on one side gives NaN.
pub fn u_quantile_process(
    x: &[f64],
    splits: Option<&[usize]>,
    kernel: &impl Kernel,
    options: &UQuantileOptions,
) -> Result<Vec<f64>> {
    options.validate()?;
    let present = Present::new(x, 2)?;
    let splits = splits.map_or_else(|| (1..x.len()).collect(), <[usize]>::to_vec);
    splits.iter().try_for_each(|&split| require_between("splits", split, 1, x.len() - 1))?;
    let n = present.values.len();
    require_feasible(n as f64 * splits.len() as f64, "splits", format!("{} splits", splits.len()))?;
    let series = Sorted::new(&present.values);
    options.monitor.announce(splits.len());
    let mut process = vec![f64::NAN; splits.len()];
    process.par_chunks_mut(32).zip(splits.par_chunks(32)).try_for_each(|(out, splits)| {
        let mut last: Option<(usize, Selected)> = None;
        for (out, &split) in out.iter_mut().zip(splits) {
            options.monitor.check()?;
            let k = present.count_before(split);
            if k > 0 && k < n {
                // Moving the split by one changes a pair's rank by less than n / 2.
                let guess = last.map(|(last_k, Selected { value, spacing })| {
                    let reach = spacing * 0.6 * n as f64 * (k.abs_diff(last_k) as f64).sqrt();
                    (value - reach, value + reach)
                });
                let (before, after) = series.split(k);
                let selected = of_sorted(&before, &after, kernel, options, guess);
                (*out, last) = (selected.value, Some((k, selected)));
            }
            options.monitor.advance(1);
        }
        Ok::<(), Error>(())
    })?;
    Ok(process)
}

fn of_sorted(
    before: &[f64],
    after: &[f64],
    kernel: &impl Kernel,
    options: &UQuantileOptions,
    guess: Option<(f64, f64)>,
) -> Selected {
    let differences = Differences { before, after };
    let count = differences.count();
    let p = options.p;
    let (rank, fraction) = match options.interpolation {
        // Beyond 2^53 pairs a float no longer tells neighbouring ranks apart.
        Interpolation::Linear if p == 0.5 => ((count - 1) / 2, ((count - 1) % 2) as f64 / 2.0),
        Interpolation::Linear => {
            (((count - 1) as f64 * p) as u64, ((count - 1) as f64 * p).fract())
        }
        Interpolation::Lower => (((count as f64 * p).ceil() as u64).saturating_sub(1), 0.0),
    };
    let (rank, fraction) = if rank < count - 1 { (rank, fraction) } else { (count - 1, 0.0) };
    if kernel.is_difference() {
        return select(&differences, rank, fraction, guess);
    }
    select(&Slopes { before, after, kernel }, rank, fraction, guess)
}

/// Two runs for each x: up from the kernel's valley to the right, and up from it to the left.
struct Slopes<'a, K> {
    before: &'a [f64],
    after: &'a [f64],
    kernel: &'a K,
}

impl<K: Kernel> Runs for Slopes<'_, K> {
    fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        let n = self.after.len();
        self.before.iter().flat_map(move |&x| {
            let valley = self.kernel.valley(x);
            let turn = self.after.partition_point(|&y| y < valley);
            [turn..n, n - turn..n]
        })
    }

    fn at(&self, run: usize, index: usize) -> f64 {
        let index = if run.is_multiple_of(2) { index } else { self.after.len() - 1 - index };
        self.kernel.value(self.before[run / 2], self.after[index])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::summary::sorted_quantile;
    use crate::testing::{awkward_series, seeded};

    fn all_pairs(x: &[f64], y: &[f64], kernel: PairKernel) -> Vec<f64> {
        let pairs = x.iter().flat_map(|&x| y.iter().map(move |&y| kernel.value(x, y)));
        sorted(&pairs.collect::<Vec<_>>())
    }

    proptest::proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn quantiles_equal_those_of_all_pairs(x in awkward_series(3..300), p in 0.0..1.0) {
            let (x, y) = x.split_at(x.len() / 3);
            for kernel in [PairKernel::Difference, PairKernel::AbsoluteDifference, PairKernel::Mean] {
                let pairs = all_pairs(x, y, kernel);
                for p in [0.0, 0.5, p, 1.0] {
                    let linear = UQuantileOptions::default().p(p);
                    assert_eq!(u_quantile(x, y, &kernel, &linear), Ok(sorted_quantile(&pairs, p)));
                    let reaches = |&(below, _): &(usize, _)| (below + 1) as f64 >= p * pairs.len() as f64;
                    let (_, &lower) = pairs.iter().enumerate().find(reaches).unwrap();
                    let options = linear.interpolation(Interpolation::Lower);
                    assert_eq!(u_quantile(x, y, &kernel, &options), Ok(lower));
                }
            }
        }

        #[test]
        fn process_equals_a_loop_over_splits(x in awkward_series(2..120)) {
            let kernel = PairKernel::Difference;
            let process = u_quantile_process(&x, None, &kernel, &Default::default()).unwrap();
            for k in 1..x.len() {
                assert_eq!(process[k - 1], sorted_quantile(&all_pairs(&x[..k], &x[k..], kernel), 0.5));
            }
        }
    }
}
