//! The model of a level: a broken [`Line`] in real time, plus [`Noise`], on the scale of the values
//! or of their [ranks](ranked).

mod autoregression;
mod beam;
mod candidates;
mod cells;
mod faint;
mod interior;
mod line;
mod noise;
mod normal_equations;
mod partition;
mod path;
mod position;
mod quadratic;
mod ramp;
mod ranked;
mod smooth;
mod squares;
mod standard;
mod transformed;

pub(crate) use cells::Expansion;
pub(crate) use line::Line;
pub(crate) use noise::Noise;
pub(crate) use partition::{best_shape, rows_near};
pub(crate) use position::{pooled_profile, profile};
pub(crate) use standard::Series;
pub(crate) use transformed::{Fit, Solution, Transformed};

use std::ops::Range;

use super::calibration::{GRID, ROWS_PER_ERROR, STRONGEST, tuning};
use crate::numeric::hardware::both;
use crate::shift::changes::engine::{
    self, Fitted, Model, Penalties, Piece, ROUNDS, SeriesSummary, Shape,
};
use crate::tuning::is_on;
use crate::{Monitor, Result};

/// The [`Model`] of a level on one scale.
pub(crate) struct LevelModel<'a> {
    pub transformed: Transformed<'a>,
    pub min_size: usize,
    null_fit: Fit,
    increments: candidates::Increments,
    /// From the strongest down.
    splits: Vec<usize>,
}

impl<'a> LevelModel<'a> {
    pub(crate) fn new(transformed: Transformed<'a>, min_size: usize) -> Self {
        let n = transformed.series().len();
        let increments = candidates::Increments::of(transformed.series());
        let (null_fit, splits) = both(
            n,
            || transformed.fit(Shape::with_jumps(0..n, &[], false)),
            || candidates::splits(transformed.series(), increments, min_size),
        );
        Self { transformed, min_size, null_fit, increments, splits }
    }

    /// The rows at which jump `number` may start and arrive, given the `moved` ones before it.
    fn room(&self, shape: &Shape, moved: &Shape, number: usize) -> Range<usize> {
        let earliest = moved.pieces[number - 1].arrival().max(shape.pieces[number - 1].arrival());
        earliest + self.min_size..shape.rows(number).end + 1 - self.min_size
    }

    /// `line` with each jump's piece as `better` gives it, from its number and its room.
    fn improved(
        &self,
        line: Line,
        noise: &Noise,
        better: impl Fn(Expansion<'_>, usize, Range<usize>) -> Option<Piece>,
    ) -> Line {
        let (mut shape, series) = (line.shape.clone(), self.transformed.series());
        let fit = Expansion { line: &line, noise, series };
        let may_move =
            |&number: &usize| !line.shape.is_bend(number) && !faint::is_faint(fit, number);
        for number in (1..shape.len()).filter(may_move) {
            let room = self.room(&line.shape, &shape, number);
            shape.pieces[number] = better(fit, number, room).unwrap_or(shape.pieces[number]);
        }
        line.moved(shape, series.ticks)
    }

    /// Moves each jump to its likeliest row, and lets it take the likeliest number of rows.
    fn relocated(&self, line: Line, noise: &Noise) -> Line {
        let line = self.improved(line, noise, |fit, number, room| {
            let piece = Some(fit.line.shape.pieces[number]).filter(|piece| piece.ramp == 0)?;
            Some(Piece { start: position::profile(fit, number, room).likeliest(), ..piece })
        });
        self.improved(line, noise, ramp::likelier)
    }
}

impl Model for LevelModel<'_> {
    type Fit = Fit;

    fn null_fit(&self) -> &Fit {
        &self.null_fit
    }

    fn summary(&self) -> SeriesSummary {
        let n = self.transformed.series().len();
        let persistence = self.null_fit.noise.persistence();
        SeriesSummary { n, persistence }
    }

    fn start_with_many(&self) -> Fit {
        let mut splits = self.splits.clone();
        splits.sort_unstable();
        let mut fit = self.transformed.started(Shape::with_jumps(
            0..self.null_fit.shape().end,
            &splits,
            true,
        ));
        let sample = self.transformed.sample(&fit.line);
        fit.noise.refit(&sample, self.transformed.limits);
        fit.noise.measure_largest(&sample);
        fit
    }

    fn start_with_few(&self, best: &Fit) -> Option<Fit> {
        let Fit { line, noise, .. } = &self.null_fit;
        let series = self.transformed.series();
        let is_clear = best.noise.persistence() < engine::tuning().full_persistence
            && best.deviance + tuning().clear_gain * best.shape().len() as f64
                <= self.null_fit.deviance;
        (noise.persistence() > tuning().short_memory && !is_clear).then(|| {
            let line = line.reshaped(
                candidates::abrupt(
                    series,
                    self.increments,
                    self.min_size,
                    ramp::widest(series.len()),
                ),
                series.ticks,
            );
            if line.shape.len() == 1 {
                return self.null_fit.clone();
            }

            // The null fit's noise has taken in the jumps, and would hide them.
            let noise = Noise::rough(&self.transformed.sample(&line), self.transformed.limits);
            self.transformed.converge(line, noise, false)
        })
    }

    fn propose(
        &self,
        fit: &Fit,
        penalties: &Penalties,
        finely: bool,
        monitor: &Monitor,
    ) -> Result<Shape> {
        let mut starts = rows_near(&fit.line, self.transformed.ticks, finely, GRID);
        starts.extend(self.splits.iter().take(STRONGEST));
        best_shape(self.transformed.around(fit), &starts, penalties, self.min_size, monitor)
    }

    fn refit(&self, near: &Fit, shape: Shape) -> Fit {
        if shape == *self.null_fit.shape() {
            return self.null_fit.clone();
        }
        let mut line = near.line.reshaped(shape, self.transformed.ticks);
        line.fit(self.transformed.series(), &near.noise, 1, f64::INFINITY);
        let fit = Expansion { line: &line, noise: &near.noise, series: self.transformed.series() };
        if let Some(shape) = faint::without_faint_steps(fit) {
            line = line.reshaped(shape, self.transformed.ticks);
        }
        if line.shape == *self.null_fit.shape() {
            return self.null_fit.clone();
        }
        self.transformed.converge(self.relocated(line, &near.noise), near.noise.clone(), true)
    }

    fn edited(&self, near: &Fit, shape: Shape) -> Fit {
        let line = near.line.reshaped(shape, self.transformed.ticks);
        Fit { line, noise: near.noise.clone(), deviance: f64::INFINITY }
    }

    fn local_deviance(&self, fit: &Fit, part: Shape, enough: f64) -> f64 {
        let mut line = fit.line.reshaped(part, self.transformed.ticks);
        line.fit(self.transformed.series(), &fit.noise, ROUNDS, enough)
    }

    /// In a long series each noise was fitted on a sample, whose error must not decide between fits.
    fn try_noise_of(&self, fit: &mut Fit, rival: &Fit) {
        let n = fit.shape().end;
        if is_on("swap_noise")
            && (fit.deviance - rival.deviance).abs() < (n / ROWS_PER_ERROR) as f64
        {
            let mut line = fit.line.clone();
            let deviance = self.transformed.deviance(&mut line, &rival.noise);
            if deviance < fit.deviance {
                *fit = Fit { line, noise: rival.noise.clone(), deviance };
            }
        }
    }
}

/// The fit and the partition against dense least squares, with one column for each parameter.
#[cfg(test)]
mod tests {
    use super::{Expansion, Line, Noise, Series, best_shape};
    use crate::Monitor;
    use crate::numeric::banded::Banded;
    use crate::numeric::summary::dot;
    use crate::shift::changes::engine::{BreakKind, Penalties, Piece, SeriesSummary, Shape};
    use crate::testing::noise;

    const N: usize = 60;
    const STARTS: [usize; 3] = [14, 30, 43];
    /// Values this small leave Student's loss a sum of squares.
    const SMALL: f64 = 1e-3;

    /// Every shape with breaks among [`STARTS`].
    fn all_shapes() -> Vec<Shape> {
        let kinds = |start| {
            let kinds = [BreakKind::Jump, BreakKind::Bend].into_iter();
            kinds.flat_map(move |kind| [false, true].map(|sloped| Piece::new(start, kind, sloped)))
        };
        let mut shapes: Vec<Vec<Piece>> = kinds(0).take(2).map(|piece| vec![piece]).collect();
        for start in STARTS {
            let longer =
                shapes.iter().flat_map(|old| kinds(start).map(|new| [&old[..], &[new]].concat()));
            shapes.extend(longer.collect::<Vec<_>>());
        }
        let mut shapes: Vec<Shape> =
            shapes.into_iter().map(|pieces| Shape::new(pieces, N)).collect();
        shapes.dedup();
        shapes
    }

    /// A step for each jump, and a ramp for each slope.
    fn columns(shape: &Shape, ticks: &[f64]) -> Vec<Vec<f64>> {
        let mut columns: Vec<Vec<f64>> = Vec::new();
        for (number, piece) in shape.pieces.iter().enumerate() {
            let (from, to) = (ticks[piece.start], ticks[shape.rows(number).end.min(N - 1)]);
            if piece.kind == BreakKind::Jump {
                columns.push((0..N).map(|row| f64::from(row >= piece.start)).collect());
            }
            if piece.sloped {
                columns.push(ticks.iter().map(|tick| tick.clamp(from, to) - from).collect());
            }
        }
        columns
    }

    fn whiten(x: &[f64], noise: &Noise) -> Vec<f64> {
        let terms = |row: usize| {
            noise.filter().enumerate().map(move |(lag, c)| c * x[row.saturating_sub(lag)])
        };
        (0..N).map(|row| terms(row).sum()).collect()
    }

    /// The fitted values, and the sum of the squared innovations, for a whitened `target`.
    fn least_squares(
        shape: &Shape,
        target: &[f64],
        ticks: &[f64],
        noise: &Noise,
    ) -> (Vec<f64>, f64) {
        let columns = columns(shape, ticks);
        let white: Vec<Vec<f64>> = columns.iter().map(|column| whiten(column, noise)).collect();
        let mut normal = Banded::zeros(white.len(), white.len());
        for (row, column) in
            (0..white.len()).flat_map(|row| (0..=row).map(move |other| (row, other)))
        {
            normal.add(row, column, dot(&white[row], &white[column]));
        }
        let mut solution: Vec<f64> = white.iter().map(|column| dot(column, target)).collect();
        let factor = normal.factor();
        factor.forward(&mut solution);
        let squares = dot(target, target) - dot(&solution, &solution);
        factor.backward(&mut solution);
        let at =
            |row: usize| columns.iter().zip(&solution).map(|(column, b)| column[row] * b).sum();
        ((0..N).map(at).collect(), squares)
    }

    /// Noise around a random line of `shape`, on uneven ticks.
    fn case(shape: &Shape, seed: u64) -> (Vec<f64>, Vec<f64>) {
        let steps = noise(N, seed + 1000).into_iter().map(|step| 0.2 + step.abs());
        let ticks = crate::numeric::summary::prefix_sums(steps)[..N].to_vec();
        let mut x = noise(N, seed);
        for (column, size) in columns(shape, &ticks).iter().zip(noise(8, seed + 2000)) {
            x.iter_mut()
                .zip(column)
                .for_each(|(value, term)| *value += 8.0 * size * term / column[N - 1]);
        }
        (x, ticks)
    }

    #[test]
    fn a_line_is_fitted_as_by_dense_least_squares() {
        for (seed, shape) in (0..).zip(all_shapes()) {
            let noise =
                Noise::autoregressive([&[0.0][..], &[0.7], &[0.9, -0.4, 0.2]][seed as usize % 3]);
            let (values, ticks) = case(&shape, seed);
            let values: Vec<f64> = values.iter().map(|value| SMALL * value).collect();
            let series = Series { values: &values, precisions: &[1.0; N], ticks: &ticks };
            let mut line = Line::through_medians(shape.clone(), series);
            // Each step is lengthened by 5% for the t law, so the error falls twentyfold a round.
            (0..6).for_each(|_| _ = line.fit(series, &noise, 1, f64::INFINITY));
            for (row, expected) in least_squares(&shape, &whiten(&values, &noise), &ticks, &noise)
                .0
                .into_iter()
                .enumerate()
            {
                assert!((line.at_row(row, &ticks) - expected).abs() < 1e-4 * SMALL, "{shape:?}");
            }
        }
    }

    #[test]
    fn the_partition_is_nearly_always_the_best_of_all_shapes() {
        let (shapes, mut best_found) = (all_shapes(), 0);
        let penalties = Penalties::new(SeriesSummary { n: N, persistence: 0.0 }, 0.05);
        for (seed, truth) in (0..).zip(&shapes) {
            let noise =
                Noise::autoregressive([&[0.0][..], &[0.5], &[0.6, -0.3]][seed as usize % 3]);
            let (values, ticks) = case(truth, seed);
            let series = Series { values: &values, precisions: &[1.0; N], ticks: &ticks };
            let line = Line::through_medians(Shape::with_jumps(0..N, &[20], true), series);
            let level: Vec<f64> = (0..N).map(|row| line.at_row(row, &ticks)).collect();
            let pairs = whiten(&level, &noise).into_iter().zip(whiten(&values, &noise));
            let score = noise.pseudo_innovation();
            let pseudo: Vec<f64> =
                pairs.map(|(level, value)| level + score(value - level, 1.0)).collect();
            let fit = Expansion { line: &line, noise: &noise, series };
            let found = best_shape(fit, &STARTS, &penalties, 5, &Monitor::default()).unwrap();
            let cost = |shape: &Shape| {
                noise.pseudo_weight() * least_squares(shape, &pseudo, &ticks, &noise).1
                    + penalties.for_significance(shape)
            };
            let excess = cost(&found) - shapes.iter().map(cost).fold(f64::INFINITY, f64::min);
            assert!(excess < penalties.jump, "{excess} for {truth:?}");
            best_found += usize::from(excess < 1e-6);
        }
        assert!(best_found as f64 >= 0.9 * shapes.len() as f64, "{best_found} of {}", shapes.len());
    }
}
