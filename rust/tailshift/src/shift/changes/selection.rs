//! Backward elimination: from too many jumps down to those that the likelihood supports.

use rayon::prelude::*;

use super::candidates::{Candidates, abrupt};
use super::level::Workspace;
use super::model::Fit;
use super::position::{Profile, relocate};
use super::significance::Significance;
use super::standard::Stretch;
use super::{ChangeOptions, least_per_task};
use crate::Result;

/// Removing jumps stops once the penalised deviance is this far above the best seen.
const HOPELESS: f64 = 25.0;

/// A jump moves at most this far in one round. Only weak ones would go further.
const STRIDE: usize = 100;

/// A fit, with the likelihood ratio statistic of each of its jumps.
#[derive(Clone)]
pub(super) struct Selected {
    pub fit: Fit,
    pub strengths: Vec<f64>,
}

impl Selected {
    /// Whether every jump is overwhelming and the noise forgets fast, so that no drift hides in it.
    pub(super) fn is_clear(&self) -> bool {
        self.strengths.iter().all(|&strength| strength > 150.0)
            && self.fit.noise.persistence() < 0.6
    }
}

pub(super) struct Selector<'a> {
    pub series: Stretch<'a>,
    pub options: &'a ChangeOptions,
}

impl Selector<'_> {
    pub(super) fn significance(&self, fit: &Fit) -> Significance {
        Significance {
            n: self.series.len(),
            min_size: self.options.min_size,
            persistence: fit.noise.persistence(),
        }
    }

    /// The level at which a jump is tested against `others`. Once a series is known to have
    /// changes, a stricter one costs little power and keeps false ones from joining them.
    pub(super) fn level(&self, others: usize) -> f64 {
        self.options.alpha * if others == 0 { 1.0 } else { 0.4 }
    }

    /// What one more sloping piece costs beyond a flat one.
    pub(super) fn slope_penalty(&self) -> f64 {
        (self.series.len() as f64).ln()
    }

    /// The deviance plus the penalty for the jumps, in the units of `reference`.
    pub(super) fn score(&self, fit: &Fit, reference: &Fit) -> f64 {
        let (significance, count) = (self.significance(reference), fit.jumps.len() as f64);
        let first = significance.threshold(self.options.alpha, 1) - significance.further();
        let slopes = if fit.sloped { self.slope_penalty() * (0.5 * count + 1.0) } else { 0.0 };
        // Jumps that crowd a short series shrink its fitted noise, and so gain more by chance.
        let crowding = (1.0 + 6.0 * count / self.series.len() as f64).min(2.0);
        fit.deviance / reference.dispersion
            + slopes
            + crowding * count * significance.further()
            + first * count.min(1.0)
    }

    /// Whether `selected` is a better account than `none`, the fit without jumps, whose noise could
    /// be what the jumps explain. That noise can mimic much of one true step, so an overwhelming
    /// jump stands regardless.
    pub(super) fn beats(&self, selected: &Selected, none: &Fit) -> bool {
        let others = selected.strengths.len().saturating_sub(1) as f64;
        let threshold = self.significance(&selected.fit).threshold(self.options.alpha, 1);
        let overwhelming = (2.4 + others.sqrt()) * threshold;
        let stands_alone = !selected.fit.sloped
            && selected.strengths.iter().any(|&strength| strength > overwhelming);
        stands_alone || self.score(&selected.fit, none) < self.score(none, none)
    }

    /// The best-scoring fit in which every jump is significant given the others.
    pub(super) fn select(&self, candidates: &Candidates, sloped: bool) -> Result<Selected> {
        let work = &mut Workspace::default();
        self.eliminate(
            Fit::started(self.series, candidates.propose(sloped), sloped, None, work),
            work,
        )
    }

    /// The same, starting from the noise of `none`, a fit without jumps, and its abrupt steps.
    pub(super) fn select_abrupt(&self, none: &Fit) -> Result<Selected> {
        let work = &mut Workspace::default();
        work.update(&none.level, self.series, &none.noise);
        let jumps = abrupt(self.series, &none.noise, &work.innovations, self.options.min_size);
        self.eliminate(none.with_steps(self.series, jumps, work), work)
    }

    fn eliminate(&self, mut fit: Fit, work: &mut Workspace) -> Result<Selected> {
        let mut best: Option<Selected> = None;
        loop {
            self.options.monitor.check()?;
            let mut selected = self.settle(fit);
            let mut dropped = self.insignificant(&selected);
            if dropped.is_empty() {
                selected.fit.converge(self.series, work);
                selected = self.settle(selected.fit);
                dropped = self.insignificant(&selected);
            }
            if dropped.is_empty() {
                let behind = best.as_ref().map_or(f64::NEG_INFINITY, |best| {
                    self.score(&selected.fit, &selected.fit) - self.score(&best.fit, &selected.fit)
                });
                let weakest = selected.strengths.iter().copied().fold(f64::INFINITY, f64::min);
                if behind <= 0.0 {
                    best = Some(selected.clone());
                }
                // The noise was fitted with these jumps in place. Without some it may explain more.
                if behind > HOPELESS || weakest > 8.0 * HOPELESS {
                    return Ok(best.unwrap_or(selected));
                }
                dropped = weakest_apart(&selected.strengths, 1.2 * weakest + 1e-9);
            }
            fit = self.without(selected.fit, &dropped, work);
        }
    }

    /// Keeps the `count` strongest jumps.
    pub(super) fn limit(&self, mut selected: Selected, count: usize) -> Result<Selected> {
        let work = &mut Workspace::default();
        while selected.strengths.len() > count {
            self.options.monitor.check()?;
            let excess = selected.strengths.len() - count;
            let cutoff = crate::ranks::sorted(&selected.strengths)[excess / 3];
            let mut dropped = weakest_apart(&selected.strengths, cutoff.next_up());
            dropped.truncate(excess);
            let fit = self.without(selected.fit, &dropped, work);
            selected = self.settle(fit);
        }
        Ok(selected)
    }

    fn without(&self, fit: Fit, dropped: &[usize], work: &mut Workspace) -> Fit {
        let kept = (0..fit.jumps.len()).filter(|jump| dropped.binary_search(jump).is_err());
        fit.with_steps(self.series, kept.map(|jump| fit.jumps[jump]).collect(), work)
    }

    /// Moves each jump to its likeliest place, and measures its strength there.
    pub(super) fn settle(&self, mut fit: Fit) -> Selected {
        let moved = relocate(&fit, self.series, self.options.min_size, STRIDE, Profile::likeliest);
        fit.move_jumps(moved, self.series.len());
        let strength = |work: &mut Workspace, jump| fit.strength(self.series, jump, jump + 1, work);
        let least_per_task = least_per_task(fit.jumps.len(), self.series.len());
        let jumps = (0..fit.jumps.len()).into_par_iter().with_min_len(least_per_task);
        Selected { strengths: jumps.map_init(Workspace::default, strength).collect(), fit }
    }

    /// Ascending numbers of jumps to remove: weak ones that are not neighbours or, failing those,
    /// the two ends of weak bumps, each of which looks strong while the other stands.
    fn insignificant(&self, Selected { fit, strengths }: &Selected) -> Vec<usize> {
        let Some(others) = strengths.len().checked_sub(1) else { return Vec::new() };
        let significance = self.significance(fit);
        let slope = if fit.sloped { 2.0 } else { 0.0 };
        let threshold = significance.threshold(self.level(others), others + 1) + slope;
        let weak = weakest_apart(strengths, threshold);
        if !weak.is_empty() {
            return weak;
        }
        let pieces = others.max(1);
        let pair_threshold = significance.threshold(self.level(pieces - 1), pieces)
            + significance.further()
            + 2.0 * slope;
        let work = &mut Workspace::default();
        let pairs: Vec<f64> = (0..others)
            .map(|jump| match strengths[jump].min(strengths[jump + 1]) < 2.0 * pair_threshold {
                true => fit.strength(self.series, jump, jump + 2, work),
                false => f64::INFINITY,
            })
            .collect();
        weakest_apart(&pairs, pair_threshold)
            .into_iter()
            .flat_map(|jump| [jump, jump + 1])
            .collect()
    }
}

/// The places of the strengths below `threshold`, from the weakest up, passing over any next to
/// one already taken: removing a jump changes the strength of its neighbours.
fn weakest_apart(strengths: &[f64], threshold: f64) -> Vec<usize> {
    let mut weak: Vec<usize> =
        (0..strengths.len()).filter(|&jump| strengths[jump] < threshold).collect();
    weak.sort_by(|&a, &b| strengths[a].total_cmp(&strengths[b]));
    let mut taken = vec![false; strengths.len() + 2];
    for jump in weak {
        let is_weakest =
            |other: usize| strengths.get(other).is_none_or(|&s| s >= 0.5 * strengths[jump]);
        taken[jump + 1] = !taken[jump]
            && !taken[jump + 2]
            && is_weakest(jump.wrapping_sub(1))
            && is_weakest(jump + 1);
    }
    (0..strengths.len()).filter(|&jump| taken[jump + 1]).collect()
}
