//! What the tests of a quantile and of clustering share: a process that tends to a Brownian bridge,
//! and its translation into a result.

use super::column::Column;
use crate::numeric::distributions::{bridge_critical, bridge_tail};
use crate::numeric::estimate::Estimate;
use crate::numeric::summary::first_max;
use crate::shift::Sides;
use crate::shift::single::ShiftTest;
use crate::shift::single::options::{ShiftMethod, ShiftOptions};
use crate::shift::single::trace::{SPLITS, ShiftTrace};

#[derive(Default)]
pub(super) struct Process {
    /// Ascending positions among the present values.
    pub splits: Vec<usize>,
    /// Positive before a rise.
    pub heights: Vec<f64>,
}

impl Process {
    /// Gives `test` its statistic and p-value. The process rests on so many `observations`.
    pub(super) fn judge(&self, test: &mut ShiftTest, observations: usize, column: &Column<'_>) {
        test.allow_for_length(observations);
        let oriented = self.heights.iter().map(|&height| test.alternative.orient(height));
        let peak = first_max(self.splits.iter().zip(oriented)).filter(|&(_, height)| height > 0.0);
        if let Some((&split, height)) = peak {
            test.peak = Some(column.present.row(split));
            test.statistic = test.standardise(height);
            test.p_value = bridge_tail(test.statistic, test.alternative);
        }
    }

    /// The trace of the finished `test`, without its lines.
    pub(super) fn trace(self, test: &ShiftTest, column: Column<'_>, alpha: f64) -> ShiftTrace {
        let every = self.splits.len().div_ceil(SPLITS);
        let rows = self.splits.iter().map(|&split| column.present.row(split));
        let shown = rows.zip(self.heights).enumerate();
        let (splits, heights) = shown
            .filter(|&(number, (row, _))| number % every == 0 || Some(row) == test.peak)
            .map(|(_, (row, height))| (row, test.standardise(test.alternative.orient(height))))
            .unzip();
        ShiftTrace {
            splits,
            heights,
            critical_value: bridge_critical(alpha, test.alternative),
            level: 0.0,
            season: column.season.heights,
            fitted: Vec::new(),
            spread: Vec::new(),
        }
    }
}

impl Column<'_> {
    /// The result of a test that has found nothing yet.
    pub(super) fn without_shift(&self, method: ShiftMethod, options: &ShiftOptions) -> ShiftTest {
        ShiftTest {
            n_missing: self.present.n_missing,
            cycles: self.season.cycles.clone(),
            ..ShiftTest::without_shift(self.present.values.len(), method, options)
        }
    }

    /// Gives `test` its likeliest change, at a `position` among the present values.
    pub(super) fn describe(
        &self,
        test: &mut ShiftTest,
        position: Estimate<usize>,
        shift: Estimate<f64>,
        sides: Sides,
    ) {
        let rows = position.map(|at| self.clock.first_of_its_time(self.present.row(at)));
        // The change may lie anywhere among the missing rows just before its first value.
        let low = (self.present.row(position.low - 1) + 1).min(rows.value);
        (test.index, test.index_low, test.index_high) =
            (Some(rows.value), Some(low), Some(rows.high));
        (test.shift, test.shift_low, test.shift_high) =
            (shift.value, Some(shift.low), Some(shift.high));
        test.sides = Some(sides);
    }
}
