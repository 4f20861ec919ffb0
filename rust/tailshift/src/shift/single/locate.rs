//! The best place for one shift.
//!
//! A test's peak is a poor estimate: its weights pull it to the middle. The standardised rank
//! CUSUM has no such pull but is blunt for large shifts, whose size ranks cannot see, so it only
//! starts a search under Huber's loss.

use crate::Alternative;
use crate::numeric::summary::{first_max, median};

/// Levels and scale come from at most this many values a side.
const SAMPLE: usize = 2000;

/// Where a test process is highest. A process that never passes zero has no split.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Peak {
    pub height: f64,
    pub split: Option<usize>,
}

/// For each split k, minus the sum of the first k centred scores: positive before a rise.
pub(crate) fn cusum(centred: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let sums = centred[..centred.len() - 1].iter().scan(0.0, |sum, score| {
        *sum -= score;
        Some(*sum)
    });
    (1..).zip(sums)
}

pub(crate) fn cusum_peak(centred: &[f64], alternative: Alternative) -> Peak {
    first_max(cusum(centred).map(|(split, sum)| (split, alternative.orient(sum))))
        .filter(|&(_, height)| height > 0.0)
        .map_or(Peak::default(), |(split, height)| Peak { height, split: Some(split) })
}

/// The split at which the standardised CUSUM is highest: in the direction looked for if it ever
/// points that way, and otherwise in the other.
pub(crate) fn standardised_peak(centred: &[f64], alternative: Alternative) -> usize {
    let n = centred.len();
    let signed_squares = cusum(centred).map(|(split, sum)| {
        (split, alternative.orient(sum) * sum.abs() / (split as f64 * (n - split) as f64))
    });
    match first_max(signed_squares) {
        Some((split, height)) if height > 0.0 || alternative == Alternative::TwoSided => split,
        _ => standardised_peak(centred, Alternative::TwoSided),
    }
}

/// Moves `split` to where the values fit the levels on its two sides best.
pub(crate) fn refine(x: &[f64], mut split: usize) -> usize {
    for _ in 0..4 {
        let (before, after) = (thinned(&x[..split]), thinned(&x[split..]));
        let (level_before, level_after) = (median(before.clone()), median(after.clone()));
        let deviations = (before.map(|value| (value - level_before).abs()))
            .chain(after.map(|value| (value - level_after).abs()));
        let scale = 1.4826 * median(deviations);
        let half_shift = 0.5 * (level_after - level_before);
        // Ranks are efficient for shifts within the noise, where medians are too coarse.
        if half_shift.abs() <= 0.75 * scale {
            break;
        }
        let middle = level_before + half_shift;
        let reach = half_shift.abs().max(1.345 * scale);
        let scores: Vec<f64> =
            x.iter().map(|value| (value - middle).clamp(-reach, reach) / half_shift).collect();
        match first_max(cusum(&scores)) {
            Some((best, _)) if best != split => split = best,
            _ => break,
        }
    }
    split
}

fn thinned(x: &[f64]) -> impl Iterator<Item = f64> + Clone {
    // An odd step does not fall in with an alternating series.
    x.iter().copied().step_by(x.len().div_ceil(SAMPLE) | 1)
}
