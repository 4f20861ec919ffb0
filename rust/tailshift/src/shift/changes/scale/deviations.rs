//! How far the whitened noise of a series lies from its centre: what changes in scale are found in.

use std::borrow::Cow;

use rayon::prelude::*;

use super::calibration::tuning;
use super::model::ScaleModel;
use crate::numeric::hardware::{both, least_per_task};
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{
    largest_deviation, median, median_to_deviation, sorted_quantile, sum_by, thinned,
};
use crate::series::season::Season;
use crate::series::{Observations, Present};
use crate::shift::Ratio;
use crate::shift::changes::column::Column;
use crate::shift::changes::contrast::Contrast;
use crate::shift::changes::engine::{ROUNDS, Shape, steps};
use crate::shift::changes::level::LevelAnalysis;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::quantiles::{log_quantiles, ranks};
use crate::shift::changes::report::{FoundChange, Spread};
use crate::{Cycle, Cycles, Error, Monitor, Result};

/// Deviations below this share of the largest value are errors of arithmetic.
const ARITHMETIC: f64 = 1e-13;
/// 2³² over the golden ratio. Its multiples, modulo 2³², are as evenly spread as numbers can be.
const GOLDEN: u32 = 0x9e37_79b9;

pub(super) struct Deviations {
    /// With their signs.
    signed: Vec<f64>,
    /// That to which the values were rounded.
    step: f64,
    pub model: ScaleModel,
    /// Whether the series lies on its level, so that it has none.
    pub are_absent: bool,
    /// The spread of the values around their level, over the median size.
    pub unit: f64,
}

impl Deviations {
    pub(super) fn of(level: &LevelAnalysis<'_>, monitor: &Monitor) -> Result<Self> {
        let column = &level.column;
        let whitened = || {
            let residuals = level.residuals();
            (level.innovations(&residuals), thinned(&residuals).collect::<Vec<_>>())
        };
        let values = &column.present.values;
        let least = || ARITHMETIC * largest_deviation(values, 0.0) + f64::MIN_POSITIVE;
        let ((mut signed, residuals), (least, step)) =
            both(values.len(), whitened, || (least(), rounding(column.record.values)));
        let centre = densest(&signed).0;
        let step = step.max(least);
        signed.iter_mut().for_each(|innovation| *innovation -= centre);
        let are_absent = signed.iter().all(|deviation| deviation.abs() <= least);
        let sizes = sizes(&signed, 0, 0.0, step);
        // Only the noise's memory makes its values spread wider than its innovations.
        let widening = || {
            let around = median(residuals.iter().copied());
            median(residuals.iter().map(|r| (r - around).abs())) / median(thinned(&sizes))
        };
        let widening = || if level.persistence() > 0.0 { widening().max(1.0) } else { 1.0 };
        let (model, widening) = both(sizes.len(), || ScaleModel::of_ranks(ranks(&sizes)), widening);
        let unit = if are_absent { 0.0 } else { median_to_deviation(widening) };
        let mut deviations = Self { signed, step, model, are_absent, unit };
        deviations.remove(column, &column.season.cycles, monitor)?;
        Ok(deviations)
    }

    /// The logarithm of each one's size, or all 0 if they are absent.
    pub(super) fn logs(&self) -> Vec<f64> {
        let log = |size: f64| if self.are_absent { 0.0 } else { size.ln() };
        sizes(&self.signed, 0, 0.0, self.step).into_iter().map(log).collect()
    }

    /// Takes the `cycles` out of the scores, unless the series is too short for that.
    pub(super) fn remove(
        &mut self,
        column: &Column<'_>,
        cycles: &[Cycle],
        monitor: &Monitor,
    ) -> Result<bool> {
        if cycles.is_empty() || self.are_absent {
            return Ok(false);
        }
        let by_row = column.present.spread(&self.model.scores, f64::NAN);
        let record = column.record.holding(&by_row);
        let mut scores = Present::new(&by_row, 1)?;
        match Season::remove(record, &mut scores, &Cycles::Given(cycles.to_vec()), monitor) {
            Err(Error::InvalidOption { .. }) => return Ok(false),
            removed => removed?,
        };
        self.model = ScaleModel::new(scores.values.into_owned());
        Ok(true)
    }

    /// The scores of each of the `times`.
    pub(super) fn model_at(&self, times: &Observations) -> Cow<'_, ScaleModel> {
        match times.values(&self.model.scores) {
            Cow::Borrowed(_) => Cow::Borrowed(&self.model),
            Cow::Owned(scores) => Cow::Owned(ScaleModel::new(scores)),
        }
    }

    /// The changes in scale, and the pieces between them.
    pub(super) fn search(
        &self,
        ticks: &[f64],
        options: &ChangeOptions,
    ) -> Result<(Vec<FoundChange>, Vec<Spread>)> {
        let times = Observations::of(ticks);
        let mut steps = Vec::new();
        if !self.are_absent {
            let model = self.model_at(&times);
            steps = steps::search(&model.sums, &*model, options.settings())?.steps;
            for step in &mut steps {
                step.position = step.position.map(|time| times.first_row(time));
            }
        }
        let jumps: Vec<usize> = steps.iter().map(|step| step.position.value).collect();
        let (ratios, spreads) = self.measure(&jumps, options.confidence_level);
        let found = steps.into_iter().zip(ratios).zip(&spreads).map(|((step, ratio), before)| {
            let mut found =
                FoundChange::new(step.position, ratio.shifts(before.size), step.evidence);
            found.change.ratio = Some(ratio);
            found
        });
        Ok((found.collect(), spreads))
    }

    /// The ratio at each of the `jumps`, and the pieces between them.
    pub(super) fn measure(
        &self,
        jumps: &[usize],
        confidence_level: f64,
    ) -> (Vec<Ratio>, Vec<Spread>) {
        let n = self.signed.len();
        let step = self.step;
        let shape = Shape::with_jumps(0..n, jumps, false);
        let per_task = least_per_task(shape.len(), n);
        // Skewed noise moves its centre as it spreads, often too little to count as a change in
        // level.
        let own_centre = |signed: &[f64]| {
            let (centre, typical) = densest(signed);
            if centre.abs() > tuning().off_centre * typical.max(step) { centre } else { 0.0 }
        };
        let logs = |piece: usize| {
            let signed = &self.signed[shape.rows(piece)];
            let centre = if jumps.is_empty() { 0.0 } else { own_centre(signed) };
            log_quantiles(&sizes(signed, shape.pieces[piece].start, centre, step))
        };
        let logs: Vec<_> =
            (0..shape.len()).into_par_iter().with_min_len(per_task).map(logs).collect();
        let spreads = shape
            .pieces
            .iter()
            .zip(&logs)
            .map(|(piece, logs)| Spread {
                start: piece.start,
                size: self.unit * sorted_quantile(logs, 0.5).exp(),
            })
            .collect();
        if jumps.is_empty() {
            return (Vec::new(), spreads);
        }
        let contrast = Contrast::new(n, self.model.inflation(&shape), confidence_level);
        let ratio = |before: usize| {
            let [before, after] =
                [before, before + 1].map(|piece| (&logs[piece][..], shape.rows(piece).len()));
            Ratio::of_logs(contrast.shift_of_quantiles(before, after))
        };
        ((0..jumps.len()).into_par_iter().with_min_len(per_task).map(ratio).collect(), spreads)
    }
}

/// The distances from `centre` of the deviations from position `first` on. Values that were rounded
/// to a `step` tie, and the slightest difference between two fitted levels would decide their ranks.
/// So each is moved within its rounding, evenly and not at random.
fn sizes(signed: &[f64], first: usize, centre: f64, step: f64) -> Vec<f64> {
    let size = |(at, deviation): (usize, &f64)| {
        let turn = ((first + at) as u32).wrapping_mul(GOLDEN).wrapping_sub(1 << 30) as i32;
        let moved = step * (f64::from(turn) / f64::from(u32::MAX));
        ((deviation - centre).abs() + moved).abs().max(f64::MIN_POSITIVE)
    };
    signed.iter().enumerate().map(size).collect()
}

/// The centre from which the scores of `x` are least, and the median distance from its median. An
/// error in a fitted level changes the scores only to second order there, even in skewed noise.
fn densest(x: &[f64]) -> (f64, f64) {
    let sample: Vec<f64> = thinned(x).collect();
    let mut centre = median(sample.iter().copied());
    let typical = median(sample.iter().map(|value| (value - centre).abs()));
    let width = (tuning().loss_width * typical).max(f64::MIN_POSITIVE);
    let standard: Vec<f64> =
        sample.iter().map(|value| ((value - centre) / width).clamp(-1e9, 1e9)).collect();
    let mut offset = 0.0;
    for _ in (0..ROUNDS).filter(|_| typical > 0.0) {
        let weight = move |value: f64| (1.0 + (value - offset).powi(2)).powi(-2);
        offset = sum_by(&standard, |value| weight(value) * value) / sum_by(&standard, weight);
    }
    centre += width * offset;
    (centre, typical)
}

/// The usual gap between distinct values if most values repeat, and else 0.
fn rounding(x: &[f64]) -> f64 {
    let values: Vec<f64> = thinned(x).filter(|value| !value.is_nan()).collect();
    let steps = sorted(&values).windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>();
    let gaps: Vec<f64> = steps.iter().copied().filter(|&step| step > 0.0).collect();
    if gaps.is_empty() || 2 * gaps.len() > steps.len() { 0.0 } else { median(gaps) }
}
