//! The coefficients of an autoregression, by weighted least squares.

use std::array::from_fn;

use crate::numeric::banded::Banded;
use crate::numeric::summary::{dots, first_max};
use crate::shift::changes::level::calibration::{MOST_PERSISTENT, tuning};

pub(super) const MAX_ORDER: usize = 6;
/// So many sums of products are taken in one pass.
const AT_ONCE: usize = 4;

/// `lagged[j]` holds the values `j` rows before those of `lagged[0]`.
#[inline(always)]
pub(super) fn fit(lagged: &[&[f64]], weights: &[f64]) -> Vec<f64> {
    let lags = lagged.len() - 1;
    let n = weights.len();
    // Earlier values enter as the last one and its steps, which stay well conditioned when the
    // noise is nearly a random walk.
    let mut terms = Vec::with_capacity(lags * n);
    terms.extend_from_slice(&lagged[1][..n]);
    for pair in lagged[1..].windows(2) {
        terms.extend(pair[0][..n].iter().zip(pair[1]).map(|(later, earlier)| later - earlier));
    }
    let mut normal = Banded::zeros(lags, lags);
    let mut right = Vec::with_capacity(lags);
    let mut weighted = Vec::with_capacity(n);
    for (row, term) in terms.chunks(n).enumerate() {
        weighted.clear();
        weighted.extend(term.iter().zip(weights).map(|(term, weight)| term * weight));
        // The value itself, then the terms up to this one.
        let other = |place: usize| match place.min(row + 1) {
            0 => &lagged[0][..n],
            place => &terms[(place - 1) * n..][..n],
        };
        let mut sums = [[0.0; AT_ONCE]; (MAX_ORDER + 1).div_ceil(AT_ONCE)];
        for (first, sums) in (0..row + 2).step_by(AT_ONCE).zip(&mut sums) {
            *sums = dots(from_fn(|own| other(first + own)), &weighted);
        }
        let sums = sums.as_flattened();
        right.push(sums[0]);
        (0..=row).for_each(|column| normal.add(row, column, sums[column + 1]));
    }
    best_autoregression(&normal.factor(), right, tuning().lag)
}

/// Whether a value stands far from both of its neighbours while those agree. Unlike a large
/// innovation it does not carry over, and as a predictor it would hide the noise's persistence.
#[inline(always)]
pub(super) fn is_spike([before, value, after]: [f64; 3]) -> bool {
    let height = (value - 0.5 * (before + after)).abs();
    (height > tuning().spike_height) & ((after - before).abs() < tuning().spike_base * height)
}

/// The coefficients at the order with the best penalised fit. One factor serves all orders.
fn best_autoregression(factor: &Banded, mut right: Vec<f64>, penalty: f64) -> Vec<f64> {
    factor.forward(&mut right);
    let gains = right.iter().scan(0.0, |gain, part| {
        *gain += part * part - penalty;
        Some(*gain)
    });
    right.truncate(first_max((1..).zip(gains)).map_or(1, |(order, _)| order));
    factor.backward(&mut right);
    right[0] = right[0].clamp(-2.0 * right.len() as f64, MOST_PERSISTENT);
    let step = |j: usize| right.get(j).copied().unwrap_or(0.0);
    (0..right.len())
        .map(|j| if j == 0 { step(0) + step(1) } else { step(j + 1) - step(j) })
        .collect()
}
