//! A smoothing spline around a cycle, whose smoothness is chosen by cross-validation.
//!
//! The curve s minimises Σ w (mean - s)² + n h⁴ ∫ s″² over its values at the knots, with the phase
//! from 0 to 1. It passes the share 1 / (1 + (2π j h)⁴) of harmonic j. Whole turns of the cycle are
//! left out in turn to choose h, so that persistent noise is not taken for detail.

use std::array::from_fn;
use std::f64::consts::{PI, SQRT_2};

use crate::numeric::banded::solve_side_by_side;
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
/// The diagonal of the matrix, and the entries left of it that need not be 0.
const BAND: usize = 5;

/// The number and the sum of the values at one knot.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: f64,
    pub sum: f64,
}

impl Tally {
    pub(super) fn total(parts: impl IntoIterator<Item = Self>) -> Self {
        let add = |a: Self, b: Self| Self { count: a.count + b.count, sum: a.sum + b.sum };
        parts.into_iter().fold(Self::default(), add)
    }
}

#[derive(Clone)]
pub(super) struct Smoother {
    /// The matrix of ∫ s″², with the knots in the order of [`Self::slot`].
    roughness: Vec<[f64; BAND]>,
}

impl Smoother {
    /// For at least two ascending `phases`, which count as at least `closest` apart.
    pub(super) fn new(phases: &[f64], closest: f64) -> Self {
        let count = phases.len();
        let mut smoother = Self { roughness: vec![[0.0; BAND]; count] };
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
                    smoother.roughness[row][row - column] += 2.0 * left * right / (before + after);
                }
            }
        }
        smoother
    }

    /// Taking knots from both ends in turn keeps the neighbours around the cycle within a band.
    fn slot(&self, knot: usize) -> usize {
        (2 * knot).min(2 * (self.roughness.len() - knot) - 1)
    }

    /// The curve at the knots, for each of `N` sets of tallies. An infinite `width` gives a
    /// constant.
    pub(super) fn smooth<const N: usize>(
        &self,
        tallies: &[[Tally; N]],
        width: f64,
    ) -> Vec<[f64; N]> {
        let total = |lane: usize| Tally::total(tallies.iter().map(|knot| knot[lane]));
        let totals: [Tally; N] = from_fn(total);
        let means = totals.map(|total| total.sum / total.count.max(1.0));
        if width.is_infinite() {
            return vec![means; tallies.len()];
        }
        let stiffness = totals.map(|total| total.count * width.powi(4));
        let band = |row: &[f64; BAND]| row.map(|entry| stiffness.map(|factor| factor * entry));
        let mut normal: Vec<_> = self.roughness.iter().map(band).collect();
        let mut curve = vec![[0.0; N]; tallies.len()];
        for (knot, own) in tallies.iter().enumerate() {
            let slot = self.slot(knot);
            normal[slot][0] = from_fn(|lane| normal[slot][0][lane] + own[lane].count);
            curve[slot] = from_fn(|lane| own[lane].sum - own[lane].count * means[lane]);
        }
        solve_side_by_side(&mut normal, &mut curve);
        let at = |knot: usize| from_fn(|lane| means[lane] + curve[self.slot(knot)][lane]);
        (0..tallies.len()).map(at).collect()
    }

    /// The width that best predicts each fold from the others.
    pub(super) fn choose_width(&self, folds: &[[Tally; FOLDS]]) -> f64 {
        let without = |knot: &[Tally; FOLDS], fold: usize| {
            Tally::total((0..FOLDS).filter(|&other| other != fold).map(|other| knot[other]))
        };
        let others: Vec<[Tally; FOLDS]> =
            folds.iter().map(|knot| from_fn(|fold| without(knot, fold))).collect();
        let error = |width: f64| -> f64 {
            let curves = self.smooth(&others, width);
            let pairs = folds.as_flattened().iter().zip(curves.as_flattened());
            pairs
                .map(|(own, curve)| (own.sum - own.count * curve).powi(2) / own.count.max(1.0))
                .sum()
        };
        let knots = folds.len() as f64;
        let smoothing = std::iter::successors(Some(WIDEST), |width| Some(width / NARROWING))
            .take_while(|width| width * knots > NARROWEST);
        let widths = [f64::INFINITY].into_iter().chain(smoothing).chain([BRIDGING / knots]);
        first_max(widths.map(|width| (width, -error(width)))).map_or(WIDEST, |(width, _)| width)
    }

    /// About how many free values the curve has: the sum of the shares that it passes.
    pub(super) fn parameters(&self, width: f64) -> f64 {
        (0.25 * SQRT_2 / width).min(self.roughness.len() as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_harmonic_is_damped_as_in_theory() {
        for (count, harmonic, width) in [(365, 1.0, 0.1), (365, 5.0, 0.02), (2016, 1.0, WIDEST)] {
            let phases: Vec<f64> = (0..count).map(|k| f64::from(k) / f64::from(count)).collect();
            let wave = |phase: f64| (2.0 * PI * harmonic * phase + 1.0).sin();
            let tallies: Vec<[Tally; 1]> = phases
                .iter()
                .map(|&phase| [Tally { count: 3.0, sum: 3.0 * wave(phase) }])
                .collect();
            let curve = Smoother::new(&phases, 0.0).smooth(&tallies, width);
            let share = 1.0 / (1.0 + (2.0 * PI * harmonic * width).powi(4));
            assert!(phases.iter().zip(curve).all(|(&at, [y])| (y - share * wave(at)).abs() < 1e-3));
        }
    }
}
