//! The gaps between exceedances as independent scores, and θ from those.
//!
//! With a share p of exceedances, a gap of g rows has the *openness* 1 - exp(-(g - 1) p / c), where
//! c is `cluster_reach`. It is near 0 within a cluster. A share θ of the gaps lie between clusters,
//! and are exponential with mean 1 / (θp) (Ferro and Segers 2003). So the mean openness is
//! θ / (1 + cθ), and its ratio r to that of independent values gives θ = r / (1 + c - cr).
//!
//! Neighbouring gaps depend on each other. *Spells*, which each end with a long gap, hardly do.

use std::ops::Range;

use super::calibration::{FEWEST_SPELLS, tuning};
use crate::numeric::distributions::student_critical;
use crate::numeric::estimate::Estimate;
use crate::numeric::summary::{mean, root_mean_square};
use crate::shift::changes::quantile::{QuantileFit, Tail};

/// A value is followed by a hole if the next comes after more than so many usual steps.
const HOLE: f64 = 1.5;

/// A run of exceedances, with the long gap after it.
pub(super) struct Spell {
    /// The positions of its first exceedance and of its last.
    pub first: usize,
    pub last: usize,
    gaps: f64,
    /// The sum of the gaps' openness, each over that of independent values.
    openness: f64,
}

/// The spells of the exceedances over `fit`. A gap that starts with a hole is left out, since the
/// hole may have cut a cluster short.
pub(super) fn spells(tail: Tail<'_>, fit: &QuantileFit<'_>) -> Vec<Spell> {
    let kept = (-tail.share / tuning().cluster_reach).exp();
    let longest = tuning().spell_gap / tail.share;
    let mut spells = Vec::new();
    for (rows, exceedances) in fit.exceedances() {
        // Ties make this differ from piece to piece.
        let share = exceedances.len() as f64 / rows.len() as f64;
        let independent = 1.0 - share / (1.0 - (1.0 - share) * kept);
        let is_within = |row: &usize, next: &usize| (next - row) as f64 <= longest;
        let mut passed = 0;
        for run in exceedances.chunk_by(is_within) {
            let pairs = exceedances[passed..].windows(2).take(run.len());
            passed += run.len();
            let mut spell =
                Spell { first: run[0], last: run[run.len() - 1], gaps: 0.0, openness: 0.0 };
            for pair in pairs.filter(|pair| tail.ticks[pair[0] + 1] - tail.ticks[pair[0]] <= HOLE) {
                spell.gaps += 1.0;
                spell.openness += (1.0 - kept.powi((pair[1] - pair[0] - 1) as i32)) / independent;
            }
            spells.extend((spell.gaps > 0.0).then_some(spell));
        }
    }
    spells
}

fn mean_openness(spells: &[Spell]) -> f64 {
    let total = |of: fn(&Spell) -> f64| spells.iter().map(of).sum::<f64>();
    total(|spell| spell.openness) / total(|spell| spell.gaps)
}

/// How much more open each of the `spells` is than their average.
fn excesses(spells: &[Spell]) -> impl Iterator<Item = f64> {
    let usual = mean_openness(spells);
    spells.iter().map(move |spell| spell.openness - usual * spell.gaps)
}

/// A score for each of the `spells`, with mean 0 and variance 1, that rises with θ. None if they are
/// too few to compare, or all alike.
pub(super) fn scores(spells: &[Spell]) -> Option<Vec<f64>> {
    if spells.len() < 2 * FEWEST_SPELLS {
        return None;
    }
    let damped = |excess: f64| tuning().largest_spell * (excess / tuning().largest_spell).asinh();
    let scores: Vec<f64> = excesses(spells).map(damped).collect();
    let centre = mean(&scores);
    let spread = root_mean_square(&scores, centre);
    (spread > 1e-9).then(|| scores.iter().map(|score| (score - centre) / spread).collect())
}

/// The extremal index of some `spells`, with its limits.
pub(super) fn theta(spells: &[Spell], confidence_level: f64) -> Estimate<f64> {
    let count = spells.len() as f64;
    let gaps: f64 = spells.iter().map(|spell| spell.gaps).sum();
    let degrees = (count - 1.0).max(1.0);
    let squares: f64 = excesses(spells).map(|excess| excess * excess).sum();
    let error = (squares * count / degrees).sqrt() / gaps;
    let margin = student_critical(confidence_level, degrees) * error;
    let reach = tuning().cluster_reach;
    Estimate::plus_or_minus(mean_openness(spells), margin)
        .map(|ratio| ratio.clamp(0.0, 1.0))
        .map(|ratio| (ratio / (1.0 + reach * (1.0 - ratio))).min(1.0))
}

/// The spells that start within `rows`.
pub(super) fn within(spells: &[Spell], rows: Range<usize>) -> &[Spell] {
    let before = |row: usize| spells.partition_point(|spell| spell.first < row);
    &spells[before(rows.start)..before(rows.end)]
}

/// The position of a change before the spell of this `number`: in the middle of the gap there.
pub(super) fn position(spells: &[Spell], number: Estimate<usize>) -> Estimate<usize> {
    let earliest = |number: usize| spells[number - 1].last + 1;
    let value = earliest(number.value).midpoint(spells[number.value].first);
    Estimate { value, low: earliest(number.low), high: spells[number.high].first }
}
