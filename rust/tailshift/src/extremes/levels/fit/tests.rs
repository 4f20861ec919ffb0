//! The fits against the textbook likelihoods, searched by brute force.

use proptest::prelude::*;
use rand::RngExt;

use super::*;
use crate::numeric::rng::stream;
use crate::testing::seeded;

const YEARS: f64 = 20.0;

fn drawn(n: usize, shape: f64, is_peaks: bool, seed: u64) -> Vec<f64> {
    let mut rng = stream(seed, 0);
    let reduced = |u: f64| if is_peaks { -u.ln() } else { -(-u.ln()).ln() };
    (0..n).map(|_| stretched(shape, reduced(rng.random()))).collect()
}

fn sample(x: &[f64], is_peaks: bool) -> Sample {
    let maxima: Vec<(f64, f64)> = x.iter().map(|&value| (value, 1.0)).collect();
    match is_peaks {
        true => Sample::of_peaks(x, 0.0, YEARS).unwrap(),
        false => Sample::of_maxima(&maxima, f64::NEG_INFINITY).unwrap(),
    }
}

/// Coles (2001), equations 3.7 and 4.10.
fn textbook(x: &[f64], is_peaks: bool, location: f64, scale: f64, shape: f64) -> f64 {
    let term = |value: &f64| {
        let base = 1.0 + shape * (value - location) / scale;
        let tail = if is_peaks { 0.0 } else { base.powf(-1.0 / shape) };
        -scale.ln() - (1.0 + 1.0 / shape) * base.ln() - tail
    };
    x.iter().map(term).sum::<f64>().max(f64::NEG_INFINITY)
}

/// The maximum over the shape and the log scale, on ever finer grids.
fn brute_force(f: impl Fn(f64, f64) -> f64) -> f64 {
    let (mut centre, mut height) = ([0.2501, 0.0], f64::NEG_INFINITY);
    for round in 0..24 {
        let (step, around) = (0.1 * 0.7_f64.powi(round), centre);
        for (i, j) in (-12..=12).flat_map(|i| (-12..=12).map(move |j| (i, j))) {
            let point = [around[0] + step * f64::from(i), around[1] + step * f64::from(j)];
            let tried = if point[0] < -1.0 { f64::NAN } else { f(point[0], point[1].exp()) };
            if tried > height {
                (centre, height) = (point, tried);
            }
        }
    }
    height
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_deviance_at_each_profile_limit_is_the_critical_one(
        n in 40..70_usize, shape in -0.3..0.5, kind in 0..3, seed: u64,
    ) {
        let (is_peaks, wait) = (kind > 0, 100.0);
        let x = drawn(n, shape, is_peaks, seed);
        let penalty = if kind == 2 { Penalty { centre: 0.1, spread: 0.2 } } else { Penalty::NONE };
        let fit = match kind {
            2 => Fit::penalised(sample(&x, is_peaks), penalty).unwrap(),
            _ => Fit::plain(sample(&x, is_peaks)).unwrap(),
        };
        let best = if is_peaks { fit.curve } else { fit.curve.annual() };
        let top = textbook(&x, is_peaks, best.location, best.scale, best.shape);
        prop_assert!((top - fit.log_likelihood()).abs() < 1e-8);
        for level in fit.profile_limits(wait, 2.0) {
            // The second coordinate is the scale, or for peaks the rate over its estimate.
            let height = brute_force(|shape, second| match kind {
                0 => {
                    let location = level - second * stretched(shape, wait.ln());
                    textbook(&x, false, location, second, shape)
                }
                _ => {
                    let ratio = if kind == 1 { 1.0 } else { second };
                    let scale = level / stretched(shape, (ratio * best.rate * wait).ln());
                    textbook(&x, true, 0.0, scale, shape) + n as f64 * (ratio.ln() + 1.0 - ratio)
                        - penalty.at(shape)
                }
            });
            let deviance = 2.0 * (top - penalty.at(best.shape) - height);
            prop_assert!((deviance - 4.0).abs() < 0.01, "{deviance} at {level}");
        }
    }

    #[test]
    fn no_shape_from_minus_one_up_fits_peaks_better(
        n in 5..40_usize, shape in -1.2..0.6, seed: u64,
    ) {
        let x = drawn(n, shape, true, seed);
        let fit = Fit::plain(sample(&x, true)).unwrap();
        let height = brute_force(|shape, scale| textbook(&x, true, 0.0, scale, shape));
        prop_assert!(fit.curve.shape >= -1.0 && fit.log_likelihood() > height - 1e-7);
    }
}
