//! The [`Model`] of flat pieces in scores, of one column or many.
//!
//! An aspect that can turn its values into scores needs only those, and a [`ScoreNoise`] for their
//! noise.

use std::ops::Range;

use super::calibration::tuning;
use super::criterion::{Penalties, SeriesSummary};
use super::model::{Evidence, Fitted, Model};
use super::profile::Profile;
use super::scan::{self, Gains};
use super::search::Search;
use super::settings::Settings;
use super::shape::Shape;
use super::sums::Sums;
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::both;
use crate::numeric::summary::first_max;
use crate::{Monitor, Result};

/// The most starts of its last piece that the partition keeps in mind.
const MOST_OPEN: usize = 200;

/// How sums of squares turn into deviance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weights {
    pub per_square: f64,
    /// What a break gains by chance, beyond what it would in one column of independent scores.
    pub per_break: f64,
}

/// The noise of the scores.
pub(crate) trait ScoreNoise: Sync {
    /// The weights with which the scan looks for breaks. They hide none.
    fn for_scan(&self) -> Weights;

    /// The weights of the noise around `shape`, and its deviance without the breaks' own cost.
    fn weigh(&self, sums: &Sums, shape: &Shape) -> (Weights, f64);

    /// How much more the squares count within `rows` than in the whole series.
    fn precision(&self, _shape: &Shape, _rows: Range<usize>) -> f64 {
        1.0
    }

    /// The deviance of a single line with its own cost, if one may take the place of weak breaks.
    fn line_deviance(&self, _sums: &Sums) -> Option<f64> {
        None
    }
}

#[derive(Clone)]
pub(crate) struct StepFit {
    shape: Shape,
    weights: Weights,
    deviance: f64,
}

impl Fitted for StepFit {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn deviance(&self) -> f64 {
        self.deviance
    }
}

pub(crate) struct StepModel<'a, W> {
    sums: &'a Sums,
    noise: &'a W,
    min_size: usize,
    null_fit: StepFit,
    /// Ascending.
    splits: Vec<usize>,
}

/// One significant break.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub position: Estimate<usize>,
    pub evidence: Evidence,
}

#[derive(Default)]
pub(crate) struct Steps {
    /// In time order.
    pub steps: Vec<Step>,
    /// Whether a single line took their place.
    pub is_line: bool,
}

impl Steps {
    /// The flat pieces between them, over `n` rows.
    pub(crate) fn shape(&self, n: usize) -> Shape {
        let jumps: Vec<usize> = self.steps.iter().map(|step| step.position.value).collect();
        Shape::with_jumps(0..n, &jumps, false)
    }
}

/// The significant breaks in the scores behind `sums`.
pub(crate) fn search<W: ScoreNoise>(
    sums: &Sums,
    noise: &W,
    settings: Settings<'_>,
) -> Result<Steps> {
    let n = sums.len();
    let Some(min_size) = settings.min_size_among(n) else { return Ok(Steps::default()) };
    let (mut splits, null_fit) = both(
        n,
        || scan::splits(&(sums, noise.for_scan()), n, min_size),
        || fit(sums, noise, Shape::with_jumps(0..n, &[], false)),
    );
    splits.sort_unstable();
    let model = StepModel { sums, noise, min_size, null_fit, splits };
    let search = Search::new(&model, 0.0, settings);
    let outcome = search.run()?;
    let best = &outcome.best.fit;
    let mut earliest = min_size;
    let step = |number: usize| {
        let pieces = number - 1..number + 1;
        let evidence = search.evidence(&outcome, pieces.clone());
        let rows = best.shape.span(pieces);
        let peak = best.shape.pieces[number].start;
        let weight = best.weights.per_square * noise.precision(&best.shape, rows.clone());
        let gain = sums.gains(rows.clone());
        let anywhere = rows.start + 1..rows.end;
        let loss = |position: usize| -weight * gain(position);
        let profile = Profile::of_losses(peak, anywhere.clone(), loss);

        let room = earliest.max(rows.start + min_size)..rows.end + 1 - min_size;
        let position = profile.estimate(&room, &anywhere, settings.confidence_level);
        earliest = position.value + min_size;
        Step { position, evidence }
    };
    Ok(Steps { steps: (1..best.shape.len()).map(step).collect(), is_line: best.shape.has_slope() })
}

fn fit(sums: &Sums, noise: &impl ScoreNoise, shape: Shape) -> StepFit {
    let (weights, deviance) = noise.weigh(sums, &shape);
    StepFit { weights, deviance: deviance + weights.per_break * (shape.len() - 1) as f64, shape }
}

impl Gains for (&Sums, Weights) {
    fn within(&self, rows: &Range<usize>) -> impl Fn(usize) -> f64 {
        self.0.gains(rows.clone())
    }

    fn shortest(&self) -> f64 {
        tuning().rows_per_log * (self.0.len() as f64).ln()
    }

    fn threshold(&self, rows: f64) -> f64 {
        let (sums, Weights { per_square, per_break }) = *self;
        (tuning().scan_threshold + 2.0 * (sums.len() as f64 / rows).ln() + per_break) / per_square
    }
}

impl<W: ScoreNoise> Model for StepModel<'_, W> {
    type Fit = StepFit;

    fn null_fit(&self) -> &StepFit {
        &self.null_fit
    }

    fn summary(&self) -> SeriesSummary {
        SeriesSummary { n: self.sums.len(), persistence: 0.0 }
    }

    fn start_with_many(&self) -> StepFit {
        fit(self.sums, self.noise, Shape::with_jumps(0..self.sums.len(), &self.splits, false))
    }

    fn start_with_few(&self, best: &StepFit) -> Option<StepFit> {
        (best.shape.len() > 2).then(|| self.null_fit.clone())
    }

    /// Optimal partitioning (Jackson et al. 2005) over the scan's splits and those of `fit`.
    fn propose(
        &self,
        fit: &StepFit,
        penalties: &Penalties,
        _: bool,
        monitor: &Monitor,
    ) -> Result<Shape> {
        let n = self.sums.len();
        let own = fit.shape.pieces.iter().map(|piece| piece.start);
        let mut ends: Vec<usize> = own.chain(self.splits.iter().copied()).chain([n]).collect();
        ends.sort_unstable();
        ends.dedup();
        let each_break = penalties.for_steps().largest_break() + fit.weights.per_break;
        // For each end: the least cost up to it, and the end before.
        let mut best = vec![(0.0, 0); ends.len()];
        let mut open = vec![(0.0, 0)];
        for (number, &end) in ends.iter().enumerate().skip(1) {
            monitor.check()?;
            for (cost, from) in &mut open {
                let rows = ends[*from]..end;
                let gain = fit.weights.per_square * self.sums.explained(rows.clone());
                *cost = best[*from].0 + penalties.length(rows) - gain;
            }
            let allowed = open.iter().filter(|&&(_, from)| end - ends[from] >= self.min_size);
            let (from, gain) = first_max(allowed.map(|&(cost, from)| (from, -cost)))
                .unwrap_or((0, f64::NEG_INFINITY));
            best[number] = (each_break - gain, from);
            if open.len() > 2 * MOST_OPEN {
                open.select_nth_unstable_by(MOST_OPEN, |a, b| a.0.total_cmp(&b.0));
                open.truncate(MOST_OPEN);
            }
            open.push((0.0, number));
        }
        let earlier = |&number: &usize| Some(best[number].1).filter(|&from| from > 0);
        let chosen = std::iter::successors(earlier(&(ends.len() - 1)), earlier);
        let mut jumps: Vec<usize> = chosen.map(|number| ends[number]).collect();
        jumps.reverse();
        Ok(Shape::with_jumps(0..n, &jumps, false))
    }

    /// Only a single line can slope.
    fn refit(&self, near: &StepFit, shape: Shape) -> StepFit {
        let is_line = shape.len() == 1 && shape.has_slope();
        if let Some(deviance) = is_line.then(|| self.noise.line_deviance(self.sums)).flatten() {
            return StepFit { shape, weights: self.null_fit.weights, deviance };
        }
        let mut ends = shape.bounds();
        for number in 1..shape.len() {
            let best = self.sums.best_split(ends[number - 1]..ends[number + 1], self.min_size);
            ends[number] = best.map_or(ends[number], |(split, _)| split);
        }
        let shape = Shape::with_jumps(0..shape.end, &ends[1..shape.len()], false);
        let known = [near, &self.null_fit].into_iter().find(|known| known.shape == shape);
        known.cloned().unwrap_or_else(|| fit(self.sums, self.noise, shape))
    }

    fn local_deviance(&self, fit: &StepFit, part: Shape, _: f64) -> f64 {
        let precision = self.noise.precision(&fit.shape, part.span(0..part.len()));
        fit.weights.per_break * (part.len() - 1) as f64
            - precision * fit.weights.per_square * self.sums.explained_by(&part)
    }

    fn try_noise_of(&self, _: &mut StepFit, _: &StepFit) {}
}
