//! Ranks as the transformation, for noise that no t law describes: several modes, ties, skew.
//!
//! A fit on ranks competes with one on the values under the same criterion. Its deviance is that of
//! independent draws from the values' own distribution, less what the fit gains on the ranks.

use rand::RngExt;
use statrs::function::gamma::digamma;

use super::standard::Series;
use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::rng::stream;
use crate::numeric::summary::{autocorrelations, thinned};
use crate::shift::changes::level::calibration::{MODE_LAGS, MOST_MODES, SPACING, tuning};

/// Spreads tied values at random, though always alike, over the step to their nearest neighbour.
/// That is at most one median second difference, about as narrow as the t law may get on them.
pub(super) fn spread_ties(x: &mut [f64]) {
    let order = Sorted::new(x);
    let mut start = 0;
    let mut rng = stream(0, 0);
    for tied in order.values.chunk_by(|a, b| a == b) {
        let rows = start..start + tied.len();
        start = rows.end;
        if tied.len() > 1 {
            let neighbours = [rows.start.wrapping_sub(1), rows.end].map(|at| order.values.get(at));
            let step = neighbours
                .iter()
                .flatten()
                .map(|other| (*other - tied[0]).abs())
                .fold(1.0, f64::min);
            for &position in &order.positions[rows] {
                x[position as usize] +=
                    step.max(tuning().least_scale) * (rng.random::<f64>() - 0.5);
            }
        }
    }
}

/// Twice the entropy of the law behind `x`, from the spacings of its order statistics (Vasicek
/// 1976).
pub(super) fn deviance_per_value(x: &[f64]) -> f64 {
    let (x, n) = (sorted(x), x.len());
    // Values closer than this are as good as tied.
    let least = tuning().finest_mode * SPACING as f64 / n as f64;
    let logs = x.windows(SPACING + 1).map(|window| (window[SPACING] - window[0]).max(least).ln());
    2.0 * (logs.sum::<f64>() / (n - SPACING) as f64 + digamma(n as f64 + 1.0)
        - digamma(SPACING as f64))
}

/// The deviance of independent draws from the empirical distribution of `series`, with the penalty
/// for estimating that.
pub(super) fn deviance_of_draws(series: Series<'_>) -> f64 {
    let n = series.len() as f64;
    let mut values: Vec<f64> = thinned(series.values).collect();
    match sorted(&values) {
        distinct if distinct.is_sorted_by(|a, b| a < b) => values = distinct,
        _ => spread_ties(&mut values),
    }
    n * deviance_per_value(&values) + tuning().ranks + tuning().ranks_per_row * n
}

/// The centred ranks over n: within each mode, if those show clearly more of the level's moves.
pub(super) fn ranks(values: &[f64]) -> Vec<f64> {
    let order = Sorted::new(values);
    let n = order.len();
    let gaps = widest_gaps(&order.values);
    let memory = |ranks: &[f64]| autocorrelations(ranks, MODE_LAGS)[1..].iter().sum::<f64>();
    let mut best = order.centred_ranks();
    let mut most = memory(&best) + tuning().clear_modes * (MODE_LAGS as f64 / n as f64).sqrt();
    for count in 1..=gaps.len() {
        let mut ends = [&[0, n], &gaps[..count]].concat();
        ends.sort_unstable();
        let mut ranks = vec![0.0; n];
        ends.windows(2).for_each(|mode| order.rank_within(mode[0]..mode[1], &mut ranks));
        let own = memory(&ranks);
        if own > most {
            (most, best) = (own, ranks);
        }
    }
    best
}

/// The places of the gaps that may part the modes of `sorted` values, from the widest down. They
/// leave several values on each side, and are much wider than the spacings around them.
fn widest_gaps(sorted: &[f64]) -> Vec<usize> {
    let n = sorted.len();
    let least = (sorted.len() / 20).max(2 * SPACING);
    let is_clear = |&at: &usize| {
        let sides = [sorted[at - 1] - sorted[at - least], sorted[at + least - 1] - sorted[at]];
        sorted[at] - sorted[at - 1] > sides[0].min(sides[1]) && sides[0].max(sides[1]) > 0.0
    };
    let mut gaps: Vec<usize> = (least..(n + 1).saturating_sub(least)).filter(is_clear).collect();
    gaps.sort_by(|&a, &b| (sorted[b] - sorted[b - 1]).total_cmp(&(sorted[a] - sorted[a - 1])));
    let mut kept: Vec<usize> = Vec::new();
    for gap in gaps {
        if kept.len() + 1 < MOST_MODES && kept.iter().all(|other| other.abs_diff(gap) >= least) {
            kept.push(gap);
        }
    }
    kept
}
