//! A series under one transformation, and the fit of a given shape to it.

use std::f64::consts::{E, TAU};

use super::autoregression::MAX_ORDER;
use super::cells::Expansion;
use super::line::Line;
use super::noise::{Limits, Noise, Sample};
use super::ranked;
use super::standard::{Series, Standardised};
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{SAMPLE, is_constant, median, root_mean_square, thinned};
use crate::shift::changes::engine::{Fitted, ROUNDS, Shape};
use crate::shift::changes::level::calibration::{TOLERANCE, tuning};
use crate::tuning::is_on;

/// A long series' noise is fitted on stretches of this many rows.
const STRETCH: usize = 32;

#[derive(Clone)]
pub(crate) struct Fit {
    pub line: Line,
    pub noise: Noise,
    pub(super) deviance: f64,
}

impl Fitted for Fit {
    fn shape(&self) -> &Shape {
        &self.line.shape
    }

    fn deviance(&self) -> f64 {
        self.deviance
    }
}

/// A series under one transformation, to which shapes can be fitted.
pub(crate) struct Transformed<'a> {
    pub standard: Standardised,
    pub ticks: &'a [f64],

    pub(super) limits: Limits,

    /// What makes deviances comparable between scales.
    offset: f64,
}

/// A fit, with the data that it was made on.
#[derive(Clone, Copy)]
pub(crate) struct Solution<'a> {
    pub data: &'a Transformed<'a>,
    pub fit: &'a Fit,
}

impl<'a> Transformed<'a> {
    /// `x` must not be constant.
    pub(crate) fn values(x: &[f64], ticks: &'a [f64]) -> Self {
        Self::of_values(Standardised::new(x, ticks), ticks)
    }

    fn of_values(standard: Standardised, ticks: &'a [f64]) -> Self {
        let limits = Limits { least_scale: tuning().least_scale, has_tails: true };
        let offset = standard.deviance_of_precisions();
        Self { standard, ticks, limits, offset }
    }

    /// The other transformations that may beat `fit`, the best on these values with its `criterion`,
    /// and the criterion that they must beat.
    ///
    /// A fit on ranks uses the empirical distribution, and gains by that whatever it finds. To be
    /// fair, `fit` is scored under the empirical distribution of its innovations too.
    pub(crate) fn alternatives(&self, fit: &Fit, criterion: f64) -> (Vec<Self>, f64) {
        let mut innovations = fit.noise.standardised(&self.sample(&fit.line));
        innovations = thinned(&innovations).collect();
        let deviance = fit.noise.deviance(&innovations) / innovations.len() as f64;
        // No scale can truly do better than a fit to within rounding.
        let is_exact =
            innovations.iter().all(|innovation| innovation.abs() < self.limits.least_scale);
        innovations = sorted(&innovations);
        if !innovations.is_sorted_by(|a, b| a < b) {
            ranked::spread_ties(&mut innovations);
        }
        let per_row = deviance - ranked::deviance_per_value(&innovations) - tuning().ranks_per_row;
        let misfit = self.ticks.len() as f64 * per_row - tuning().ranks;
        let shape = fit.shape();
        let has_breaks = fit.shape().len() > 1;
        // False breaks can take up the modes of a short series, and leave no sign of them.
        let is_suspect = is_on("rank_scale") && !is_exact && (misfit > 0.0 || has_breaks);
        let ranks = is_suspect
            .then(|| ranked::deviance_of_draws(self.series()))
            .filter(|&draws| misfit > 0.0 || draws < criterion)
            .and_then(|draws| self.ranked(draws))
            .into_iter();
        if !has_breaks {
            return (ranks.collect(), criterion);
        }
        let segments = (0..shape.len()).map(|piece| shape.settled(piece));
        let calm = self.standard.with_calm(self.ticks, segments);
        let calm = calm.map(|standard| Self::of_values(standard, self.ticks));
        (ranks.chain(calm).collect(), criterion - misfit.max(0.0) * f64::from(is_on("own_law")))
    }

    /// `draws` is the deviance of independent draws from the values.
    fn ranked(&self, draws: f64) -> Option<Self> {
        let ranks =
            Some(ranked::ranks(&self.standard.values)).filter(|ranks| !is_constant(ranks))?;
        let n = ranks.len() as f64;
        let spread = root_mean_square(&ranks, 0.0);

        let standard = Standardised::new(&ranks, self.ticks);
        let least_scale = tuning().least_rank_scale * spread / standard.unit;
        let independent = n * (TAU * E * (spread / standard.unit).powi(2)).ln();
        let offset = standard.deviance_of_precisions() - independent + draws;
        let limits = Limits { least_scale, has_tails: false };

        Some(Self { standard, ticks: self.ticks, limits, offset })
    }

    pub(crate) fn is_of_ranks(&self) -> bool {
        !self.limits.has_tails
    }

    pub(crate) fn series(&self) -> Series<'_> {
        self.standard.on(self.ticks)
    }

    pub(crate) fn around<'b>(&'b self, fit: &'b Fit) -> Expansion<'b> {
        Expansion { line: &fit.line, noise: &fit.noise, series: self.series() }
    }

    /// The residuals of all rows or, in a long series, of evenly spread stretches.
    pub(super) fn sample(&self, line: &Line) -> Sample {
        let series = self.series();
        let n = self.series().len();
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
    pub(super) fn started(&self, shape: Shape) -> Fit {
        let line = Line::through_medians(shape, self.series());
        let noise = Noise::rough(&self.sample(&line), self.limits);
        Fit { line, noise, deviance: f64::INFINITY }
    }

    /// The best line and noise for exactly this shape.
    pub(crate) fn fit(&self, shape: Shape) -> Fit {
        let Fit { line, noise, .. } = self.started(shape);
        self.converge(line, noise, false)
    }

    /// Fits the line and the noise in turn. A line that `is_near` its best is good enough to fit
    /// the noise around.
    pub(super) fn converge(&self, mut line: Line, mut noise: Noise, is_near: bool) -> Fit {
        for round in 1..=ROUNDS {
            if !is_near {
                line.fit(self.series(), &noise, 1, f64::INFINITY);
            }
            let sample = self.sample(&line);
            let before = noise.penalised_deviance(&sample);

            if before - noise.refit(&sample, self.limits) < TOLERANCE || round == ROUNDS {
                noise.measure_largest(&sample);
                break;
            }
            noise.refit(&sample, self.limits);
        }
        Fit { deviance: self.deviance(&mut line, &noise), line, noise }
    }

    pub(super) fn deviance(&self, line: &mut Line, noise: &Noise) -> f64 {
        let n = self.series().len();
        let loss = line.fit(self.series(), noise, ROUNDS, f64::INFINITY);
        loss + noise.constant(n as f64) + noise.penalty(n) + self.offset
    }

    /// Whether the noise of `fit` remembers for so long that the series shows no steady level.
    pub(crate) fn wanders(&self, fit: &Fit) -> bool {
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
}
