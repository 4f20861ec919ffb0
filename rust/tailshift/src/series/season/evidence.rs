//! The evidence that a record has a given cycle.
//!
//! The record is laid out as a table of turns by phases. A cycle puts lines into its spectrum, at
//! the harmonics, whereas noise, trends and changes spread their power over neighbouring
//! frequencies. So each harmonic's power P is compared with the mean M at ν frequencies on both
//! sides of it. Without a cycle, ν ln(1 + P / νM) is standard exponential, or less where the
//! spectrum is convex. The sums over the first 1, 2, 4, ... harmonics then have Erlang laws.

use rustfft::FftPlanner;
use rustfft::num_complex::Complex;

use super::calibration::tuning;
use super::cycle::Cycle;
use super::fit::LEAST_TURNS;
use crate::numeric::summary::{dot, quantile, standard_deviation};
use crate::series::Record;

/// Only the first turns are read. A cycle that so many do not show is too weak to matter.
const MOST_TURNS: usize = 512;
/// The neighbours on each side of a harmonic. More would reach where the noise is different.
const NEIGHBOURS: usize = 8;
/// The limits for that come from about this many values.
const SAMPLE: usize = 1000;

/// How a cycle is tested.
#[derive(Debug, Clone, Copy)]
pub(super) struct CycleTest {
    pub cycle: Cycle,
    /// The phases of the table; at most the rows in a turn.
    pub phases: usize,
    /// The turns in it of a shorter cycle, whose harmonics are no evidence for this one.
    pub shorter: Option<usize>,
}

impl CycleTest {
    /// Minus the logarithm of the p-value; 0 if the record is too short to tell.
    pub(super) fn evidence(self, record: Record<'_>) -> f64 {
        let Some(mut cells) = self.table(record) else { return 0.0 };
        let phases = self.phases;
        let turns = cells.len() / self.phases;
        let seen =
            |phase: &usize| cells[*phase..].iter().step_by(phases).any(|cell| !cell.is_nan());
        let seen = (0..phases).filter(seen).count();
        // The phase means stand in for absent cells, which gives them too much weight.
        let filled =
            cells.iter().filter(|cell| !cell.is_nan()).count() as f64 / (seen * turns) as f64;
        if seen < 2 || filled * turns as f64 <= 1.0 {
            return 0.0;
        }
        let weight = filled * (filled * turns as f64 - 1.0) / (turns - 1) as f64;
        let (slope, levels) = slope_and_levels(&cells, phases);
        if seen > 2 && are_stairs(slope, &levels) {
            return 0.0;
        }
        level_and_fill(&mut cells, slope, &levels);
        let mut spectrum: Vec<_> = cells.iter().map(|&cell| Complex::from(cell)).collect();
        FftPlanner::new().plan_fft_forward(cells.len()).process(&mut spectrum);

        let side = NEIGHBOURS.min(turns / 2);
        let of_harmonic = |harmonic: usize| {
            let power = |frequency: usize| spectrum[frequency].norm_sqr();
            let line = harmonic * turns;
            let beside: f64 = (1..=side).map(|away| power(line - away) + power(line + away)).sum();
            // The fastest harmonic has no sine, and its two sides mirror one another.
            let degrees =
                if 2 * harmonic == phases { 0.5 * side as f64 } else { 2.0 * side as f64 };
            degrees * (weight * power(line) / beside.max(f64::MIN_POSITIVE)).min(f64::MAX).ln_1p()
        };
        let is_new =
            |harmonic: &usize| self.shorter.is_none_or(|turns| !harmonic.is_multiple_of(turns));
        let each: Vec<f64> = (1..=phases / 2).filter(is_new).map(of_harmonic).collect();
        let tries = each.len().next_power_of_two().ilog2() + 1;
        // Where some phases never occur, the harmonics repeat one another's evidence.
        let share = seen as f64 / phases as f64;
        let of_first = |count: usize| {
            let first = &each[..count.min(each.len())];
            let distinct = (share * first.len() as f64).ceil();
            erlang_evidence(
                first.iter().sum::<f64>() * distinct / first.len() as f64,
                distinct as usize,
            )
        };
        (0..tries).map(|power| of_first(1 << power)).fold(0.0, f64::max) - f64::from(tries).ln()
    }

    /// The mean of each phase of each turn, or NaN.
    fn table(self, record: Record<'_>) -> Option<Vec<f64>> {
        let x = record.values;
        let present = || x.iter().copied().filter(|value| !value.is_nan());
        let mut sample: Vec<f64> = present().step_by((x.len() / SAMPLE) | 1).collect();
        let first = x.iter().position(|value| !value.is_nan())?;
        let [low, high] =
            [tuning().trimmed, 1.0 - tuning().trimmed].map(|p| quantile(&mut sample, p));
        if low >= high {
            return None;
        }
        let origin = self.cycle.place(record, first);
        let mut cells = Vec::<[f64; 2]>::new();
        for (row, value) in x.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let cell =
                (self.cycle.place(record, row).since(origin) * self.phases as f64 + 0.5) as usize;
            if cell >= MOST_TURNS * self.phases {
                break;
            }
            cells.resize(cells.len().max(cell + 1), [0.0; 2]);
            cells[cell] = [
                cells[cell][0] + (value.clamp(low, high) - low) / (high - low),
                cells[cell][1] + 1.0,
            ];
        }
        if (cells.len() as f64) < LEAST_TURNS * self.phases as f64 {
            return None;
        }
        cells.resize(cells.len().next_multiple_of(self.phases), [0.0; 2]);
        Some(cells.into_iter().map(|[sum, count]| sum / count).collect())
    }
}

/// The trend that the phases share, and the level of each around it, unless it is never seen.
fn slope_and_levels(cells: &[f64], phases: usize) -> (f64, Vec<Option<f64>>) {
    let present = |phase: usize| {
        let timed = (phase..cells.len()).step_by(phases).map(|at| (at as f64, cells[at]));
        timed.filter(|(_, cell)| !cell.is_nan())
    };
    let centre = |phase: usize| {
        let count = present(phase).count() as f64;
        present(phase)
            .fold((0.0, 0.0), |sums, (time, cell)| (sums.0 + time / count, sums.1 + cell / count))
    };
    let centres: Vec<Option<(f64, f64)>> =
        (0..phases).map(|phase| present(phase).next().map(|_| centre(phase))).collect();
    let mut product = 0.0;
    let mut square = f64::MIN_POSITIVE;
    for (phase, centre) in centres.iter().enumerate() {
        let (middle, mean) = centre.unwrap_or_default();
        for (time, cell) in present(phase) {
            (product, square) =
                (product + (time - middle) * (cell - mean), square + (time - middle).powi(2));
        }
    }
    let slope = product / square;
    let levels: Vec<Option<f64>> =
        centres.iter().map(|centre| centre.map(|(middle, mean)| mean - slope * middle)).collect();
    (slope, levels)
}

/// Whether the teeth in the `levels` are only what a line leaves of stairs: with the `slope` put
/// back, a turn that starts at the right phase is flat.
fn are_stairs(slope: f64, levels: &[Option<f64>]) -> bool {
    let seen =
        || (0..).zip(levels).filter_map(|(phase, level)| Some((f64::from(phase), (*level)?)));
    let count = seen().count() as f64;
    let rise = slope * levels.len() as f64;
    let teeth = standard_deviation(&seen().map(|(_, level)| level).collect::<Vec<_>>()).powi(2);
    let turn: Vec<f64> = seen().map(|(phase, level)| level + slope * phase).collect();
    let mut sum = turn.iter().sum::<f64>();
    let mut squares = dot(&turn, &turn);
    // One phase after another moves to the end of the turn.
    turn.iter().any(|level| {
        (sum, squares) = (sum + rise, squares + rise * (2.0 * level + rise));
        (squares - sum * sum / count) / (count - 1.0) < tuning().flat_stairs * teeth
    })
}

/// Takes out the `slope` and the mean, and fills in each phase's level.
fn level_and_fill(cells: &mut [f64], slope: f64, levels: &[Option<f64>]) {
    let phases = levels.len();
    let overall =
        crate::numeric::summary::mean(&levels.iter().flatten().copied().collect::<Vec<_>>());
    for (at, cell) in cells.iter_mut().enumerate() {
        let level =
            if cell.is_nan() { levels[at % phases] } else { Some(*cell - slope * at as f64) };
        *cell = level.map_or(0.0, |level| level - overall);
    }
}

/// Minus the logarithm of the chance that `count` standard exponential values exceed `sum`.
fn erlang_evidence(sum: f64, count: usize) -> f64 {
    let terms = (1..count).scan(1.0, |term, k| {
        *term *= sum / k as f64;
        Some(*term)
    });
    sum - terms.sum::<f64>().min(f64::MAX).ln_1p()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_p_value_holds_in_noise_walks_and_curves() {
        let shapes: [fn(f64, f64) -> f64; 3] =
            [|_, _| 0.0, |_, walk| walk, |row, _| (row / 20.0).powi(2)];
        for (shape, turns) in
            shapes.into_iter().flat_map(|shape| [2, 3, 9].map(|turns| (shape, turns)))
        {
            let test = CycleTest { cycle: Cycle::Rows(24.0), phases: 24, shorter: None };
            let is_found = |&seed: &u64| {
                let steps = noise(24 * turns + seed as usize % 24, seed);
                let walk = crate::numeric::summary::prefix_sums(steps.iter().copied());
                let x: Vec<f64> =
                    (0..steps.len()).map(|at| steps[at] + shape(at as f64, walk[at])).collect();
                test.evidence((&x).into()) > -0.05_f64.ln()
            };
            let found = (0..400).filter(is_found).count();
            assert!(found <= 30, "{found} of 400 in {turns} turns");
        }
    }
}
