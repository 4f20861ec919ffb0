//! The model of a level: a broken [`Line`] in real time, plus [`Noise`], on the scale of the values
//! or of their [ranks](ranked).

mod autoregression;
mod banded;
mod candidates;
mod cells;
mod line;
mod noise;
mod partition;
mod position;
mod ranked;
mod smooth;
mod standard;

use std::f64::consts::{E, TAU};
use std::ops::Range;

pub(in crate::shift::changes) use cells::Expansion;
pub(in crate::shift::changes) use line::Line;
pub(in crate::shift::changes) use noise::Noise;
use noise::{Limits, MAX_ORDER, Sample};
pub(in crate::shift::changes) use partition::{best_shape, rows_near};
use position::Profile;
use ranked::Baseline;
pub(in crate::shift::changes) use standard::{Series, Standard};

use super::{Fitted, Model};
use crate::hardware::both;
use crate::shift::changes::calibration::{CONVERGED, GRID, ROUNDS, SAMPLE, STRONGEST, tuning};
use crate::shift::changes::criterion::{Character, Penalties};
use crate::shift::changes::shape::{Joint, Shape};
use crate::summary::{is_constant, median, root_mean_square, sum_by};
use crate::{Monitor, Result};

/// A long series' noise is fitted on stretches of this many rows.
const STRETCH: usize = 32;

#[derive(Clone)]
pub(in crate::shift::changes) struct Fit {
    pub line: Line,
    pub noise: Noise,
    deviance: f64,
}

impl Fitted for Fit {
    fn shape(&self) -> &Shape {
        &self.line.shape
    }

    fn deviance(&self) -> f64 {
        self.deviance
    }

    fn dispersion(&self) -> f64 {
        self.noise.dispersion
    }
}

/// A series on one scale of measurement, to which shapes can be fitted.
pub(in crate::shift::changes) struct Scaled<'a> {
    pub standard: Standard,
    pub ticks: &'a [f64],
    /// Whether a slope was taken out first.
    pub is_tilted: bool,
    limits: Limits,

    /// What makes deviances comparable between scales.
    offset: f64,
    skewness: f64,
}

impl<'a> Scaled<'a> {
    /// `x` must not be constant.
    pub(in crate::shift::changes) fn values(x: &[f64], ticks: &'a [f64]) -> Self {
        let standard = Standard::new(x, ticks);
        let limits = Limits { least_scale: tuning().least_scale, has_tails: true };
        let offset = standard.deviance_of_precisions();
        Self { standard, ticks, is_tilted: false, limits, offset, skewness: 0.0 }
    }

    /// The scales of ranks that have a chance against `fit`, the best on these values, whose
    /// criterion is `score`.
    pub(in crate::shift::changes) fn rivals(
        &self,
        fit: &Fit,
        score: f64,
    ) -> impl Iterator<Item = Self> {
        let mut innovations = fit.noise.standardised(&self.sample(&fit.line));
        innovations =
            innovations.iter().copied().step_by((innovations.len() / SAMPLE) | 1).collect();
        let deviance = fit.noise.deviance(&innovations) / innovations.len() as f64;
        // No scale can truly do better than a fit to within rounding.
        let is_exact =
            innovations.iter().all(|innovation| innovation.abs() < self.limits.least_scale);
        ranked::spread_ties(&mut innovations);
        let misfit = deviance - ranked::deviance_per_value(&innovations);
        let is_misfit = misfit > tuning().ranks_per_row + tuning().ranks / self.ticks.len() as f64;
        let baselines = Baseline::worth_trying(self.series()).into_iter();
        baselines
            .filter(move |baseline| !is_exact && (is_misfit || baseline.deviance < score))
            .filter_map(|baseline| self.ranked(&baseline))
    }

    fn ranked(&self, baseline: &Baseline) -> Option<Self> {
        let ranks = Some(baseline.ranks(self.series())).filter(|ranks| !is_constant(ranks))?;
        let n = ranks.len() as f64;
        let spread = root_mean_square(&ranks, 0.0);
        let skewness = sum_by(&ranks, |rank| (rank / spread).powi(3)) / n;
        let standard = Standard::new(&ranks, self.ticks);
        let least_scale = tuning().least_rank_scale * spread / standard.unit;
        let independent = n * (TAU * E * (spread / standard.unit).powi(2)).ln();
        let offset = standard.deviance_of_precisions() - independent + baseline.deviance;
        let limits = Limits { least_scale, has_tails: false };
        let is_tilted = baseline.slope != 0.0;
        Some(Self { standard, ticks: self.ticks, is_tilted, limits, offset, skewness })
    }

    pub(in crate::shift::changes) fn series(&self) -> Series<'_> {
        self.standard.on(self.ticks)
    }

    fn around<'b>(&'b self, fit: &'b Fit) -> Expansion<'b> {
        Expansion { line: &fit.line, noise: &fit.noise, series: self.series() }
    }

    /// The residuals of all rows or, in a long series, of evenly spread stretches.
    fn sample(&self, line: &Line) -> Sample {
        let (series, n) = (self.series(), self.series().len());
        let (length, count) =
            if n <= SAMPLE { (n, 1) } else { (STRETCH, SAMPLE.max(n / STRETCH) / STRETCH) };
        let mut residuals = vec![0.0; count * (MAX_ORDER + length)];
        let mut precisions = residuals.clone();
        let parts =
            residuals.chunks_mut(MAX_ORDER + length).zip(precisions.chunks_mut(MAX_ORDER + length));
        for (number, (residuals, precisions)) in parts.enumerate() {
            let start = number * (n - length) / (count - 1).max(1);
            let absent = MAX_ORDER.saturating_sub(start);
            line.residuals(
                series,
                start + absent - MAX_ORDER..start + length,
                &mut residuals[absent..],
            );
            let first = residuals[absent];
            residuals[..absent].fill(first);
            precisions[MAX_ORDER..].copy_from_slice(&series.precisions[start..start + length]);
        }
        precisions.drain(..MAX_ORDER);
        Sample { residuals, precisions, n }
    }

    /// A line through the medians of each piece, and a rough noise. Its deviance is not known.
    fn started(&self, shape: Shape) -> Fit {
        let line = Line::through_medians(shape, self.series());
        let noise = Noise::rough(&self.sample(&line), self.limits);
        Fit { line, noise, deviance: f64::INFINITY }
    }

    /// The best line and noise for exactly this shape.
    pub(in crate::shift::changes) fn fit(&self, shape: Shape) -> Fit {
        let Fit { line, noise, .. } = self.started(shape);
        self.converge(line, noise)
    }

    /// Fits the line and the noise in turn.
    fn converge(&self, mut line: Line, mut noise: Noise) -> Fit {
        let mut last = f64::INFINITY;
        for round in 1..=ROUNDS {
            line.fit(self.series(), &noise, 1, f64::INFINITY);
            let sample = self.sample(&line);
            noise.refit(&sample, self.limits);
            let deviance = noise.refit(&sample, self.limits);
            if last - deviance < 2.0 * CONVERGED || round == ROUNDS {
                noise.measure_dispersion(&sample);
                break;
            }
            last = deviance;
        }
        Fit { deviance: self.deviance(&mut line, &noise), line, noise }
    }

    fn deviance(&self, line: &mut Line, noise: &Noise) -> f64 {
        let n = self.series().len();
        let loss = line.fit(self.series(), noise, ROUNDS, f64::INFINITY);
        loss + noise.constant(n as f64) + noise.penalty(n) + self.offset
    }

    /// Whether the noise of `fit` remembers for so long that the series shows no steady level.
    pub(in crate::shift::changes) fn wanders(&self, fit: &Fit) -> bool {
        let persistence = fit.noise.persistence();
        persistence > tuning().wander_persistence && {
            let sample = self.sample(&fit.line);
            let innovation = median(fit.noise.standardised(&sample).iter().map(|r| r.abs()));
            let centre = median(sample.residuals.iter().copied());
            let spread = median(sample.residuals.iter().map(|r| (r - centre).abs()));
            // The number of independent values that a row is worth: the variance over the long-run
            // variance. Noise on top of a slow drift lowers it below that of an AR(1).
            let kept = 1.0 - persistence;
            let worth = (kept * spread / innovation).powi(2).min(kept / (1.0 + persistence));
            sample.n as f64 * worth < tuning().wander_worth
        }
    }

    /// The likelihood of the jump that is break `number` of `fit`, at the positions `within`.
    pub(in crate::shift::changes) fn profile(
        &self,
        fit: &Fit,
        number: usize,
        within: Range<usize>,
    ) -> Profile {
        let (shape, series) = (fit.shape(), self.series());
        let (before, after) = (shape.pieces[number - 1], shape.pieces[number]);
        if self.limits.has_tails || before.sloped || after.sloped {
            return Profile::of_jump(self.around(fit), number, within);
        }
        ranked::profile(series, shape.span(number - 1..number + 1), after.start, within)
    }
}

/// The [`Model`] of a level on one scale.
pub(in crate::shift::changes) struct LevelModel<'a> {
    pub scaled: Scaled<'a>,
    min_size: usize,
    plain: Fit,
    /// From the strongest down.
    splits: Vec<usize>,
}

impl<'a> LevelModel<'a> {
    pub(in crate::shift::changes) fn new(scaled: Scaled<'a>, min_size: usize) -> Self {
        let n = scaled.series().len();
        let (plain, splits) = both(
            n,
            || scaled.fit(Shape::with_jumps(0..n, &[], false)),
            || candidates::splits(scaled.series(), min_size),
        );
        Self { scaled, min_size, plain, splits }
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
            shape.pieces[number].start = Profile::of_jump(fit, number, within).likeliest();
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
