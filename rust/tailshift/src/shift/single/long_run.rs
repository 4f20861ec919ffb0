//! The long-run standard deviation σ of centred scores, from sums over blocks.

use std::f64::consts::FRAC_PI_2;

use crate::numeric::autoregression::{Autoregression, highest_order};
use crate::numeric::hardware::both;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::{
    autocorrelation, autocorrelations, centred, dot, mean, root_mean_square,
};

// `benches/calibrate/ablation.md` says what each buys.
crate::tuning::tuning! {
    /// A monotone fit that leaves less than this share of the variance is a plain rise or fall.
    plain_rise = 0.3;
    /// A few persistent values often form one, so this over n is added to the ratio around it.
    rise_by_chance = 600.0;
    /// Noise wanders if it is worth fewer independent values than this, and its past explains most
    /// of it.
    fewest_independent = 8.0;
}

/// The fixed block length of Dehling, Fried and Wendler (2015).
pub(super) fn fixed_length(n: usize) -> usize {
    ((3.0 * n as f64).cbrt() + 1.0) as usize
}

/// The block length of Carlstein (1986) for an AR(1) with the scores' autocorrelation: equation 4 of
/// Dehling, Fried and Wendler (2015).
pub(super) fn adaptive_length(scores: &[f64]) -> usize {
    let phi = autocorrelation(scores, 1).max(0.0);
    let length = (scores.len() as f64).cbrt() * (2.0 * phi / (1.0 - phi * phi)).powf(2.0 / 3.0);
    (length.ceil() as usize).clamp(1, scores.len() / 2)
}

/// The published σ, from non-overlapping blocks: by their mean absolute sum for ranks, and by their
/// root mean square for raw values.
pub(super) fn published(scores: &[f64], length: usize, are_ranks: bool) -> f64 {
    let sums: Vec<f64> = scores.chunks_exact(length).map(|b| b.iter().sum::<f64>().abs()).collect();
    let size =
        if are_ranks { FRAC_PI_2.sqrt() * mean(&sums) } else { root_mean_square(&sums, 0.0) };
    size / (length as f64).sqrt()
}

/// The default σ, and what it says of the noise.
pub(super) struct LongRun {
    pub sigma: f64,
    /// Of the autoregression behind it.
    pub order: usize,
    pub wanders: bool,
}

/// The default σ for the `scores` of `series`. `corrected` are those with the estimated shift
/// removed.
///
/// Around a step, a trend or stairs would pass for memory, and the stronger they were the less they
/// would count. So where the values plainly rise or fall, the memory is measured around that, and
/// counts for less the plainer it is.
pub(super) fn autoregressive(series: &Sorted, scores: &[f64], corrected: &[f64]) -> LongRun {
    let n = scores.len() as f64;
    let lags = highest_order(scores.len());
    let (with_shift, without) =
        both(scores.len(), || autocorrelations(scores, lags), || autocorrelations(corrected, lags));
    let mut memory = blended(&with_shift, &without, n);
    let is_long = n < tuning().fewest_independent * memory.ratio;
    if memory.ratio > 1.0
        && let Some(Rise { left, residuals }) = Rise::of(series)
    {
        let around = match left > f64::EPSILON {
            true => blended(&with_shift, &autocorrelations(&residuals, lags), n),
            false => Autoregression::NONE,
        };
        let share = left / tuning().plain_rise;
        let ratio = share * (share * around.ratio + tuning().rise_by_chance / n);
        if ratio < memory.ratio {
            memory =
                if ratio > 1.0 { Autoregression { ratio, ..around } } else { Autoregression::NONE };
        }
    }
    // Like Student's t, this allows for the error of σ itself. Set by simulation.
    let small_sample = 1.0 + 1.5 / n + 130.0 / (n * n);
    let sigma = root_mean_square(corrected, 0.0) * memory.ratio.sqrt() * small_sample;
    LongRun { sigma, order: memory.order, wanders: is_long && memory.unexplained < 0.5 }
}

/// The best monotone fit to a series that plainly rises or falls.
struct Rise {
    /// The share of the variance that it leaves.
    left: f64,
    residuals: Vec<f64>,
}

impl Rise {
    fn of(series: &Sorted) -> Option<Self> {
        let mut x = vec![0.0; series.len()];
        for (&position, value) in series.positions.iter().zip(&series.values) {
            x[position as usize] = *value;
        }
        let (mut residuals, _) = centred(&x);
        if mean(&residuals[..x.len() / 2]) > 0.0 {
            residuals.reverse();
        }
        let whole = dot(&residuals, &residuals);
        let fitted = rising_fit(&residuals);
        residuals.iter_mut().zip(fitted).for_each(|(value, level)| *value -= level);
        let left = dot(&residuals, &residuals) / whole;
        (left < tuning().plain_rise).then_some(Self { left, residuals })
    }
}

/// The least squares fit to `x` that never falls, by pooling adjacent violators.
fn rising_fit(x: &[f64]) -> impl Iterator<Item = f64> + use<> {
    struct Pool {
        sum: f64,
        rows: f64,
    }
    let mut pools: Vec<Pool> = Vec::new();
    for &value in x {
        let mut own = Pool { sum: value, rows: 1.0 };
        while let Some(last) = pools.pop_if(|last| last.sum * own.rows >= own.sum * last.rows) {
            own = Pool { sum: own.sum + last.sum, rows: own.rows + last.rows };
        }
        pools.push(own);
    }
    pools.into_iter().flat_map(|pool| std::iter::repeat_n(pool.sum / pool.rows, pool.rows as usize))
}

/// The autoregression of `n` values that have these autocorrelations, with a signal and without.
///
/// Where there is no signal, removing one takes away some true autocorrelation, and the test would
/// reject too often; where there is, leaving it in adds false autocorrelation and hides it. So half
/// of the difference is put back, but no more than noise could have made.
fn blended(with_signal: &[f64], without: &[f64], n: f64) -> Autoregression {
    let share = (20.0 / (n * (with_signal[1] - without[1]).abs())).min(0.5);
    let blend: Vec<f64> =
        without.iter().zip(with_signal).map(|(a, b)| a + share * (b - a)).collect();
    Autoregression::fit(&blend, n)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_rising_fit_is_the_highest_of_the_lowest_means() {
        let x: Vec<f64> =
            (0..).zip(noise(40, 1)).map(|(row, e)| 0.1 * f64::from(row) + e).collect();
        for (row, level) in rising_fit(&x).enumerate() {
            let lowest =
                |from| (row..x.len()).map(|to| mean(&x[from..=to])).fold(f64::MAX, f64::min);
            assert!((level - (0..=row).map(lowest).fold(f64::MIN, f64::max)).abs() < 1e-12);
        }
        assert_eq!(rising_fit(&x).count(), x.len());
    }
}
