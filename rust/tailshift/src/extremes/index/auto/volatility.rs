//! Whether the extremes of the two tails come in the same spells, as under persistent volatility.
//!
//! Storms and autoregressions keep the tails apart, so they score near or below 0.

/// Nearer pairs show a swing back or one short burst, which the run length sees by itself.
const FIRST_LAG: usize = 3;

/// The normal score of the pairs of a value above `high` and one below `low`, in either order, up
/// to `lags` rows apart.
pub(super) fn score(values: &[f64], [low, high]: [f64; 2], lags: usize) -> f64 {
    let count = |keep: &dyn Fn(f64) -> bool| values.iter().filter(|&&v| keep(v)).count() as f64;
    let n = count(&|value| !value.is_nan());
    let [below, above] = [count(&|value| value < low) / n, count(&|value| value > high) / n];
    let centred = |value: f64| {
        let present = f64::from(!value.is_nan());
        [f64::from(value < low) - present * below, f64::from(value > high) - present * above]
    };
    let (mut window, mut total) = ([0.0; 2], 0.0);
    for row in FIRST_LAG..values.len() {
        let (now, entering) = (centred(values[row]), centred(values[row - FIRST_LAG]));
        let leaving = row.checked_sub(lags + 1).map_or([0.0; 2], |row| centred(values[row]));
        window = [0, 1].map(|tail| window[tail] + (entering[tail] - leaving[tail]));
        total += now[0] * window[1] + now[1] * window[0];
    }
    let pairs = 2.0 * n * (lags + 1 - FIRST_LAG) as f64;
    let variance = pairs * below * (1.0 - below) * above * (1.0 - above);
    if variance > 0.0 { total / variance.sqrt() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::summary::{mean, root_mean_square};

    #[test]
    fn the_score_is_standard_on_noise_and_high_on_spells() {
        let (mut quiet, mut spells) = (Vec::new(), Vec::new());
        for seed in 0..300 {
            let mut x = crate::simulate::ar1(1000, 0.0, f64::INFINITY, seed).unwrap();
            x[500] = f64::NAN;
            quiet.push(score(&x, [-1.28, 1.28], 10));
            x.chunks_mut(25).step_by(4).flatten().for_each(|value| *value *= 3.0);
            spells.push(score(&x, [-1.7, 1.7], 10));
        }
        assert!(mean(&quiet).abs() < 0.2 && (root_mean_square(&quiet, 0.0) - 1.0).abs() < 0.15);
        assert!(spells.iter().all(|&score| score > 3.0));
    }
}
