//! One column among several: its own changes, and the scores that those leave.

use std::ops::Range;

use super::result::{ColumnFit, Size};
use crate::Result;
use crate::ranks::sorted;
use crate::series::{Present, Record};
use crate::shift::changes::calibration::{ALPHA, SAMPLE};
use crate::shift::changes::column::Column;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::{Contrast, rank_inflation};
use crate::shift::changes::result::{Change, ChangePoints};
use crate::shift::changes::shape::Shape;
use crate::shift::changes::spread::Spread;
use crate::shift::single::test_values;
use crate::shift::{Aspect, Ratio, ShiftOptions, ShiftTest};
use crate::summary::{dot, is_constant, mean, median, median_to_deviation, root_mean_square};

/// A drift of less than this χ² stays in the scores. It may be a weak step that others share.
const WEAK_DRIFT: f64 = 25.0;
/// A level's score is e / √(e² + c²), where c is this many median sizes of the innovations e. That
/// is close to their ranks, and needs no sort.
const BEND: f64 = 2.0;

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
    pub is_constant: bool,
    /// Whether its level lacks jumps that were too weak among so many columns.
    has_withdrawn: bool,
}

impl Member {
    pub(super) fn new(
        record: Record<'_>,
        options: &ChangeOptions,
        test: Option<&ShiftOptions>,
    ) -> Result<Self> {
        let mut has_withdrawn = false;
        let (column, mut scores, measured, test) = if options.of == Aspect::Scale {
            let spread = Spread::of(record, options)?;
            let test = test.map(|options| spread.test(options));
            let Spread { column, deviations } = spread.searched(options)?;
            let mut logs = deviations.logs;
            if test.is_none() {
                centre(&mut logs, &shape_of(&column), |logs| median(logs.iter().copied()));
            }
            let scores = if deviations.are_absent { Vec::new() } else { deviations.spells.scores };
            (column, scores, logs, test)
        } else {
            // At a small α a line would too often win against a step, since only steps pay for α.
            let mut column =
                Column::of_level(record, &options.clone().alpha(options.alpha.max(ALPHA)))?;
            has_withdrawn = column.found.withdraw_jumps(options.alpha);
            let (values, absorbed) = (&column.present.values, column.season.absorbed);
            let mut test =
                test.map(|options| test_values(values, absorbed, options)).transpose()?;
            test.iter_mut()
                .for_each(|test| test.index = test.index.map(|at| column.present.row(at)));
            let residuals = with_weak_drift(&column);
            let scores = match column.found.wanders {
                true => Vec::new(),
                false => bounded(column.innovations(&residuals)),
            };
            let measured = if test.is_some() { values.to_vec() } else { residuals };
            (column, scores, measured, test)
        };
        if !scores.is_empty() {
            centre(&mut scores, &shape_of(&column), mean);
            let spread = root_mean_square(&scores, 0.0);
            scores.iter_mut().for_each(|score| *score /= spread);
            scores = if spread > f64::EPSILON {
                column.present.spread(&scores, f64::NAN)
            } else {
                Vec::new()
            };
        }
        let (measured, is_constant) =
            (column.present.spread(&measured, f64::NAN), is_constant(&column.present.values));
        Ok(Self {
            own: column.into_result(options),
            test,
            scores,
            measured,
            is_constant,
            has_withdrawn,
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

    /// Its own fit with further `steps`, each a row and a size. For a test, they are all the steps.
    pub(super) fn into_fit(self, steps: &[(usize, Size)]) -> ColumnFit {
        let ChangePoints { mut fitted, mut spread, season, trend, wanders, .. } = self.own;
        let (is_scale, is_test) = (!spread.is_empty(), self.test.is_some());
        if is_test || !steps.is_empty() || self.has_withdrawn {
            // On the scale of `measured`.
            let mut path = vec![0.0; fitted.len()];
            for (row, size) in steps {
                let rise = size.ratio.map_or(size.shift, |ratio| ratio.value.ln());
                path[*row..].iter_mut().for_each(|height| *height += rise);
            }
            let rest = self.measured.iter().zip(&path).map(|(value, height)| value - height);
            let base = median(rest.filter(|value| !value.is_nan()));
            let line = if is_scale { &mut spread } else { &mut fitted };
            let usual = match (is_test, is_scale) {
                (true, true) => {
                    let ratios =
                        line.iter().zip(&self.measured).map(|(spread, log)| spread / log.exp());
                    median(ratios.filter(|ratio| !ratio.is_nan()))
                }
                _ => 0.0,
            };
            for (value, height) in line.iter_mut().zip(path) {
                let own = if is_test { usual } else { *value };
                *value = if is_scale { own * (base + height).exp() } else { own + base + height };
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

fn shape_of(column: &Column<'_>) -> Shape {
    let jumps: Vec<usize> = column.found.changes.iter().map(|found| found.change.index).collect();
    Shape::with_jumps(0..column.present.values.len(), &jumps, false)
}

/// Takes the `middle` off each piece of `values`.
fn centre(values: &mut [f64], shape: &Shape, middle: impl Fn(&[f64]) -> f64) {
    for piece in 0..shape.len() {
        let values = &mut values[shape.rows(piece)];
        let middle = middle(values);
        values.iter_mut().for_each(|value| *value -= middle);
    }
}

fn with_weak_drift(column: &Column<'_>) -> Vec<f64> {
    let mut residuals = column.residuals();
    if column.found.has_trend && !column.found.wanders {
        let mut drift = column.found.levels(&column.clock.ticks);
        centre(&mut drift, &shape_of(column), mean);
        let noise = typical_size(&column.innovations(&residuals)).1 / (1.0 - column.persistence());
        let standard: Vec<f64> =
            drift.iter().map(|drift| drift / median_to_deviation(noise)).collect();
        if dot(&standard, &standard) < WEAK_DRIFT {
            residuals.iter_mut().zip(drift).for_each(|(residual, drift)| *residual += drift);
        }
    }
    residuals
}

/// The median, and the median distance from it or, if most are 0, the mean one.
fn typical_size(x: &[f64]) -> (f64, f64) {
    let sample = || x.iter().copied().step_by((x.len() / SAMPLE) | 1);
    let middle = median(sample());
    let distances: Vec<f64> = sample().map(|value| (value - middle).abs()).collect();
    let size = median(distances.iter().copied());
    (middle, if size > 0.0 { size } else { mean(&distances) })
}

fn bounded(mut innovations: Vec<f64>) -> Vec<f64> {
    let (middle, size) = typical_size(&innovations);
    let unit = (BEND * size).max(f64::MIN_POSITIVE);
    for innovation in &mut innovations {
        let standard = ((*innovation - middle) / unit).clamp(-1e9, 1e9);
        *innovation = standard / (1.0 + standard * standard).sqrt();
    }
    innovations
}
