//! At which commit did a change begin?
//!
//! The span that shows a change best need not start with it: a weak change may be older than any
//! span. So every start has its likelihood, under Student's t₄ noise around the two levels. The
//! interval holds those within -ln(1 - √0.95) of the best, as for the maximum of a two-sided
//! Brownian motion with drift.

use crate::numeric::summary::{median, sum_by};

const CONFIDENCE: f64 = 0.95;
/// At these, the mean size of the noise is its scale.
const DEGREES: f64 = 4.0;
/// Floor on the scale, as a share of the change, for counts that have never varied.
const LEAST_SCALE: f64 = 1e-9;
/// The span was chosen for its rise, which is so overstated. Each start has its own level, down to
/// this share of that. A lower one would belong to another change.
const LEAST_SHARE: f64 = 0.5;

/// The numbers of newest commits that have the new level.
#[derive(Debug, PartialEq)]
pub(super) struct Onset {
    pub likeliest: usize,
    pub most: usize,
    pub fewest: usize,
}

impl Onset {
    /// `past` and `candidates` are deviations from the baseline, and the span showed `rise`.
    pub(super) fn of(past: &[f64], candidates: &[f64], rise: f64) -> Self {
        let scale = (sum_by(past, f64::abs) / past.len() as f64).max(LEAST_SCALE * rise.abs());
        let cost = |own: f64| (DEGREES + 1.0) / 2.0 * ((own / scale).powi(2) / DEGREES).ln_1p();
        let gain = |count: usize| {
            let newest = &candidates[candidates.len() - count..];
            let level = rise * (median(newest.iter().copied()) / rise).clamp(LEAST_SHARE, 1.0);
            sum_by(newest, |own| cost(own) - cost(own - level))
        };
        let gains: Vec<f64> = (1..=candidates.len()).map(gain).collect();
        let best = gains.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let within = |margin: f64| move |gain: &f64| *gain >= best - margin;
        let margin = -(1.0 - CONFIDENCE.sqrt()).ln();
        let count = |place: Option<usize>| place.map_or(1, |place| place + 1);
        Self {
            likeliest: count(gains.iter().position(within(0.0))),
            most: count(gains.iter().rposition(within(margin))),
            fewest: count(gains.iter().position(within(margin))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Onset;

    #[test]
    fn a_commit_between_the_levels_may_belong_to_either() {
        let onset = Onset::of(&[0.1, -0.1], &[0.0, 0.1, 2.1, 4.0, 3.9], 4.0);
        assert_eq!(onset, Onset { likeliest: 3, most: 3, fewest: 2 });
    }

    #[test]
    fn an_exact_count_has_one_start() {
        let onset = Onset::of(&[0.0; 5], &[0.0, 0.0, 1.0, 1.0], 1.0);
        assert_eq!(onset, Onset { likeliest: 2, most: 2, fewest: 2 });
    }
}
