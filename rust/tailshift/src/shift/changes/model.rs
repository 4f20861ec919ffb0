//! A [`Level`] with jumps and a [`Noise`], fitted in turn, and the strength of those jumps.

use std::ops::Range;

use super::level::{Level, Workspace};
use super::noise::Noise;
use super::span;
use super::standard::Stretch;

/// Above this persistence, a jump's single step says more about it than the levels around it.
const WANDERING: f64 = 0.97;

/// A level and a noise that were fitted together.
#[derive(Clone)]
pub(super) struct Fit {
    pub jumps: Vec<usize>,
    pub sloped: bool,
    pub level: Level,
    pub noise: Noise,
    /// Minus twice the log-likelihood, comparable between any two fits of one series.
    pub deviance: f64,
    /// See [`Noise::dispersion`].
    pub dispersion: f64,
}

impl Fit {
    /// The best level and noise for these jumps.
    pub(super) fn new(
        series: Stretch<'_>,
        jumps: Vec<usize>,
        sloped: bool,
        work: &mut Workspace,
    ) -> Self {
        let mut fit = Self::started(series, jumps, sloped, None, work);
        fit.converge(series, work);
        fit
    }

    /// A first fit, which starts from `noise` if there is one.
    pub(super) fn started(
        series: Stretch<'_>,
        jumps: Vec<usize>,
        sloped: bool,
        noise: Option<Noise>,
        work: &mut Workspace,
    ) -> Self {
        let mut level = Level::with_jumps(&jumps, series.len(), sloped).started(series.values);
        if noise.as_ref().is_some_and(|noise| noise.persistence() > WANDERING) {
            level.align(series.values);
        }
        let noise = noise.unwrap_or_else(|| {
            level.residuals(series.values, &mut work.residuals);
            Noise::rough(&work.residuals)
        });
        let mut fit =
            Self { jumps, sloped, level, noise, deviance: f64::INFINITY, dispersion: 1.0 };
        fit.improve(series, work);
        fit
    }

    /// A first fit of other `jumps`, which starts from this one's noise.
    pub(super) fn with_steps(
        &self,
        series: Stretch<'_>,
        jumps: Vec<usize>,
        work: &mut Workspace,
    ) -> Self {
        Self::started(series, jumps, self.sloped, Some(self.noise.clone()), work)
    }

    pub(super) fn converge(&mut self, series: Stretch<'_>, work: &mut Workspace) {
        for _ in 0..12 {
            let last = self.deviance;
            self.improve(series, work);
            if last - self.deviance < 0.2 + series.len() as f64 / 2000.0 {
                break;
            }
        }
    }

    fn improve(&mut self, series: Stretch<'_>, work: &mut Workspace) {
        self.level.fit(series, &self.noise, 2, work);
        self.noise.refit(&work.residuals, series);
        work.update(&self.level, series, &self.noise);
        self.deviance = self.noise.total_loss(&work.innovations, series.precisions)
            + self.noise.overhead(series.len());
        self.dispersion = self.noise.dispersion(&work.innovations, series.precisions);
    }

    /// Moves the jumps a little, and keeps the lines between them.
    pub(super) fn move_jumps(&mut self, jumps: Vec<usize>, n: usize) {
        self.level = Level::with_jumps(&jumps, n, self.sloped)
            .following(|piece, at| self.level.at(piece, at));
        self.jumps = jumps;
    }

    /// The rows of the pieces `first..=last`.
    pub(super) fn span(&self, first: usize, last: usize) -> Range<usize> {
        span(&self.jumps, first, last, self.level.len())
    }

    /// The pieces `first..=last` alone, fitted anew with the same noise, and their total loss.
    pub(super) fn apart(
        &self,
        series: Stretch<'_>,
        first: usize,
        last: usize,
        work: &mut Workspace,
    ) -> (Level, f64) {
        let rows = self.span(first, last);
        let jumps: Vec<usize> =
            self.jumps[first..last].iter().map(|jump| jump - rows.start).collect();
        let mut level = Level::with_jumps(&jumps, rows.len(), self.sloped)
            .following(|piece, at| self.level.at(first + piece, rows.start + at));
        // Over a long stretch the whole series' fit is already as good as the stretch's own.
        let rounds = usize::from(rows.len() < 2000);
        let loss = level.fit(series.part(rows), &self.noise, rounds, work);
        (level, loss)
    }

    /// The likelihood ratio statistic of the jumps between the pieces `first..=last`.
    pub(super) fn strength(
        &self,
        series: Stretch<'_>,
        first: usize,
        last: usize,
        work: &mut Workspace,
    ) -> f64 {
        let (_, with) = self.apart(series, first, last, work);
        let part = series.part(self.span(first, last));
        let mut joined = Level::with_jumps(&[], part.len(), self.sloped).started(part.values);
        self.tempered(joined.fit(part, &self.noise, 4, work) - with, first, last)
    }

    /// A gain in deviance, as far as it can be believed. A short piece may be a burst of noise, so
    /// its gain is discounted as if its scale had been estimated from itself.
    pub(super) fn tempered(&self, gain: f64, first: usize, last: usize) -> f64 {
        let shortest = (first..=last).map(|piece| self.span(piece, piece).len()).min().unwrap_or(0);
        let degrees = 1.5 * shortest as f64 + 5.0;
        degrees * (gain.max(0.0) / self.dispersion / degrees).ln_1p()
    }
}
