//! The search for the fit with the lowest [criterion](super::criterion), for any [`Model`].
//!
//! Breaks and persistent noise explain the same things, so the criterion has a minimum with many
//! breaks and one with few. The search descends from both sides. In each round the model proposes
//! the best shape under its present noise, the noise is fitted again, and breaks that are not
//! significant are removed.

use std::ops::Range;

use super::calibration::{FEW_PIECES, OVERWHELMING, ROUNDS, tuning};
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
        let are_bursts = shape.len() as f64
            <= tuning().many_pieces.max(shape.end as f64 / tuning().rows_per_burst);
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
            if gain < (best.fit.shape().len() as f64 / tuning().many_pieces).max(1.0) {
                break;
            }
        }
        Ok(Some(best))
    }

    /// Removes breaks until all that are left are significant.
    ///
    /// Each break that goes may weaken its neighbours. Among many pieces only those are tested again,
    /// in the same noise, until they all stand or half of the pieces have gone.
    fn prune(&self, mut fit: M::Fit) -> Result<Selected<M::Fit>> {
        let (model, penalties) = (self.model, &self.penalties);
        let all = |fit: &M::Fit| Vec::from_iter(1..fit.shape().len());
        let mut tested = all(&fit);
        // The pieces when the noise was last fitted, and the rounds since.
        let (mut pieces, mut rounds) = (fit.shape().len(), 0);
        loop {
            self.monitor.check()?;
            let mut rivals = significance::best_simplifications(model, &fit, penalties, &tested);
            // Only a slope that eats its way along a staircase goes on for so long.
            if rounds > ROUNDS && is_on("growing_slopes") {
                significance::extend(model, &fit, penalties, &mut rivals);
            }
            let are_many = pieces as f64 > tuning().many_pieces;
            let thinned =
                (are_many && rounds == 0).then(|| significance::thinned(fit.shape(), &rivals));
            let shape = match (thinned.flatten(), significance::apply(fit.shape(), &rivals)) {
                (None, None) if rounds == 0 => return Ok(Selected { fit, rivals }),
                (None, None) => fit.shape().clone(),
                (None, Some(shape)) if are_many && shape.len() > pieces / 2 => {
                    tested = significance::breaks_near(fit.shape(), &rivals, &shape);
                    (fit, rounds) = (model.edited(&fit, shape), rounds + 1);
                    continue;
                }
                (Some(shape), _) | (None, Some(shape)) => shape,
            };
            fit = model.refit(&fit, shape);
            (tested, pieces, rounds) = (all(&fit), fit.shape().len(), 0);
        }
    }
}
