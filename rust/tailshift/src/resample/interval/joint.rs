//! Intervals that hold for several statistics at once.
//!
//! Each is the statistic's own interval, at one higher level: that at which the wanted share of the
//! resamples lies within all (Beran 1988). It is never higher than Bonferroni's.

use rayon::prelude::*;

use crate::Alternative;
use crate::numeric::distributions::widening;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::quantile;
use crate::resample::calibration::tuning;
use crate::resample::draw::scheme::Plan;

/// Each statistic's chance of a miss that makes that of any `miss`. `deviations` has those of each
/// on the same resamples.
pub(crate) fn each_miss(deviations: &[Vec<f64>], miss: f64, alternative: Alternative) -> f64 {
    let count = deviations[0].len();
    // For each resample, the share of the others that lie as far out.
    let tails = |own: &Vec<f64>| {
        let (sorted, mut tails, mut below) = (Sorted::new(own), vec![0.0; count], 0);
        for tied in sorted.values.chunk_by(|a, b| a == b) {
            let (up_to, from) = (below + tied.len() - 1, count - below - 1);
            let beyond = match alternative {
                Alternative::TwoSided => 2 * up_to.min(from),
                Alternative::Greater => from,
                Alternative::Less => up_to,
            };
            let share = beyond as f64 / (count - 1).max(1) as f64;
            sorted.positions[below..=up_to].iter().for_each(|&at| tails[at as usize] = share);
            below += tied.len();
        }
        tails
    };
    let lower = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.min(b)).collect();
    let mut least = deviations.par_iter().map(tails).reduce(|| vec![1.0; count], lower);
    quantile(&mut least, miss).clamp(miss / deviations.len() as f64, miss)
}

/// Blocks give a variance that is too low and uncertain, which the shortfalls of several intervals
/// would add up. This factor widens a limit with the chance `p` beyond it for both.
pub(crate) fn allowance_for_blocks(plan: &Plan, p: f64) -> f64 {
    let blocks = plan.n as f64 / plan.block_length;
    widening(p, blocks - 1.0) * (1.0 + tuning().block_bias / blocks.sqrt()).sqrt()
}
