//! A smoothing spline around a cycle, whose smoothness is chosen by cross-validation.
//!
//! The curve s minimises Σ w (mean - s)² + n h⁴ ∫ s″² over its values at the knots, with the phase
//! from 0 to 1. It passes the share 1 / (1 + (2π j h)⁴) of harmonic j. Whole turns of the cycle are
//! left out in turn to choose h, so that persistent noise is not taken for detail.

use std::f64::consts::{PI, SQRT_2};

use crate::numeric::banded::Banded;
use crate::numeric::summary::first_max;

/// The turns are dealt into this many groups. More cost time and change the choice little.
pub(super) const FOLDS: usize = 4;
/// The widest h, which halves the first harmonic.
const WIDEST: f64 = 0.5 / PI;
/// From one h that is tried to the next. The error is flat over such a step.
const NARROWING: f64 = 1.6;
/// The narrowest h that smooths, and the h that only bridges empty knots, in knots.
const NARROWEST: f64 = 0.15;
const BRIDGING: f64 = 0.001;

/// The number and the sum of the values at one knot.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: f64,
    pub sum: f64,
}

#[derive(Clone)]
pub(super) struct Smoother {
    /// The matrix of ∫ s″², with the knots in the order of [`Self::slot`].
    roughness: Banded,
}

impl Smoother {
    /// For at least two ascending `phases`, which count as at least `closest` apart.
    pub(super) fn new(phases: &[f64], closest: f64) -> Self {
        let count = phases.len();
        let mut smoother = Self { roughness: Banded::zeros(count, 5) };
        let distance =
            |knot: usize| (phases[(knot + 1) % count] - phases[knot]).rem_euclid(1.0).max(closest);
        for knot in 0..count {
            let previous = (knot + count - 1) % count;
            let (before, after) = (distance(previous), distance(knot));
            let terms = [
                (previous, 1.0 / before),
                (knot, -1.0 / before - 1.0 / after),
                ((knot + 1) % count, 1.0 / after),
            ]
            .map(|(knot, term)| (smoother.slot(knot), term));
            for (row, left) in terms {
                for (column, right) in terms.into_iter().filter(|&(column, _)| column <= row) {
                    smoother.roughness.add(row, column, 2.0 * left * right / (before + after));
                }
            }
        }
        smoother
    }

    /// Taking knots from both ends in turn keeps the neighbours around the cycle within a band.
    fn slot(&self, knot: usize) -> usize {
        (2 * knot).min(2 * (self.roughness.size() - knot) - 1)
    }

    /// The curve at the knots. An infinite `width` gives a constant.
    pub(super) fn smooth(&self, tallies: &[Tally], width: f64) -> Vec<f64> {
        let n: f64 = tallies.iter().map(|tally| tally.count).sum();
        let mean = tallies.iter().map(|tally| tally.sum).sum::<f64>() / n.max(1.0);
        if width.is_infinite() {
            return vec![mean; tallies.len()];
        }
        let (mut normal, mut right) =
            (self.roughness.times(n * width.powi(4)), vec![0.0; tallies.len()]);
        for (knot, tally) in tallies.iter().enumerate() {
            let slot = self.slot(knot);
            normal.add(slot, slot, tally.count);
            right[slot] = tally.sum - tally.count * mean;
        }
        let curve = normal.solve(right);
        (0..tallies.len()).map(|knot| mean + curve[self.slot(knot)]).collect()
    }

    /// The width that best predicts each fold from the others.
    pub(super) fn choose_width(&self, folds: &[[Tally; FOLDS]]) -> f64 {
        let others: [Vec<Tally>; FOLDS] = std::array::from_fn(|fold| totals(folds, Some(fold)));
        let error = |width: f64| -> f64 {
            let of_fold = |fold: usize| -> f64 {
                let knots = folds.iter().map(|tallies| tallies[fold]);
                let pairs = knots.zip(self.smooth(&others[fold], width));
                let seen = pairs.filter(|(tally, _)| tally.count > 0.0);
                seen.map(|(tally, curve)| (tally.sum - tally.count * curve).powi(2) / tally.count)
                    .sum()
            };
            (0..FOLDS).map(of_fold).sum()
        };
        let knots = folds.len() as f64;
        let smoothing = std::iter::successors(Some(WIDEST), |width| Some(width / NARROWING))
            .take_while(|width| width * knots > NARROWEST);
        let widths = [f64::INFINITY].into_iter().chain(smoothing).chain([BRIDGING / knots]);
        first_max(widths.map(|width| (width, -error(width)))).map_or(WIDEST, |(width, _)| width)
    }

    /// About how many free values the curve has: the sum of the shares that it passes.
    pub(super) fn parameters(&self, width: f64) -> f64 {
        (0.25 * SQRT_2 / width).min(self.roughness.size() as f64)
    }
}

/// Each knot's tally over the folds, but for the one `left_out`.
pub(super) fn totals(folds: &[[Tally; FOLDS]], left_out: Option<usize>) -> Vec<Tally> {
    let total = |tallies: &[Tally; FOLDS]| {
        let kept = (0..FOLDS).filter(|&fold| Some(fold) != left_out).map(|fold| tallies[fold]);
        kept.fold(Tally::default(), |a, b| Tally { count: a.count + b.count, sum: a.sum + b.sum })
    };
    folds.iter().map(total).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_harmonic_is_damped_as_in_theory() {
        for (count, harmonic, width) in [(365, 1.0, 0.1), (365, 5.0, 0.02), (2016, 1.0, WIDEST)] {
            let phases: Vec<f64> = (0..count).map(|k| f64::from(k) / f64::from(count)).collect();
            let wave = |phase: f64| (2.0 * PI * harmonic * phase + 1.0).sin();
            let tallies: Vec<Tally> =
                phases.iter().map(|&phase| Tally { count: 3.0, sum: 3.0 * wave(phase) }).collect();
            let curve = Smoother::new(&phases, 0.0).smooth(&tallies, width);
            let share = 1.0 / (1.0 + (2.0 * PI * harmonic * width).powi(4));
            assert!(phases.iter().zip(curve).all(|(&at, y)| (y - share * wave(at)).abs() < 1e-3));
        }
    }
}
