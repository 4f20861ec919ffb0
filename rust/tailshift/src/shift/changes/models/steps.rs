//! The [`Model`] of flat pieces in bounded scores, of one column or many, under least squares.
//!
//! The models of [scale](super::scale) and of [several columns](super::joint) are this one, each
//! with its own scores and its own [`Weigher`].

use std::ops::Range;

use super::level::Profile;
use super::scan::{self, Gains};
use super::{Fitted, Model};
use crate::hardware::both;
use crate::shift::changes::calibration::tuning;
use crate::shift::changes::criterion::{Character, Penalties};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::Evidence;
use crate::shift::changes::search::Search;
use crate::shift::changes::shape::Shape;
use crate::shift::changes::significance;
use crate::summary::{UNIFORM_VARIANCE, dot, first_max, prefix_sums};
use crate::{Monitor, Result};

/// The most starts of its last piece that the partition keeps in mind.
const MOST_OPEN: usize = 200;

/// The running sums of rows of scores.
pub(crate) struct Sums {
    width: usize,
    sums: Vec<f64>,
}

impl Sums {
    /// `scores` has one row of `width` after another.
    pub(crate) fn new(scores: &[f64], width: usize) -> Self {
        if width == 1 {
            return Self { width, sums: prefix_sums(scores.iter().copied()) };
        }
        let mut sums = [&vec![0.0; width], scores].concat();
        (width..sums.len()).for_each(|place| sums[place] += sums[place - width]);
        Self { width, sums }
    }

    pub(crate) fn len(&self) -> usize {
        self.sums.len() / self.width - 1
    }

    /// Each column's sum over `rows`.
    pub(crate) fn over(&self, rows: Range<usize>) -> impl Iterator<Item = f64> {
        let before = |row: usize| &self.sums[row * self.width..][..self.width];
        before(rows.end).iter().zip(before(rows.start)).map(|(end, start)| end - start)
    }

    /// The sum of squares that the means of `rows` explain.
    #[inline]
    pub(crate) fn explained(&self, rows: Range<usize>) -> f64 {
        let squares = match self.width {
            1 => (self.sums[rows.end] - self.sums[rows.start]).powi(2),
            _ => self.over(rows.clone()).map(|sum| sum * sum).sum(),
        };
        squares / f64::from(rows.len() as i32)
    }

    pub(crate) fn explained_by(&self, shape: &Shape) -> f64 {
        (0..shape.len()).map(|piece| self.explained(shape.rows(piece))).sum()
    }

    /// What a slope over all rows adds to one piece.
    fn explained_by_slope(&self) -> f64 {
        let n = self.len() as f64;
        // By parts, the sum of each score times its row less the middle one.
        let mut moments: Vec<f64> =
            self.over(0..self.len()).map(|sum| 0.5 * (n + 1.0) * sum).collect();
        for sums in self.sums.chunks_exact(self.width) {
            moments.iter_mut().zip(sums).for_each(|(moment, sum)| *moment -= sum);
        }
        dot(&moments, &moments) / (n * (n * n - 1.0) * UNIFORM_VARIANCE)
    }

    /// What each split of `rows` adds to that.
    pub(crate) fn gains(&self, rows: Range<usize>) -> impl Fn(usize) -> f64 {
        let whole = self.explained(rows.clone());
        move |split| self.explained(rows.start..split) + self.explained(split..rows.end) - whole
    }

    /// The best split of `rows` that leaves `margin` on each side, and its gain.
    pub(crate) fn best_split(&self, rows: Range<usize>, margin: usize) -> Option<(usize, f64)> {
        let gain = self.gains(rows.clone());
        first_max((rows.start + margin..=rows.end - margin).map(|split| (split, gain(split))))
    }
}

/// How sums of squares turn into deviance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weights {
    pub per_square: f64,
    /// What a break gains by chance, beyond what it would in one column of independent scores.
    pub per_break: f64,
}

/// The noise of the scores.
pub(crate) trait Weigher: Sync {
    /// The weights with which the scan looks for breaks. They hide none.
    fn for_scan(&self) -> Weights;

    /// The weights of the noise around `shape`, and its deviance without the breaks' own cost.
    fn weigh(&self, sums: &Sums, shape: &Shape) -> (Weights, f64);

    /// How much more the squares count within `rows` than in the whole series.
    fn precision(&self, _shape: &Shape, _rows: Range<usize>) -> f64 {
        1.0
    }

    fn skewness(&self) -> f64;

    /// What a single line costs beyond a break, if one may take the place of weak breaks.
    fn line_cost(&self) -> Option<f64> {
        None
    }
}

#[derive(Clone)]
pub(crate) struct Steps {
    shape: Shape,
    weights: Weights,
    deviance: f64,
}

impl Fitted for Steps {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn deviance(&self) -> f64 {
        self.deviance
    }

    fn dispersion(&self) -> f64 {
        1.0
    }
}

pub(crate) struct StepModel<'a, W> {
    sums: &'a Sums,
    weigher: &'a W,
    min_size: usize,
    plain: Steps,
    /// Ascending.
    splits: Vec<usize>,
}

/// A break: its position with the limits, and the evidence for it.
pub(crate) type Step = ([usize; 3], Evidence);

/// The significant breaks in the scores behind `sums`, and whether a line took their place. None
/// lies between equal `ticks`.
pub(crate) fn search<W: Weigher>(
    (sums, weigher): (&Sums, &W),
    ticks: &[f64],
    options: &ChangeOptions,
) -> Result<(Vec<Step>, bool)> {
    let (n, min_size) = (sums.len(), options.min_size);
    let (mut splits, plain) = both(
        n,
        || scan::splits(&(sums, weigher.for_scan()), n, min_size),
        || fit(sums, weigher, Shape::with_jumps(0..n, &[], false)),
    );
    splits.sort_unstable();
    let model = StepModel { sums, weigher, min_size, plain, splits };
    let search = Search::new(&model, 0.0, options);
    let outcome = search.run()?;
    let (mut best, lead) = (outcome.best.fit, outcome.lead);
    let shape = best.shape.between_times(ticks, min_size);
    if shape != best.shape {
        best = fit(sums, weigher, shape);
    }
    let mut earliest = min_size;
    let step = |number: usize| {
        let pieces = number - 1..number + 1;
        let margin = significance::nearest(&model, &best, &search.penalties, pieces.clone()).margin;
        let p_value = search.penalties.p_value(margin.min(lead)).min(options.alpha);
        let (rows, peak) = (best.shape.span(pieces), best.shape.pieces[number].start);
        let weight = best.weights.per_square * weigher.precision(&best.shape, rows.clone());
        let (gain, anywhere) = (sums.gains(rows.clone()), rows.start + 1..rows.end);
        let loss = |position: usize| -weight * gain(position);
        let profile = Profile::of_losses(peak, anywhere.clone(), loss).between_times(ticks);
        // The median of the likelihood errs less than its peak.
        let room = earliest.max(rows.start + min_size)..rows.end + 1 - min_size;
        let shares = [-0.5, 0.5].map(|side| 0.5 + side * options.confidence_level);
        let (index, [low, high]) = both(
            rows.len(),
            || profile.quantile(0.5, &room, 1.0),
            || profile.quantiles(shares, &anywhere, tuning().position_temperature),
        );
        earliest = index + min_size;
        ([index, low.min(index), high.max(index)], (p_value, margin))
    };
    Ok(((1..best.shape.len()).map(step).collect(), best.shape.has_slope()))
}

fn fit(sums: &Sums, weigher: &impl Weigher, shape: Shape) -> Steps {
    let (weights, deviance) = weigher.weigh(sums, &shape);
    Steps { weights, deviance: deviance + weights.per_break * (shape.len() - 1) as f64, shape }
}

impl Gains for (&Sums, Weights) {
    fn within(&self, rows: &Range<usize>) -> impl Fn(usize) -> f64 {
        self.0.gains(rows.clone())
    }

    fn shortest(&self) -> f64 {
        super::calibration::tuning().rows_per_log * (self.0.len() as f64).ln()
    }

    fn threshold(&self, rows: f64) -> f64 {
        let (sums, Weights { per_square, per_break }) = *self;
        (tuning().scan_threshold + 2.0 * (sums.len() as f64 / rows).ln() + per_break) / per_square
    }
}

impl<W: Weigher> Model for StepModel<'_, W> {
    type Fit = Steps;

    fn plain(&self) -> &Steps {
        &self.plain
    }

    fn character(&self) -> Character {
        Character { n: self.sums.len(), persistence: 0.0, skewness: self.weigher.skewness() }
    }

    fn start_with_many(&self) -> Steps {
        fit(self.sums, self.weigher, Shape::with_jumps(0..self.sums.len(), &self.splits, false))
    }

    fn start_with_few(&self, best: &Steps) -> Option<Steps> {
        (best.shape.len() > 2).then(|| self.plain.clone())
    }

    /// Optimal partitioning (Jackson et al. 2005) over the scan's splits and those of `fit`.
    fn propose(
        &self,
        fit: &Steps,
        penalties: &Penalties,
        _: bool,
        monitor: &Monitor,
    ) -> Result<Shape> {
        let n = self.sums.len();
        let own = fit.shape.pieces.iter().map(|piece| piece.start);
        let mut ends: Vec<usize> = own.chain(self.splits.iter().copied()).chain([n]).collect();
        ends.sort_unstable();
        ends.dedup();
        let each_break = penalties.for_steps().dearest_break() + fit.weights.per_break;
        // For each end: the least cost up to it, and the end before.
        let (mut best, mut open) = (vec![(0.0, 0); ends.len()], vec![(0.0, 0)]);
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
    fn refit(&self, near: &Steps, shape: Shape) -> Steps {
        if let Some(cost) =
            self.weigher.line_cost().filter(|_| shape.len() == 1 && shape.has_slope())
        {
            let Steps { weights, deviance, .. } = self.plain;
            let gain = weights.per_square * self.sums.explained_by_slope() - weights.per_break;
            return Steps { shape, weights, deviance: deviance - gain + cost };
        }
        let mut ends: Vec<usize> = shape.pieces.iter().map(|piece| piece.start).collect();
        ends.push(shape.end);
        for number in 1..shape.len() {
            let best = self.sums.best_split(ends[number - 1]..ends[number + 1], self.min_size);
            ends[number] = best.map_or(ends[number], |(split, _)| split);
        }
        let shape = Shape::with_jumps(0..shape.end, &ends[1..shape.len()], false);
        let known = [near, &self.plain].into_iter().find(|known| known.shape == shape);
        known.cloned().unwrap_or_else(|| fit(self.sums, self.weigher, shape))
    }

    fn local_deviance(&self, fit: &Steps, part: Shape, _: f64) -> f64 {
        let precision = self.weigher.precision(&fit.shape, part.span(0..part.len()));
        fit.weights.per_break * (part.len() - 1) as f64
            - precision * fit.weights.per_square * self.sums.explained_by(&part)
    }

    fn try_noise_of(&self, _: &mut Steps, _: &Steps) {}
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::mean;
    use crate::testing::noise;

    const N: usize = 40;

    fn columns(scores: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        (0..3).map(|column| scores[column..].iter().copied().step_by(3).collect())
    }

    #[test]
    fn gains_are_the_falls_in_the_sums_of_squares() {
        let scores = noise(3 * N, 1);
        let sums = Sums::new(&scores, 3);
        let squares = |x: &[f64]| x.iter().map(|value| (value - mean(x)).powi(2)).sum::<f64>();
        let fall = |x: Vec<f64>| squares(&x[5..35]) - squares(&x[5..12]) - squares(&x[12..35]);
        assert!((sums.gains(5..35)(12) - columns(&scores).map(fall).sum::<f64>()).abs() < 1e-9);
        let rows: Vec<f64> = (0..N).map(|row| row as f64 - 0.5 * (N - 1) as f64).collect();
        let slopes: f64 =
            columns(&scores).map(|x| dot(&x, &rows).powi(2) / dot(&rows, &rows)).sum();
        assert!((sums.explained_by_slope() - slopes).abs() < 1e-9);
    }
}
