//! The exceedances of a threshold, grouped into independent events.

use super::separation::{Separation, is_within, resolve};
use crate::extremes::record::{Prepared, Tail, Threshold};
use crate::numeric::summary::first_max;
use crate::options::options;
use crate::series::Record;
use crate::{Cycle, Cycles, Note, NoteKind, Result};

options! {
    /// Options of [`decluster`].
    DeclusterOptions {
        /// The threshold.
        threshold: Threshold = Threshold::Quantile(0.95),
        /// What parts two clusters.
        run_length: Separation = Separation::Automatic,
        /// Which extremes are studied.
        tail: Tail = Tail::Upper,
        /// The cycles to remove first. The extremes are then those of the anomalies, and a
        /// threshold is a distance from the usual value for the time.
        cycles: Cycles = Cycles::None,
    }
}

impl DeclusterOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        self.cycles.validate()?;
        self.run_length.validate()?;
        self.threshold.validate()
    }
}

/// One event: the rows `start..end`, which begin and end with an exceedance.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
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
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Clusters {
    /// The events, in time order.
    pub clusters: Vec<Cluster>,
    /// The rows of all exceedances, in order. Each cluster has the next `size` of them.
    pub exceedances: Vec<usize>,
    /// The values less their season, if one was removed; else empty.
    pub anomalies: Vec<f64>,
    /// The threshold.
    pub threshold: f64,
    /// The run length in rows; `None` for a duration.
    pub run_length: Option<usize>,
    /// The cycles that were removed.
    pub cycles: Vec<Cycle>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

impl Clusters {
    /// For each row, its cluster's place in `clusters`; `None` where it does not exceed.
    pub fn labels(&self) -> Vec<Option<usize>> {
        let mut labels = vec![None; self.n + self.n_missing];
        let numbers = self.clusters.iter().enumerate();
        let each = numbers.flat_map(|(number, cluster)| std::iter::repeat_n(number, cluster.size));
        self.exceedances.iter().zip(each).for_each(|(&row, number)| labels[row] = Some(number));
        labels
    }
}

/// Groups the exceedances of a threshold into clusters.
///
/// ```
/// use tailshift::extremes::{DeclusterOptions, Separation, Threshold, decluster};
///
/// let options = DeclusterOptions::default().threshold(Threshold::Value(4.0));
/// let found = decluster(&[5.0, 0.0, 7.0, 0.0, 0.0, 6.0], &options.run_length(Separation::Rows(2)))?;
/// assert_eq!(found.clusters.iter().map(|cluster| cluster.peak).collect::<Vec<_>>(), [7.0, 6.0]);
/// assert_eq!(found.labels(), [Some(0), None, Some(0), None, None, Some(1)]);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn decluster<'a>(
    record: impl Into<Record<'a>>,
    options: &DeclusterOptions,
) -> Result<Clusters> {
    options.validate()?;
    let record = record.into();
    let mut series = Prepared::new(record, options.tail, &options.cycles, 1, &options.monitor)?;
    if options.run_length == Separation::Automatic {
        series = series.warning_of_season(record, true);
    }
    options.monitor.check()?;
    let exceedances = series.exceedances(options.threshold)?;
    let (separation, note) = resolve(options.run_length, record, &exceedances)?;
    let run_length = if let Separation::Rows(rows) = separation { Some(rows) } else { None };
    let joins = |&earlier: &usize, &later: &usize| match run_length {
        Some(rows) => later - earlier <= rows,
        None => is_within(record, series.row(earlier), series.row(later), separation),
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
        notes.push(NoteKind::FewEvents.warning(format!(
            "No value is beyond the threshold {threshold}, so there are no clusters."
        )));
    }
    notes.extend(exceedances.side_warning());
    notes.extend(note);
    // A gap in the times takes one place, however long it is, so rows cannot measure across it.
    let is_measured = |pair: &[usize]| {
        run_length.is_none() || series.row(pair[1]) - series.row(pair[0]) == pair[1] - pair[0]
    };
    let near =
        exceedances.places.windows(2).filter(|pair| is_measured(pair) && joins(&pair[0], &pair[1]));
    notes.extend(split_warning(near.count() + clusters.len() - exceedances.len(), clusters.len()));
    Ok(Clusters {
        clusters,
        exceedances: exceedances.places.iter().map(|&place| series.row(place)).collect(),
        anomalies: if series.cycles.is_empty() { Vec::new() } else { series.by_row() },
        threshold,
        run_length,
        cycles: series.cycles.clone(),
        n: series.n,
        n_missing: series.n_missing,
        notes,
    })
}

/// The warning if many of the `clusters` are `split` from the one before by a hole alone.
fn split_warning(split: usize, clusters: usize) -> Option<Note> {
    (split >= 3 && 20 * split >= clusters).then(|| {
        NoteKind::Gaps.warning(format!(
            "{split} of the {clusters} clusters start within run_length of the one before, and \
             only missing values or times part them. To join them, fill the short holes first."
        ))
    })
}
