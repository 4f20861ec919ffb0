//! The test process of a finished [`ShiftTest`](super::ShiftTest), for plots.

use super::locate::cusum;
use super::options::{ShiftMethod, ShiftOptions};
use super::peak::weight;
use super::test::test_record;
use super::u_quantile::{PairKernel, UQuantileOptions, u_quantile_process};
use crate::numeric::distributions::bridge_critical;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::{centred, mean, median};
use crate::{Record, Result};

/// The process is evaluated at about this many evenly spaced splits, and at its peak.
pub(crate) const SPLITS: usize = 400;

/// What a plot of a shift test shows.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ShiftTrace {
    /// Ascending splits, as rows of the series.
    pub splits: Vec<usize>,
    /// The standardised process at each split, in the direction looked for. At a known time it is
    /// the contrast between the windows there, and without a window there are no splits.
    pub heights: Vec<f64>,
    /// The height at which the test rejects.
    pub critical_value: f64,
    /// The level before the shift, less the season if there is one.
    pub level: f64,
    /// The season that was removed: by phase for a `period`, by row for `cycles`, and else empty.
    pub season: Vec<f64>,
    /// At each row and less the season: for scale the level, for a quantile that quantile, and for
    /// clustering the threshold. At a known time a level has its two, with NaN outside the window.
    /// Else empty.
    pub fitted: Vec<f64>,
    /// For scale, the spread at each row; else empty.
    pub spread: Vec<f64>,
}

impl ShiftTrace {
    pub(crate) fn empty() -> Self {
        let [heights, season, fitted, spread] = [const { Vec::new() }; 4];
        Self {
            splits: Vec::new(),
            heights,
            critical_value: 0.0,
            level: 0.0,
            season,
            fitted,
            spread,
        }
    }
}

/// The trace of the test for a shift in level.
pub(crate) fn trace_level(
    record: Record<'_>,
    options: &ShiftOptions,
    alpha: f64,
) -> Result<ShiftTrace> {
    let (test, present, season) = test_record(record, options)?;
    let values = &present.values;
    let n = present.values.len();
    let peak = test.peak.map(|row| present.count_before(row));
    let mut splits: Vec<usize> =
        (test.margin..=n - test.margin).step_by(n.div_ceil(SPLITS)).chain(peak).collect();
    splits.sort_unstable();
    splits.dedup();

    let sums_at_splits = |scores: &[f64]| {
        let wanted = cusum(scores).filter(|(split, _)| splits.binary_search(split).is_ok());
        wanted.map(|(_, sum)| sum).collect()
    };
    let raw: Vec<f64> = match test.method {
        ShiftMethod::Cusum => sums_at_splits(&centred(values).0),
        ShiftMethod::Wilcoxon => sums_at_splits(&Sorted::new(values).centred_ranks()),
        _ => {
            let median = UQuantileOptions::default().monitor(options.monitor.clone());
            let medians =
                u_quantile_process(values, Some(&splits), &PairKernel::Difference, &median)?;
            splits.iter().zip(medians).map(|(&split, median)| weight(split, n) * median).collect()
        }
    };
    let standardise = |&value: &f64| {
        let height = test.standardise(options.alternative.orient(value) / test.divisor);
        if height.is_finite() { height } else { 0.0 }
    };
    let before = &values[..test.index.map_or(n, |row| present.count_before(row))];
    let is_cusum = test.method == ShiftMethod::Cusum;
    Ok(ShiftTrace {
        heights: raw.iter().map(standardise).collect(),
        splits: splits.iter().map(|&split| present.row(split)).collect(),
        critical_value: bridge_critical(alpha, options.alternative),
        level: if is_cusum { mean(before) } else { median(before.iter().copied()) },
        season: season.heights,
        fitted: Vec::new(),
        spread: Vec::new(),
    })
}
