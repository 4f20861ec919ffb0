//! One column among several: its own changes, and the scores that those leave.

use std::ops::Range;

use super::result::{ColumnFit, Size};
use crate::Result;
use crate::numeric::estimate::Estimate;
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{is_constant, median, prefix_sums};
use crate::series::{Present, Record};
use crate::shift::changes::contrast::{Contrast, rank_inflation};
use crate::shift::changes::engine::Shape;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::result::{Change, ChangePoints};
use crate::shift::{Ratio, ShiftOptions, ShiftTest};

/// How an aspect is to analyse one column.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// With this column's share of α.
    pub options: &'a ChangeOptions,
    /// At a small α a line would too often win against a step, since only steps pay for α. So a
    /// level is searched at this α, and its weaker jumps are withdrawn afterwards.
    pub lenient: f64,
    /// If a test for one change is wanted too.
    pub test: Option<&'a ShiftOptions>,
}

/// All that the search in several columns needs of an aspect.
pub(crate) type Analyse = fn(Record<'_>, Request<'_>) -> Result<AnalysedColumn>;

pub(crate) struct AnalysedColumn {
    /// The column's own analysis.
    pub own: ChangePoints,
    /// That for one change, if it was asked for.
    pub test: Option<ShiftTest>,
    /// By row, with mean 0 between its own changes, and variance 1. Empty if it has no steady noise.
    pub scores: Vec<f64>,
    /// By row, what shifts are measured on: the values, or the logarithms of the deviations. Unless
    /// it is for a test, its own changes and its drift are taken out.
    pub measured: Vec<f64>,
    /// The level or the spread at which `measured` is 0, where that has nothing taken out.
    pub blank: f64,
    /// Whether its level lacks jumps that were too weak among so many columns.
    pub has_withdrawn: bool,
    /// Whether it has a clear trend.
    pub drifts: bool,
}

impl AnalysedColumn {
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
    fn new(
        Estimate { value: shift, low, high }: Estimate<f64>,
        before: f64,
        ratio: Option<Ratio>,
    ) -> Self {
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
