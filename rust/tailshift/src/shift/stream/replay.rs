//! The alarms that a record would have raised.

use super::alarm::Alarm;
use super::detector::ChangeDetector;
use super::options::DetectorOptions;
use super::season::FIRST_TURNS;
use crate::series::{count_present, missing_code_warning};
use crate::{Error, Note, NoteKind, Record, Result};

/// The result of [`alarms`].
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Alarms {
    /// In the order in which they were raised.
    pub alarms: Vec<Alarm>,
    /// The season at each row, as far as the rows before told it, and else NaN. It is empty without
    /// a period.
    pub season: Vec<f64>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values skipped.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// Passes `x` through a new [`ChangeDetector`]. No row is judged by any that comes after it.
pub fn alarms(x: &[f64], options: &DetectorOptions) -> Result<Alarms> {
    alarms_of(x.into(), options)
}

/// [`alarms`] for a record with times.
pub fn alarms_of(record: Record<'_>, options: &DetectorOptions) -> Result<Alarms> {
    let (mut detector, mut season) = (ChangeDetector::new(options.clone())?, Vec::new());
    let n = count_present(record.values, 1)?;
    let alarms = detector.replay(record, |height| season.extend(options.period.map(|_| height)))?;
    if !detector.is_ready() {
        let turns = options.period.map(|_| format!("{FIRST_TURNS} turns of the period and "));
        return Err(Error::Unsuitable(format!(
            "the series is too short to be judged: its {n} value(s) all went into learning what is \
             usual, which takes {}a dozen values",
            turns.unwrap_or_default()
        )));
    }
    let mut notes: Vec<Note> = missing_code_warning(record.values).into_iter().collect();
    notes.extend(season.iter().position(|height| !height.is_nan()).map(|first| {
        NoteKind::FewCycles.info(format!("The first {first} rows only served to learn the season."))
    }));
    notes.extend(detector.notes);
    Ok(Alarms { alarms, season, n, n_missing: record.len() - n, notes })
}
