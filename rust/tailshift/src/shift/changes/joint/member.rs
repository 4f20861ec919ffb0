//! One column among several: its own changes, and the scores that those leave.

use std::ops::Range;

use super::result::{ColumnFit, Size};
use crate::Result;
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{
    dot, is_constant, mean, median, median_to_deviation, prefix_sums, root_mean_square,
};
use crate::series::{Present, Record};
use crate::shift::changes::calibration::thinned;
use crate::shift::changes::column::Column;
use crate::shift::changes::models::calibration::tuning;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::{Contrast, rank_inflation};
use crate::shift::changes::result::{Change, ChangePoints};
use crate::shift::changes::shape::Shape;
use crate::shift::changes::spread::{Spread, hint};
use crate::shift::single::test_present;
use crate::shift::{Aspect, Ratio, ShiftOptions, ShiftTest};

pub(super) struct Member {
    /// The column's own analysis.
    pub own: ChangePoints,
    /// That for one change, if it was asked for.
    pub test: Option<ShiftTest>,
    /// By row, with mean 0 between its own changes, and variance 1. Empty if it has no steady noise.
    pub scores: Vec<f64>,
    /// By row, what shifts are measured on: the values, or the logarithms of the deviations. Unless
    /// it is for a test, its own changes and its drift are taken out.
    measured: Vec<f64>,
    /// The level or the spread at which `measured` is 0, where that has nothing taken out.
    blank: f64,
    /// Whether its level lacks jumps that were too weak among so many columns.
    pub has_withdrawn: bool,
    /// Whether it has a clear trend.
    pub drifts: bool,
}

impl Member {
    /// At a small α a line would too often win against a step, since only steps pay for α. So the
    /// level is searched at `lenient`, and its weaker jumps are withdrawn afterwards.
    pub(super) fn new(
        record: Record<'_>,
        options: &ChangeOptions,
        lenient: f64,
        test: Option<&ShiftOptions>,
    ) -> Result<Self> {
        let (mut has_withdrawn, mut drifts, mut blank) = (false, false, 0.0);
        let kept = &mut Vec::new();
        let (column, mut scores, measured, test) = if options.of == Aspect::Scale {
            let spread = Spread::of(record, kept, options)?;
            let test = test.map(|options| spread.test(options));
            let Spread { column, deviations } = spread.searched(options)?;
            let mut logs = deviations.logs();
            blank = deviations.unit;
            if test.is_none() {
                centre(&mut logs, &shape_of(&column), |logs| median(logs.iter().copied()));
            }
            let scores = if deviations.are_absent { Vec::new() } else { deviations.spells.scores };
            (column, scores, logs, test)
        } else {
            let mut column =
                Column::of_level(record, &options.clone().alpha(options.alpha.max(lenient)))?;
            has_withdrawn = column.found.withdraw_jumps(options.alpha);
            let hint = hint(&column, options)?;
            column.found.notes.extend(hint);
            let (values, season) = (&column.present.values, &column.season);
            let test =
                test.map(|own| test_present(record, &mut column.present.clone(), season, own));
            let test = test.transpose()?;
            let residuals;
            (residuals, drifts) = with_weak_drift(&column);
            let scores = match column.found.wanders {
                true => Vec::new(),
                false => bounded(column.innovations(&residuals)),
            };
            let measured = if test.is_some() { values.to_vec() } else { residuals };
            (column, scores, measured, test)
        };
        if !scores.is_empty() {
            centre(&mut scores, &shape_of(&column), mean);
            scores = if root_mean_square(&scores, 0.0) > f64::EPSILON {
                standardise(&mut scores);
                column.present.spread(&scores, f64::NAN)
            } else {
                Vec::new()
            };
        }
        let measured = column.present.spread(&measured, f64::NAN);
        Ok(Self {
            own: column.into_result(options),
            test,
            scores,
            measured,
            blank,
            has_withdrawn,
            drifts,
        })
    }

    /// At each of the `changes`, the size and its p-value, unless a side has no values.
    pub(super) fn sizes(
        &self,
        changes: &Shape,
        confidence_level: f64,
    ) -> Result<Vec<Option<(Size, f64)>>> {
        let present = Present::new(&self.measured, 1)?;
        let values = |rows: Range<usize>| {
            &present.values[present.count_before(rows.start)..present.count_before(rows.end)]
        };
        let pieces: Vec<&[f64]> =
            (0..changes.len()).map(|piece| values(changes.rows(piece))).collect();
        let filled: Vec<&[f64]> =
            pieces.iter().copied().filter(|piece| !piece.is_empty()).collect();
        let is_flat = filled.iter().all(|piece| is_constant(piece));
        let inflation = if is_flat { 1.0 } else { rank_inflation(&filled) };
        let contrast = Contrast::new(present.values.len(), inflation, confidence_level);
        let ordered: Vec<Vec<f64>> = pieces.into_iter().map(sorted).collect();
        let size = |(pair, change): (&[Vec<f64>], usize)| {
            let [before, after] = [&pair[0], &pair[1]];
            (!before.is_empty() && !after.is_empty()).then(|| {
                let row = changes.pieces[change].start - 1;
                let size = match self.own.spread.get(row) {
                    Some(&spread) => {
                        let ratio = Ratio::of_logs(contrast.quick_shift(before, after));
                        Size::new(ratio.shifts(spread), spread, Some(ratio))
                    }
                    None => Size::new(
                        contrast.shift_despite_ties(before, after),
                        self.own.fitted[row],
                        None,
                    ),
                };
                (size, contrast.p_value(before, after))
            })
        };
        Ok(ordered.windows(2).zip(1..).map(size).collect())
    }

    /// Moves one of its own steps `from` its own row `to` that of the change in all columns.
    pub(super) fn move_step(&mut self, from: usize, to: usize) {
        let ChangePoints { fitted, spread, .. } = &mut self.own;
        let (between, [old, new]) =
            if to < from { (to..from, [from - 1, from]) } else { (from..to, [from, from - 1]) };
        if spread.is_empty() {
            let rise = fitted[new] - fitted[old];
            fitted[between].iter_mut().for_each(|level| *level += rise);
        } else {
            let new = spread[new];
            spread[between].fill(new);
        }
    }

    /// Its own fit with further `steps`, each a row and a size. For a test, they are all the steps.
    pub(super) fn into_fit(self, steps: &[(usize, Size)]) -> ColumnFit {
        let ChangePoints { mut fitted, mut spread, season, trend, wanders, .. } = self.own;
        if self.test.is_some() || !steps.is_empty() || self.has_withdrawn {
            let is_scale = !spread.is_empty();
            let line = if is_scale { &mut spread } else { &mut fitted };
            if self.test.is_some() {
                line.fill(self.blank);
            }
            for (value, height) in line.iter_mut().zip(staircase(&self.measured, steps)) {
                *value = if is_scale { *value * height.exp() } else { *value + height };
            }
        }
        ColumnFit { fitted, spread, season, has_trend: !trend.is_empty(), wanders }
    }
}

impl Size {
    fn new([shift, low, high]: [f64; 3], before: f64, ratio: Option<Ratio>) -> Self {
        let share = shift / before.abs();
        Self { shift, low, high, relative_shift: share.is_finite().then_some(share), ratio }
    }

    pub(super) fn of(change: &Change) -> Self {
        let Change { shift, shift_low: low, shift_high: high, relative_shift, ratio, .. } = *change;
        Self { shift, low, high, relative_shift, ratio }
    }
}

/// The line with these `steps` that has half of `measured` on each side.
fn staircase(measured: &[f64], steps: &[(usize, Size)]) -> impl Iterator<Item = f64> + use<> {
    let mut rises = vec![0.0; measured.len()];
    for (row, size) in steps {
        rises[*row] += size.ratio.map_or(size.shift, |ratio| ratio.value.ln());
    }
    let path = prefix_sums(rises);
    let rest = measured.iter().zip(&path[1..]).map(|(value, height)| value - height);
    let base = median(rest.filter(|value| !value.is_nan()));
    path.into_iter().skip(1).map(move |height| base + height)
}

fn shape_of(column: &Column<'_>) -> Shape {
    let jumps: Vec<usize> = column.found.changes.iter().map(|found| found.change.index).collect();
    Shape::with_jumps(0..column.present.values.len(), &jumps, false)
}

/// Gives the `scores` that are present a mean of 0 and a variance of 1. That would make those of a
/// few rare events so large as to pass for a change, so they are drawn in.
pub(super) fn standardise(scores: &mut [f64]) {
    let present = |scores: &[f64]| -> Vec<f64> {
        scores.iter().copied().filter(|score| !score.is_nan()).collect()
    };
    let (own, most) = (present(scores), tuning().largest_score);
    let (middle, spread) = (mean(&own), root_mean_square(&own, mean(&own)).max(f64::MIN_POSITIVE));
    scores.iter_mut().for_each(|score| *score = ((*score - middle) / spread).clamp(-most, most));
    let middle = mean(&present(scores));
    scores.iter_mut().for_each(|score| *score -= middle);
}

/// Takes the `middle` off each piece of `values`.
fn centre(values: &mut [f64], shape: &Shape, middle: impl Fn(&[f64]) -> f64) {
    for piece in 0..shape.len() {
        let values = &mut values[shape.rows(piece)];
        let middle = middle(values);
        values.iter_mut().for_each(|value| *value -= middle);
    }
}

/// The residuals with the column's drift if that is weak, and whether it is clear.
fn with_weak_drift(column: &Column<'_>) -> (Vec<f64>, bool) {
    let mut residuals = column.residuals();
    if column.found.has_trend && !column.found.wanders {
        let mut drift = column.found.levels(&column.clock.ticks);
        centre(&mut drift, &shape_of(column), mean);
        let noise = typical_size(&column.innovations(&residuals)).1 / (1.0 - column.persistence());
        let standard: Vec<f64> =
            drift.iter().map(|drift| drift / median_to_deviation(noise)).collect();
        if dot(&standard, &standard) >= tuning().weak_drift {
            return (residuals, true);
        }
        residuals.iter_mut().zip(drift).for_each(|(residual, drift)| *residual += drift);
    }
    (residuals, false)
}

/// The median, and the median distance from it or, if most are 0, the mean one.
fn typical_size(x: &[f64]) -> (f64, f64) {
    let middle = median(thinned(x));
    let distances: Vec<f64> = thinned(x).map(|value| (value - middle).abs()).collect();
    let size = median(distances.iter().copied());
    (middle, if size > 0.0 { size } else { mean(&distances) })
}

fn bounded(mut innovations: Vec<f64>) -> Vec<f64> {
    let (middle, size) = typical_size(&innovations);
    let unit = (tuning().score_width * size).max(f64::MIN_POSITIVE);
    for innovation in &mut innovations {
        let standard = ((*innovation - middle) / unit).clamp(-1e9, 1e9);
        *innovation = standard / (1.0 + standard * standard).sqrt();
    }
    innovations
}
