//! All the changes in a series, with no tuning and a known rate of false alarms.
//!
//! The default explains the series as a level with jumps, plus autoregressive noise with Student's
//! t innovations:
//!
//! 1. [`candidates`] proposes too many changes, cheaply.
//! 2. [`selection`] fits the [`model`] and removes those that the likelihood does not support.
//! 3. It does so once with flat and once with sloping pieces. If slopes explain the series better,
//!    [`drift`] keeps only the breaks at which the level really jumps.
//! 4. [`report`] gives each change its [`size`], its intervals and its p-value.
//! 5. If the level moves over several rows somewhere, [`transition`] repeats all that without them.

mod banded;
mod bisection;
mod candidates;
mod drift;
mod level;
mod model;
mod noise;
mod position;
mod report;
mod search;
mod selection;
mod significance;
mod size;
mod smooth;
mod standard;
mod transition;

use super::season;
use super::single::MIN_LENGTH;
use crate::error::{require, require_between, require_probability};
use crate::limits::MAX_LENGTH;
use crate::options::{choices, options};
use crate::series::{Present, missing_code_warning};
use crate::summary::{is_constant, median};
use crate::{Note, Result};

choices! {
    /// How the changes are searched for.
    ChangeMethod for "method" {
        /// A robust likelihood with autoregressive noise, which tells jumps from drift.
        Auto = "auto",
        /// The paper's data analysis: its Hodges-Lehmann test with adaptive blocks, applied again
        /// on both sides of each shift that it finds. Changes can mask one another.
        BinarySegmentation = "binary_segmentation",
    }
}

options! {
    /// Options of [`change_points`].
    ChangeOptions {
        /// The search.
        method: ChangeMethod = ChangeMethod::Auto,
        /// The chance α of reporting any change in a series that has none.
        alpha: f64 = 0.05,
        /// The fewest values in a segment. Shorter excursions count as outliers.
        min_size: usize = 5,
        /// Keeps only this many changes, the strongest.
        max_changes: Option<usize> = None,
        /// The length in rows of a cycle, which is removed first.
        period: Option<usize> = None,
        /// The level of the intervals.
        confidence_level: f64 = 0.95,
    }
}

impl ChangeOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        let remedy = "it must lie above 0 and be at most 0.5";
        require(self.alpha > 0.0 && self.alpha <= 0.5, "alpha", self.alpha, remedy)?;
        require_probability("confidence_level", self.confidence_level)?;
        require_between("min_size", self.min_size, 2, MAX_LENGTH)?;
        season::check_period(self.period)
    }
}

/// One change. Positions count missing rows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The first row of the new level.
    pub index: usize,
    /// The lowest row in the interval for `index`.
    pub index_low: usize,
    /// The highest row in the interval for `index`.
    pub index_high: usize,
    /// The Hodges-Lehmann shift between the two segments or, where the series drifts, the fitted
    /// jump.
    pub shift: f64,
    /// The lower limit of `shift`.
    pub shift_low: f64,
    /// The upper limit of `shift`.
    pub shift_high: f64,
    /// The chance that a search between the other changes finds one so strong in noise.
    pub p_value: f64,
}

/// The rows `start..end`, between two changes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// The first row.
    pub start: usize,
    /// The row after the last.
    pub end: usize,
    /// The median, less the season if there is one.
    pub level: f64,
}

/// The result of [`change_points`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChangePoints {
    /// The changes, in time order.
    pub changes: Vec<Change>,
    /// The stretches between them, which cover all rows.
    pub segments: Vec<Segment>,
    /// Where the series has a trend, the corners (row, level) of the fitted line; else empty.
    pub trend: Vec<(usize, f64)>,
    /// Whether the series wanders like a random walk or a smooth curve, and has no steady level.
    pub wanders: bool,
    /// The season that was removed, by phase; empty without a period.
    pub season: Vec<f64>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values skipped.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// What a search finds, in positions among the present values.
#[derive(Default)]
struct Findings {
    changes: Vec<Change>,
    trend: Vec<(usize, f64)>,
    wanders: bool,
    notes: Vec<Note>,
}

/// Finds every shift in the level of `x`. NaN is skipped. Nothing is random.
///
/// ```
/// use tailshift::shift::{ChangeOptions, change_points};
///
/// let mut x = tailshift::simulate::ar1(600, 0.4, 3.0, 1)?;
/// x[200..400].iter_mut().for_each(|value| *value += 10.0);
/// let found = change_points(&x, &ChangeOptions::default())?;
/// assert_eq!(found.changes.iter().map(|change| change.index).collect::<Vec<_>>(), [200, 400]);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn change_points(x: &[f64], options: &ChangeOptions) -> Result<ChangePoints> {
    options.validate()?;
    let mut present = Present::new(x, MIN_LENGTH.max(2 * options.min_size))?;
    let season = match (options.period, options.method) {
        (None, _) => Vec::new(),
        (Some(period), ChangeMethod::Auto) => season::around_level(x, period)?,
        (Some(period), ChangeMethod::BinarySegmentation) => season::phase_medians(x, period)?,
    };
    season::subtract(&mut present, &season);
    let values = &present.values[..];
    let mut found = match options.method {
        _ if is_constant(values) => Findings::default(),
        ChangeMethod::Auto => search::search(values, options)?,
        ChangeMethod::BinarySegmentation => bisection::search(values, options)?,
    };
    found.notes.extend(missing_code_warning(x));

    let positions: Vec<usize> = found.changes.iter().map(|change| change.index).collect();
    found.notes.extend(report::stretch_note(&found.changes, values.len(), options.min_size));
    let row = |position| match position {
        0 => 0,
        _ if position == values.len() => x.len(),
        _ => present.row(position),
    };
    let segments = pieces(&positions, values.len()).map(|piece| Segment {
        start: row(piece.start),
        end: row(piece.end),
        level: median(values[piece].iter().copied()),
    });
    for change in &mut found.changes {
        (change.index, change.index_high) = (row(change.index), row(change.index_high));
        // The change may lie anywhere among the missing rows just before its first value.
        change.index_low = present.row(change.index_low - 1) + 1;
    }
    Ok(ChangePoints {
        changes: found.changes,
        segments: segments.collect(),
        trend: found.trend.into_iter().map(|(at, level)| (present.row(at), level)).collect(),
        wanders: found.wanders,
        season,
        n: values.len(),
        n_missing: present.n_missing,
        notes: found.notes,
    })
}

/// How many of `count` pieces of `n` rows are worth a parallel task.
fn least_per_task(count: usize, n: usize) -> usize {
    20_000 * count / n + 1
}

/// The stretches into which `positions` cut `0..n`.
fn pieces(positions: &[usize], n: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    (0..=positions.len()).map(move |piece| span(positions, piece, piece, n))
}

/// The stretch from the start of piece `first` to the end of piece `last`.
fn span(positions: &[usize], first: usize, last: usize, n: usize) -> std::ops::Range<usize> {
    let start = first.checked_sub(1).map_or(0, |previous| positions[previous]);
    start..positions.get(last).copied().unwrap_or(n)
}
