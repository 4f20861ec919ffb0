//! The jumps in a record whose season is not yet known.
//!
//! With few turns, a jump looks much like a trend plus a season with a tooth in it. To tell them
//! apart, the medians of short parts are regressed on a free level for each phase and on terms that
//! are added one by one, the most useful first: a line, a parabola, and steps at any part.

use std::ops::Range;

use super::calibration::tuning;
use super::level::{MovingLevel, part_of, runs};
use crate::numeric::banded::Banded;
use crate::numeric::summary::{dot, first_max, median, prefix_sums};

/// The parts of a turn. Their medians are robust, and nearly independent.
const PARTS: usize = 24;
/// The most terms.
const MOST_TERMS: usize = 10;
/// A term whose square is this small lies among those taken already.
const SPANNED: f64 = 1e-6;

#[derive(Clone, Copy)]
enum Term {
    Power(i32),
    /// Between this part and the one before.
    Step(usize),
}

/// The parts of a record.
struct Parts {
    rows: Vec<Range<usize>>,
    phases: Vec<usize>,
    /// From -1 to 1.
    times: Vec<f64>,
    counts: [f64; PARTS],
}

/// The height that the jumps in `x` have added up to at each value; none if there are no jumps.
/// `x` may still hold part of a season.
pub(super) fn jumps(x: &[f64], level: &MovingLevel<'_>) -> Option<Vec<f64>> {
    let parts = Parts::new(level);
    let medians: Vec<f64> =
        parts.rows.iter().map(|rows| median(x[rows.clone()].iter().copied())).collect();
    // A median of three neighbours keeps a step and drops a spike.
    let inner =
        |at: usize| median(medians[at.clamp(1, medians.len() - 2) - 1..][..3].iter().copied());
    let levels: Vec<f64> =
        (medians.len() > PARTS).then(|| (0..medians.len()).map(inner).collect())?;
    let terms = parts.select(&levels);
    let mut steps = vec![0.0; x.len()];
    for (term, size) in terms.iter().zip(parts.coefficients(&terms, &levels)) {
        if let &Term::Step(at) = term {
            // It lies in one of the two parts, where it leaves the fewest values on the wrong side.
            let rows = parts.rows[at - 1].start..parts.rows[at].end;
            let middle =
                levels[at.saturating_sub(2)].midpoint(levels[(at + 1).min(levels.len() - 1)]);
            let early = rows.clone().filter(|&row| (x[row] - middle) * size < 0.0).count();
            steps[(rows.start + early).min(x.len() - 1)] += size;
        }
    }
    steps.iter().any(|&size| size != 0.0).then(|| prefix_sums(steps).split_off(1))
}

impl Parts {
    fn new(level: &MovingLevel<'_>) -> Self {
        let turns = level.turns;
        let density = PARTS as f64;
        let rows = runs(turns, density);
        let starts = || rows.iter().map(|rows| turns[rows.start]);
        let phases: Vec<usize> =
            starts().map(|turn| part_of(turn, density) as usize % PARTS).collect();
        let times = starts().map(|turn| 2.0 * turn / turns[turns.len() - 1] - 1.0).collect();
        let mut counts = [0.0; PARTS];
        phases.iter().for_each(|&phase| counts[phase] += 1.0);
        Self { rows, phases, times, counts }
    }

    /// `values` less the mean of each phase.
    fn centred(&self, mut values: Vec<f64>) -> Vec<f64> {
        let mut means = [0.0; PARTS];
        values
            .iter()
            .zip(&self.phases)
            .for_each(|(value, &phase)| means[phase] += value / self.counts[phase]);
        values.iter_mut().zip(&self.phases).for_each(|(value, &phase)| *value -= means[phase]);
        values
    }

    fn column(&self, term: Term) -> Vec<f64> {
        self.centred(match term {
            Term::Power(power) => self.times.iter().map(|time| time.powi(power)).collect(),
            Term::Step(at) => (0..self.rows.len()).map(|part| f64::from(part >= at)).collect(),
        })
    }

    /// Forward selection. Each term that is taken is projected out of the rest.
    fn select(&self, levels: &[f64]) -> Vec<Term> {
        let mut residuals = self.centred(levels.to_vec());
        let mut curves = [1, 2].map(|power| (Term::Power(power), self.column(Term::Power(power))));
        // What is left of the square of a step at each part.
        let mut before = [0.0; PARTS];
        let added = |&phase: &usize| {
            before[phase] += 1.0;
            1.0 - (2.0 * before[phase] - 1.0) / self.counts[phase]
        };
        let mut squares = prefix_sums(self.phases.iter().map(added));
        let mut terms = Vec::new();
        let mut basis = Vec::<Vec<f64>>::new();
        let seen = self.counts.iter().filter(|&&count| count > 0.0).count();
        for taken in 1..=MOST_TERMS.min((levels.len() - seen) / 2) {
            let total = dot(&residuals, &residuals);
            let degrees = (levels.len() - seen - taken) as f64;
            let gain = |product: f64, square: f64| {
                let share = if square > SPANNED && total > 0.0 {
                    product * product / square / total
                } else {
                    0.0
                };
                -degrees * (-share.min(1.0 - f64::EPSILON)).ln_1p()
            };
            let sums = prefix_sums(residuals.iter().copied());
            let steps = (1..levels.len())
                .map(|at| (Term::Step(at), gain(sums[at], squares[at]) - tuning().step_penalty));
            let smooth = curves.iter().map(|(term, column)| {
                (*term, gain(dot(column, &residuals), dot(column, column)) - tuning().curve_penalty)
            });
            let Some((term, _)) = first_max(smooth.chain(steps)).filter(|&(_, lead)| lead > 0.0)
            else {
                break;
            };
            let mut unit = self.column(term);
            basis.iter().for_each(|other| project_out(other, &mut unit));
            let length = dot(&unit, &unit).sqrt();
            unit.iter_mut().for_each(|value| *value /= length);
            project_out(&unit, &mut residuals);
            curves.iter_mut().for_each(|(_, column)| project_out(&unit, column));
            squares
                .iter_mut()
                .zip(prefix_sums(unit.iter().copied()))
                .for_each(|(square, sum)| *square -= sum * sum);
            terms.push(term);
            basis.push(unit);
        }
        terms
    }

    fn coefficients(&self, terms: &[Term], levels: &[f64]) -> Vec<f64> {
        let columns: Vec<Vec<f64>> = terms.iter().map(|&term| self.column(term)).collect();
        let mut normal = Banded::zeros(terms.len(), terms.len().max(1));
        for (row, own) in columns.iter().enumerate() {
            columns[..=row]
                .iter()
                .enumerate()
                .for_each(|(column, other)| normal.add(row, column, dot(own, other)));
        }
        normal.solve(columns.iter().map(|column| dot(column, levels)).collect())
    }
}

fn project_out(unit: &[f64], values: &mut [f64]) {
    let along = dot(unit, values);
    values.iter_mut().zip(unit).for_each(|(value, unit)| *value -= along * unit);
}
