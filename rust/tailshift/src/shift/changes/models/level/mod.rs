//! The model of a level: a broken [`Line`] in real time, plus [`Noise`], on the scale of the values
//! or of their [ranks](ranked).

mod autoregression;
mod banded;
mod candidates;
mod cells;
mod line;
mod noise;
mod partition;
mod path;
mod position;
mod ranked;
mod scaled;
mod smooth;
mod standard;
#[cfg(test)]
mod tests;

pub(crate) use cells::Expansion;
pub(crate) use line::Line;
pub(crate) use noise::Noise;
pub(crate) use partition::{best_shape, rows_near};
use position::Profile;
pub(crate) use scaled::{Fit, Scaled};
pub(crate) use standard::Series;

use super::{Fitted, Model};
use crate::hardware::both;
use crate::shift::changes::calibration::{GRID, ROUNDS, SAMPLE, STRONGEST, tuning};
use crate::shift::changes::criterion::{Character, Penalties};
use crate::shift::changes::shape::{Joint, Shape};
use crate::{Monitor, Result};

/// The [`Model`] of a level on one scale.
pub(crate) struct LevelModel<'a> {
    pub scaled: Scaled<'a>,
    /// Whether jumps keep from between rows of one time as they move.
    pub keeps_times: bool,
    min_size: usize,
    plain: Fit,
    /// From the strongest down.
    splits: Vec<usize>,
}

impl<'a> LevelModel<'a> {
    pub(crate) fn new(scaled: Scaled<'a>, min_size: usize) -> Self {
        let n = scaled.series().len();
        let (plain, splits) = both(
            n,
            || scaled.fit(Shape::with_jumps(0..n, &[], false)),
            || candidates::splits(scaled.series(), min_size),
        );
        Self { scaled, keeps_times: false, min_size, plain, splits }
    }

    /// Moves each jump to its likeliest row.
    fn relocated(&self, line: Line, noise: &Noise) -> Line {
        let (mut shape, series) = (line.shape.clone(), self.scaled.series());
        for number in
            (1..shape.len()).filter(|&number| line.shape.pieces[number].joint == Joint::Jump)
        {
            let earliest = shape.pieces[number - 1].start.max(line.shape.pieces[number - 1].start);
            let within = earliest + self.min_size..shape.rows(number).end + 1 - self.min_size;
            let fit = Expansion { line: &line, noise, series };
            let profile = Profile::of_jump(fit, number, within);
            let profile =
                if self.keeps_times { profile.between_times(series.ticks) } else { profile };
            shape.pieces[number].start = profile.likeliest();
        }
        line.moved(shape, series.ticks)
    }
}

impl Model for LevelModel<'_> {
    type Fit = Fit;

    fn plain(&self) -> &Fit {
        &self.plain
    }

    fn character(&self) -> Character {
        let (n, persistence) = (self.scaled.series().len(), self.plain.noise.persistence());
        Character { n, persistence, skewness: self.scaled.skewness }
    }

    fn start_with_many(&self) -> Fit {
        let mut splits = self.splits.clone();
        splits.sort_unstable();
        let mut fit =
            self.scaled.started(Shape::with_jumps(0..self.plain.shape().end, &splits, true));
        let sample = self.scaled.sample(&fit.line);
        fit.noise.refit(&sample, self.scaled.limits);
        fit.noise.measure_dispersion(&sample);
        fit
    }

    fn start_with_few(&self, best: &Fit) -> Option<Fit> {
        let (Fit { line, noise, .. }, series) = (&self.plain, self.scaled.series());
        let is_clear = best.noise.persistence() < 2.0 * tuning().short_memory
            && best.deviance + tuning().clear_gain * best.shape().len() as f64
                <= self.plain.deviance;
        (noise.persistence() > tuning().short_memory && !is_clear).then(|| {
            let jumps = candidates::abrupt(series, line, noise, self.min_size);
            let mut line =
                line.reshaped(Shape::with_jumps(0..series.len(), &jumps, false), series.ticks);
            line.align(series.values);
            line.fit(series, noise, 2, f64::INFINITY);
            Fit { line, noise: noise.clone(), deviance: f64::INFINITY }
        })
    }

    fn propose(
        &self,
        fit: &Fit,
        penalties: &Penalties,
        finely: bool,
        monitor: &Monitor,
    ) -> Result<Shape> {
        let mut starts = rows_near(&fit.line, self.scaled.ticks, finely, GRID);
        starts.extend(self.splits.iter().take(STRONGEST));
        best_shape(self.scaled.around(fit), &starts, penalties, self.min_size, monitor)
    }

    fn refit(&self, near: &Fit, shape: Shape) -> Fit {
        if shape == *self.plain.shape() {
            return self.plain.clone();
        }
        let mut line = near.line.reshaped(shape, self.scaled.ticks);
        line.fit(self.scaled.series(), &near.noise, 1, f64::INFINITY);
        self.scaled.converge(self.relocated(line, &near.noise), near.noise.clone())
    }

    fn local_deviance(&self, fit: &Fit, part: Shape, enough: f64) -> f64 {
        let mut line = fit.line.reshaped(part, self.scaled.ticks);
        line.fit(self.scaled.series(), &fit.noise, ROUNDS, enough)
    }

    /// In a long series each noise was fitted on a sample, whose error must not decide between fits.
    fn try_noise_of(&self, fit: &mut Fit, rival: &Fit) {
        let n = fit.shape().end;
        if n > SAMPLE && (fit.deviance - rival.deviance).abs() < (n / 64) as f64 {
            let mut line = fit.line.clone();
            let deviance = self.scaled.deviance(&mut line, &rival.noise);
            if deviance < fit.deviance {
                *fit = Fit { line, noise: rival.noise.clone(), deviance };
            }
        }
    }
}
