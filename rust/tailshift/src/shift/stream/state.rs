//! A detector as JSON. It is a stored format: `rust/api/tests/stored` holds samples that every later
//! version must read.
//!
//! It has the recent rows and no fitted number, so that a later version can fit them its own way.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::detector::{ChangeDetector, Tally};
use super::instant::Instant;
use super::options::DetectorOptions;
use super::regime::{Log, Regime, WINDOW};
use super::report::{Reporter, Row};
use super::season::{Season, Turns};
use crate::output::storage::stored;
use crate::{Error, Note, Result};

const FORMAT: &str = "tailshift.ChangeDetector";
const VERSION: u64 = 1;

#[derive(serde::Serialize, serde::Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(serde::Serialize, serde::Deserialize)]
struct State {
    format: String,
    version: u64,
    options: DetectorOptions,
    tally: Tally,
    notes: Vec<Note>,
    reporter: Reporter,
    season: Option<Turns>,
    log: Log,
    rows: Columns,
}

/// The rows of the log's newest values. Indices and seconds are each given less the one before.
#[apply(stored)]
#[derive(Default)]
struct Columns {
    indices: Vec<u64>,
    numbers: Vec<f64>,
    seconds: Vec<i64>,
    nanoseconds: Vec<u32>,
    utc_offsets: Vec<i32>,
}

impl Columns {
    fn of<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let (mut columns, mut index, mut second) = (Self::default(), 0, 0);
        for row in rows {
            columns.indices.push(row.index - std::mem::replace(&mut index, row.index));
            match row.time {
                None => (),
                Some(Instant::Number(number)) => columns.numbers.push(number),
                Some(Instant::Date { seconds, nanoseconds, utc_offset }) => {
                    columns
                        .seconds
                        .push(seconds.wrapping_sub(std::mem::replace(&mut second, seconds)));
                    columns.nanoseconds.push(nanoseconds);
                    columns.utc_offsets.push(utc_offset);
                }
            }
        }
        columns
    }

    /// None unless they are in order, and can have come before the `tally`.
    fn rows(&self, tally: &Tally) -> Option<Vec<Row>> {
        let (mut rows, mut index, mut seconds) = (Vec::<Row>::new(), 0_u64, 0_i64);
        for (at, &step) in self.indices.iter().enumerate() {
            index =
                index.checked_add(step).filter(|&own| own < tally.rows && (at == 0 || step > 0))?;
            let time = match tally.last_time {
                None => None,
                Some(Instant::Number(_)) => Some(Instant::Number(*self.numbers.get(at)?)),
                Some(Instant::Date { .. }) => {
                    seconds = seconds.wrapping_add(*self.seconds.get(at)?);
                    let (nanoseconds, utc_offset) =
                        (*self.nanoseconds.get(at)?, *self.utc_offsets.get(at)?);
                    Some(Instant::Date { seconds, nanoseconds, utc_offset })
                }
            };
            Instant::check(rows.last().map(|last| last.time), time).ok()?;
            rows.push(Row { index, time });
        }
        Instant::check(rows.last().map(|last| last.time), tally.last_time).ok()?;
        Some(rows)
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Unsuitable(format!("this is no state of a ChangeDetector, or it is damaged: {cause}"))
}

impl ChangeDetector {
    /// Its whole state, with its options.
    pub fn to_json(&self) -> String {
        let state = State {
            format: FORMAT.into(),
            version: VERSION,
            options: self.options.clone(),
            tally: self.tally,
            notes: self.notes.clone(),
            reporter: self.reporter,
            season: self.season.as_ref().map(|season| season.turns.clone()),
            log: self.regime.log.clone(),
            rows: Columns::of(&self.rows),
        };
        serde_json::to_string(&state).expect("a state has only numbers, text and lists") + "\n"
    }

    /// The detector that gave this `json`. It goes on exactly as that one would have.
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self> {
        let Header { format, version } = serde_json::from_slice(json.as_ref()).map_err(damaged)?;
        if format != FORMAT || version == 0 {
            return Err(damaged(format!("its format is {format:?}, version {version}")));
        }
        if version > VERSION {
            return Err(Error::Unsuitable(format!(
                "this state has the version {version}, and a newer tailshift wrote it: this one reads \
                 up to version {VERSION}. Upgrade tailshift"
            )));
        }
        let State { options, tally, notes, reporter, season, log, rows, .. } =
            serde_json::from_slice(json.as_ref()).map_err(damaged)?;
        options.validate().map_err(damaged)?;
        let counted = tally.missing.checked_add(tally.judged);
        let rows = rows.rows(&tally).filter(|rows| {
            rows.len() == log.values.len().min(WINDOW)
                && counted.is_some_and(|counted| counted <= tally.rows && tally.rows < 1 << 62)
                && rows.len() as u64 == tally.judged.min(WINDOW as u64)
        });
        let rows = rows.ok_or_else(|| damaged("its rows and times do not agree"))?.into();
        let season = match (options.period, season) {
            (None, None) => Some(None),
            (Some(cycle), Some(turns)) => Season::restored(cycle, turns).map(Some),
            _ => None,
        };
        let season = season.ok_or_else(|| damaged("its season does not fit its period"))?;
        let regime = Regime::restored(log, options.restart_rate());
        let regime = regime.ok_or_else(|| damaged("its values and their counts do not agree"))?;
        Ok(Self { options, tally, season, regime, rows, reporter, notes })
    }

    /// Writes [`Self::to_json`] to a file beside `path`, and then renames that. So whenever the
    /// process dies, `path` holds the old state or the new one.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        static SAVES: AtomicU64 = AtomicU64::new(0);
        // A link is followed, and stays a link.
        let path = fs::canonicalize(&path).unwrap_or_else(|_| path.as_ref().into());
        let old = fs::metadata(&path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is not a plain file"));
        }
        let count = SAVES.fetch_add(1, Ordering::Relaxed);
        let draft = path.with_file_name(format!(".tailshift-{}-{count}.tmp", std::process::id()));
        let write = || {
            let mut file = File::create(&draft)?;
            old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
            file.write_all(self.to_json().as_bytes())?;
            file.sync_all()?;
            drop(file);
            fs::rename(&draft, &path)
        };
        write().inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    /// Reads what [`Self::save`] wrote. The errors of [`Self::from_json`] have the kind `InvalidData`.
    pub fn load(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::from_json(fs::read(path)?)
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
    }
}
