//! The exceedances of a threshold, grouped into independent events.

use super::gap_estimators::intervals_theta;
use super::record::{Exceedances, Prepared, Tail, Threshold};
use crate::error::require;
use crate::options::options;
use crate::ranks::sorted;
use crate::series::Record;
use crate::series::timeline::{DAY, regular_step};
use crate::summary::first_max;
use crate::{Note, Result};

/// What parts two clusters, beside a missing value or a gap in the times.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Separation {
    /// The floor(θN) longest gaps, with θ from the intervals estimator (Ferro and Segers).
    Automatic,
    /// At least this many non-exceedances in a row.
    Rows(usize),
    /// More than this time from one exceedance to the next, in the unit of the record's times.
    Duration(f64),
}

options! {
    /// Options of [`decluster`].
    DeclusterOptions {
        /// The threshold.
        threshold: Threshold = Threshold::Quantile(0.95),
        /// What parts two clusters.
        run_length: Separation = Separation::Automatic,
        /// Which extremes are studied.
        tail: Tail = Tail::Upper,
    }
}

impl DeclusterOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        if let Separation::Duration(time) = self.run_length {
            require(
                time > 0.0 && time.is_finite(),
                "run_length",
                time,
                "a duration must be positive",
            )?;
        }
        self.threshold.validate()
    }
}

/// One event: the rows `start..end`, which begin and end with an exceedance.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// The row of the first exceedance.
    pub start: usize,
    /// The row after the last.
    pub end: usize,
    /// The number of exceedances.
    pub size: usize,
    /// The most extreme value.
    pub peak: f64,
    /// Its row; the first, if several tie.
    pub peak_index: usize,
}

/// The result of [`decluster`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Clusters {
    /// The events, in time order.
    pub clusters: Vec<Cluster>,
    /// The threshold.
    pub threshold: f64,
    /// The run length in rows; `None` for a duration.
    pub run_length: Option<usize>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// Groups the exceedances of a threshold into clusters.
///
/// ```
/// use tailshift::extremes::{DeclusterOptions, Separation, Threshold, decluster};
///
/// let options = DeclusterOptions::default().threshold(Threshold::Value(4.0));
/// let found = decluster(&[5.0, 0.0, 7.0, 0.0, 0.0, 6.0], &options.run_length(Separation::Rows(2)))?;
/// assert_eq!(found.clusters.iter().map(|cluster| cluster.peak).collect::<Vec<_>>(), [7.0, 6.0]);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn decluster<'a>(
    record: impl Into<Record<'a>>,
    options: &DeclusterOptions,
) -> Result<Clusters> {
    options.validate()?;
    let record = record.into();
    let series = Prepared::new(record, options.tail, 1)?;
    options.monitor.check()?;
    let exceedances = series.exceedances(options.threshold)?;
    let mut is_below_step = false;
    let (run_length, reach) = match options.run_length {
        Separation::Automatic => (Some(automatic_run_length(&exceedances)), 0.0),
        Separation::Rows(rows) => (Some(rows), 0.0),
        Separation::Duration(time) => {
            require(
                record.times.is_some(),
                "run_length",
                time,
                "a duration needs the times; pass time=",
            )?;
            let step = record.times.and_then(regular_step);
            is_below_step = step.is_some_and(|step| time < 0.95 * step);
            // A day on the calendar can be 25 hours long.
            let is_daily =
                record.in_seconds && time % DAY == 0.0 && step.is_some_and(|step| step >= DAY);
            (None, time * (1.0 + 1e-9) + if is_daily { 3600.0 } else { 0.0 })
        }
    };
    let joins = |&earlier: &usize, &later: &usize| match (run_length, record.times) {
        (None, Some(times)) => times[series.row(later)] - times[series.row(earlier)] <= reach,
        _ => Some(later - earlier) <= run_length,
    };
    let describe = |places: &[usize]| {
        let (peak, height) = first_max(places.iter().map(|&place| (place, series.values[place])))?;
        let (start, end) = (series.row(places[0]), series.row(places[places.len() - 1]) + 1);
        Some(Cluster {
            start,
            end,
            size: places.len(),
            peak: series.sign * height,
            peak_index: series.row(peak),
        })
    };
    let clusters: Vec<Cluster> = exceedances
        .by_piece()
        .flat_map(|(_, places)| places.chunk_by(joins))
        .filter_map(describe)
        .collect();
    let (threshold, mut notes) = (exceedances.threshold(), series.notes.clone());
    if exceedances.len() == 0 {
        notes.push(Note::warning(format!(
            "No value is beyond the threshold {threshold}, so there are no clusters."
        )));
    }
    notes.extend(exceedances.side_warning());
    notes.extend(is_below_step.then(|| {
        Note::warning(
            "run_length is shorter than the step between the times, so every exceedance is an \
             event of its own. In a duration, 'm' means minutes.",
        )
    }));
    // A gap in the times takes one place, however long it is, so rows cannot measure across it.
    let is_measured = |pair: &[usize]| {
        run_length.is_none() || series.row(pair[1]) - series.row(pair[0]) == pair[1] - pair[0]
    };
    let near =
        exceedances.places.windows(2).filter(|pair| is_measured(pair) && joins(&pair[0], &pair[1]));
    notes.extend(split_warning(near.count() + clusters.len() - exceedances.len(), clusters.len()));
    Ok(Clusters {
        clusters,
        threshold,
        run_length,
        n: series.n,
        n_missing: series.n_missing,
        notes,
    })
}

/// The warning if many of the `clusters` are `split` from the one before by a hole alone.
fn split_warning(split: usize, clusters: usize) -> Option<Note> {
    (split >= 3 && 20 * split >= clusters).then(|| {
        Note::warning(format!(
            "{split} of the {clusters} clusters start within run_length of the one before, and \
             only missing values or times part them. To join them, fill the short holes first."
        ))
    })
}

/// The longest gap that is not cut. Where gaps tie, fewer are cut.
fn automatic_run_length(exceedances: &Exceedances<'_>) -> usize {
    let gaps = sorted(&exceedances.gaps());
    if gaps.is_empty() {
        return 1;
    }
    let cuts = (intervals_theta(&gaps).min(1.0) * exceedances.len() as f64) as usize;
    // The ends of pieces are cuts already.
    let within_pieces = cuts.saturating_sub(exceedances.len() - 1 - gaps.len());
    let run_length =
        gaps.len().checked_sub(within_pieces + 1).map_or(0, |rank| gaps[rank] as usize);
    // The estimator reads one spell, or evenly spaced ones, as θ = 1. That would make an event of
    // each value, although far more of them are neighbours than chance allows.
    let neighbours = gaps.partition_point(|&gap| gap <= 1.0) as f64 / gaps.len() as f64;
    let come_in_spells =
        gaps[gaps.len() - 1] <= 2.0 || neighbours > 0.2 + 2.0 * exceedances.share();
    run_length.max(usize::from(come_in_spells))
}
