//! The search for the fit with the lowest [criterion](super::criterion), for any [`Model`].
//!
//! Breaks and persistent noise explain the same things, so the criterion has a minimum with many
//! breaks and one with few. The search descends from both sides. In each round the model proposes
//! the best shape under its present noise, the noise is fitted again, and breaks that are not
//! significant are removed.

use std::ops::Range;

use super::calibration::{FEW_PIECES, MANY_PIECES, OVERWHELMING, ROUNDS, ROWS_PER_BURST, tuning};
use super::criterion::Penalties;
use super::model::{Evidence, Fitted, Model};
use super::settings::Settings;
use super::shape::Shape;
use super::significance::{self, Simplification};
use crate::tuning::is_on;
use crate::{Monitor, Result};

/// A fit in which every break is significant.
#[derive(Clone)]
pub(crate) struct Selected<F> {
    pub fit: F,
    /// For each break, the simpler shape that comes nearest to doing as well.
    pub rivals: Vec<Simplification>,
}

/// The result of a search.
pub(crate) struct Outcome<F> {
    pub best: Selected<F>,
    /// Its criterion.
    pub criterion: f64,
    /// By how much it beats the null fit, whose noise may explain much the same.
    pub lead: f64,
    /// By how much a single line beats the best fit with breaks, where one has a chance.
    pub line_lead: f64,
}

pub(crate) struct Search<'a, M> {
    pub model: &'a M,
    penalties: Penalties,
    alpha: f64,
    monitor: &'a Monitor,
}

impl<'a, M: Model> Search<'a, M> {
    pub(crate) fn new(model: &'a M, absorbed: f64, settings: Settings<'a>) -> Self {
        let penalties = Penalties::new(model.summary(), settings.alpha).after_season(absorbed);
        let penalties = if settings.trend { penalties } else { penalties.for_steps() };
        Self { model, penalties, alpha: settings.alpha, monitor: settings.monitor }
    }

    pub(crate) fn run(&self) -> Result<Outcome<M::Fit>> {
        let mut null_fit = Selected { fit: self.model.null_fit().clone(), rivals: Vec::new() };
        let many = self.model.start_with_many();
        let first = self.descend(&many, &self.penalties, &null_fit.fit)?;
        let mut best = first.unwrap_or_else(|| null_fit.clone());
        let few = self.model.start_with_few(&best.fit);
        if let Some(few) = few.filter(|_| is_on("second_start")) {
            best = self.better(self.descend(&few, &self.penalties, &null_fit.fit)?, best);
        }
        // Proposals charge each step in full, so they would take a staircase for a slope.
        if best.fit.shape().has_slope() && is_on("staircase_start") {
            let steps = self.descend(&many, &self.penalties.for_steps(), &best.fit)?;
            best = self.better(steps, best);
        }

        let line_lead = self.try_line(&mut best, &mut null_fit.fit);
        let lead = self.lead(&mut best.fit, &mut null_fit.fit);
        let best = if lead > 0.0 { best } else { null_fit };
        Ok(Outcome { criterion: self.criterion(&best.fit), best, lead, line_lead })
    }

    /// The p-value and the strength of the breaks between these `pieces` of the best fit.
    pub(crate) fn evidence(&self, outcome: &Outcome<M::Fit>, pieces: Range<usize>) -> Evidence {
        let Selected { fit, rivals } = &outcome.best;
        let margin = match pieces.len() {
            2 => rivals[pieces.start].margin,
            _ => significance::best_simplification(self.model, fit, &self.penalties, pieces).margin,
        };
        // No break is more certain than that there is any.
        let p_value = self.penalties.p_value(margin.min(outcome.lead)).min(self.alpha);
        Evidence { p_value, strength: margin }
    }

    /// Puts a single line in the place of weak breaks if it is significant and does better, and
    /// returns by how much it does.
    fn try_line(&self, best: &mut Selected<M::Fit>, null_fit: &mut M::Fit) -> f64 {
        let is_certain = best.rivals.iter().any(|rival| rival.margin >= OVERWHELMING);
        if best.rivals.is_empty()
            || is_certain
            || !is_on("single_line")
            || self.penalties.slope.is_infinite()
        {
            return f64::NEG_INFINITY;
        }
        let mut line =
            self.model.refit(&best.fit, Shape::with_jumps(0..null_fit.shape().end, &[], true));
        if self.lead(&mut line, null_fit) <= self.penalties.slope {
            return f64::NEG_INFINITY;
        }
        let lead = self.lead(&mut line, &mut best.fit);
        if lead > 0.0 {
            *best = Selected { fit: line, rivals: Vec::new() };
        }
        lead
    }

    fn criterion(&self, fit: &M::Fit) -> f64 {
        fit.deviance() + self.penalties.of(fit.shape())
    }

    /// How much lower the criterion is for `fit` than for `rival`.
    fn lead(&self, fit: &mut M::Fit, rival: &mut M::Fit) -> f64 {
        self.model.try_noise_of(fit, rival);
        self.model.try_noise_of(rival, fit);
        self.criterion(rival) - self.criterion(fit)
    }

    fn better(&self, new: Option<Selected<M::Fit>>, mut old: Selected<M::Fit>) -> Selected<M::Fit> {
        let ahead = |mut new: Selected<M::Fit>| {
            (self.lead(&mut new.fit, &mut old.fit) > 0.0).then_some(new)
        };
        new.and_then(ahead).unwrap_or(old)
    }

    /// Whether `fit` has many pieces, and is further behind `rival` than its false breaks can
    /// explain.
    fn is_hopeless(&self, fit: &M::Fit, rival: &M::Fit) -> bool {
        let shape = fit.shape();
        let are_bursts = shape.len() <= MANY_PIECES.max(shape.end / ROWS_PER_BURST);
        let growth = if are_bursts { shape.end as f64 / tuning().hopeless_rows } else { 0.0 };
        let slack =
            tuning().hopeless + tuning().hopeless_per_piece * (1.0 + growth) * shape.len() as f64;
        shape.len() > FEW_PIECES && self.criterion(fit) > self.criterion(rival) + slack
    }

    /// Follows the proposals from `start` on, unless they stay far behind `rival`.
    fn descend(
        &self,
        start: &M::Fit,
        penalties: &Penalties,
        rival: &M::Fit,
    ) -> Result<Option<Selected<M::Fit>>> {
        let finely = penalties.slope.is_infinite() || start.shape().len() <= FEW_PIECES;
        let shape = self.model.propose(start, penalties, finely, self.monitor)?;
        let mut fit = self.model.refit(start, shape);
        // While the noise is still far off, a new proposal sheds breaks faster than their tests do.
        while fit.shape().len() > FEW_PIECES && is_on("shedding") {
            if self.is_hopeless(&fit, rival) {
                return Ok(None);
            }
            let shape = self.model.propose(&fit, penalties, false, self.monitor)?;
            let before = fit.shape().len();
            let after = shape.len();
            if after < before {
                fit = self.model.refit(&fit, shape);
            }
            if 4 * after > 3 * before {
                break;
            }
        }
        // A fine proposal without breaks or slopes has nothing to refine.
        let rounds =
            if finely && fit.shape() == self.model.null_fit().shape() { 0 } else { ROUNDS };
        let mut best = self.prune(fit)?;
        for _ in (1..rounds).filter(|_| is_on("refining")) {
            let shape = self.model.propose(&best.fit, penalties, true, self.monitor)?;
            if shape == *best.fit.shape() {
                break;
            }
            let fit = self.model.refit(&best.fit, shape);
            if fit.shape() == best.fit.shape() {
                break;
            }
            let mut next = self.prune(fit)?;
            let gain = self.lead(&mut next.fit, &mut best.fit);
            if gain > 0.0 {
                best = next;
            }
            if gain < (best.fit.shape().len() as f64 / MANY_PIECES as f64).max(1.0) {
                break;
            }
        }
        Ok(Some(best))
    }

    /// Removes breaks until all that are left are significant.
    fn prune(&self, mut fit: M::Fit) -> Result<Selected<M::Fit>> {
        loop {
            self.monitor.check()?;
            let all: Vec<usize> = (1..fit.shape().len()).collect();
            let rivals =
                significance::best_simplifications(self.model, &fit, &self.penalties, &all);
            let Some(shape) = significance::apply(fit.shape(), &rivals) else {
                return Ok(Selected { fit, rivals });
            };
            fit = match fit.shape().len() > MANY_PIECES {
                true => self.prune_many(fit, rivals, shape)?,
                false => self.model.refit(&fit, shape),
            };
        }
    }

    /// The fit of `shape`, which the `rivals` of all breaks of `fit` have led to, or of a simpler
    /// one. Each break that goes may weaken its neighbours, so those are tested again at once.
    fn prune_many(
        &self,
        mut fit: M::Fit,
        mut rivals: Vec<Simplification>,
        mut shape: Shape,
    ) -> Result<M::Fit> {
        if let Some(few) = significance::thinned(fit.shape(), &rivals) {
            return Ok(self.model.refit(&fit, few));
        }
        // By the time that half of the pieces have gone, the noise must be fitted anew.
        let half = fit.shape().len() / 2;
        let mut round = 0;
        while shape.len() > half {
            round += 1;
            self.monitor.check()?;
            let next = self.model.edited(&fit, shape);
            let near = significance::breaks_near(fit.shape(), &rivals, next.shape());
            fit = next;
            rivals = significance::best_simplifications(self.model, &fit, &self.penalties, &near);
            // Only a slope that eats its way along a staircase goes on for so long.
            if round > ROUNDS {
                significance::extend(self.model, &fit, &self.penalties, &mut rivals);
            }
            match significance::apply(fit.shape(), &rivals) {
                Some(simpler) => shape = simpler,
                None => return Ok(self.model.refit(&fit, fit.shape().clone())),
            }
        }
        Ok(self.model.refit(&fit, shape))
    }
}
