//! The detector: rows in, alarms out.

use std::collections::VecDeque;

use super::alarm::Alarm;
use super::cycles;
use super::instant::Instant;
use super::measure::Measure;
use super::noise::{LONGEST, Signal};
use super::options::DetectorOptions;
use super::regime::{Outcome, Regime, WINDOW};
use super::report::{Found, Reporter, Row};
use super::season::Season;
use crate::limits::MAX_MAGNITUDE;
use crate::{Calendar, Cycle, Error, Monitor, Note, Record, Result};

/// A batch can be cancelled after each so many rows.
const CHUNK: usize = 1 << 16;
const _: () = assert!(LONGEST <= WINDOW, "a change is dated among the rows that are kept");

/// Raises an alarm when the level or the spread of a stream changes, and then starts afresh.
///
/// Its memory is bounded, nothing is random, and the alarms do not depend on how the rows are split
/// into batches. With the feature `serde` it can be saved and loaded.
///
/// ```
/// use tailshift::shift::{AlarmKind, ChangeDetector, DetectorOptions};
///
/// let mut detector = ChangeDetector::new(DetectorOptions::default())?;
/// let noise = tailshift::simulate::ar1(600, 0.3, 5.0, 1)?;
/// assert!(detector.update_all(&noise[..500])?.is_empty());
/// let mut alarms = Vec::new();
/// for value in &noise[500..] {
///     alarms.extend(detector.update(value + 12.0)?);
/// }
/// assert_eq!((alarms.len(), alarms[0].since, alarms[0].of), (1, 500, AlarmKind::Level));
/// # Ok::<(), tailshift::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ChangeDetector {
    pub(super) options: DetectorOptions,
    pub(super) tally: Tally,
    pub(super) season: Option<Season>,
    pub(super) regime: Regime,
    /// Those of the regime's newest values.
    pub(super) rows: VecDeque<Row>,
    pub(super) reporter: Reporter,
    pub(super) notes: Vec<Note>,
}

/// What has come so far.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy)]
pub(super) struct Tally {
    pub rows: u64,
    pub missing: u64,
    /// The rows that were neither missing nor used up to learn the season.
    pub judged: u64,
    pub last_time: Option<Instant>,
    /// The rows before the last that had its time too.
    #[cfg_attr(feature = "serde", serde(default))]
    pub repeats: u64,
    pub calendar: Calendar,
}

impl ChangeDetector {
    /// One that has seen no rows.
    pub fn new(options: DetectorOptions) -> Result<Self> {
        options.validate()?;
        Ok(Self {
            tally: Tally {
                rows: 0,
                missing: 0,
                judged: 0,
                last_time: None,
                repeats: 0,
                calendar: Calendar::Gregorian,
            },
            season: options.period.map(Season::new),
            regime: Regime::new(options.restart_rate()),
            rows: VecDeque::new(),
            reporter: Reporter::default(),
            notes: Vec::new(),
            options,
        })
    }

    /// The same with a `monitor`, which can cancel a long batch.
    #[must_use]
    pub fn monitor(mut self, monitor: Monitor) -> Self {
        self.options.monitor = monitor;
        self
    }

    /// Those that it was made with.
    pub fn options(&self) -> &DetectorOptions {
        &self.options
    }

    /// The number of rows so far, with the missing ones. It is the index of the next.
    pub fn rows(&self) -> u64 {
        self.tally.rows
    }

    /// The number of missing values so far.
    pub fn missing(&self) -> u64 {
        self.tally.missing
    }

    /// The time of the last row, if it had one.
    pub fn last_time(&self) -> Option<Instant> {
        self.tally.last_time
    }

    /// The number of rows that had that time. Together they tell where in a log to go on.
    pub fn rows_at_last_time(&self) -> u64 {
        self.tally.last_time.map_or(0, |_| self.tally.repeats.saturating_add(1))
    }

    /// Whether it has seen enough rows, and enough turns of its period, to judge the next.
    pub fn is_ready(&self) -> bool {
        self.regime.is_ready()
    }

    /// Whether a drift that it reported still goes on.
    pub fn is_drifting(&self) -> bool {
        self.reporter.is_drifting(self.tally.rows)
    }

    /// Its warnings so far. A new one is added at the end.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Takes one row of a stream without times. NaN is skipped. After an error nothing has changed.
    pub fn update(&mut self, value: f64) -> Result<Option<Alarm>> {
        self.check(None, self.tally.calendar, &[value])?;
        Ok(self.push(value, None).0)
    }

    /// The same with a time, which may repeat the last but not lie before it.
    pub fn update_at(&mut self, value: f64, time: Instant) -> Result<Option<Alarm>> {
        self.check(Some(time), self.tally.calendar, &[value])?;
        Ok(self.push(value, Some(time)).0)
    }

    /// Takes many rows: all of them, or after an error none.
    pub fn update_all<'a>(&mut self, rows: impl Into<Record<'a>>) -> Result<Vec<Alarm>> {
        self.replay(rows.into(), |_| ())
    }

    /// The same, and tells the season's height at each row; NaN where it is not yet known.
    pub(super) fn replay(
        &mut self,
        record: Record<'_>,
        mut tell: impl FnMut(f64),
    ) -> Result<Vec<Alarm>> {
        record.check_times()?;
        if record.len() == 0 {
            return Ok(Vec::new());
        }
        self.check(Instant::of(record, 0), record.calendar(), record.values)?;
        let (mut alarms, before) = (Vec::new(), (record.len() > CHUNK).then(|| self.clone()));
        self.tally.calendar = record.calendar();
        for (row, &value) in record.values.iter().enumerate() {
            if row % CHUNK == 0
                && let Some(before) = &before
                && let Err(error) = self.options.monitor.check()
            {
                self.clone_from(before);
                return Err(error);
            }
            let (alarm, height) = self.push(value, Instant::of(record, row));
            alarms.extend(alarm);
            tell(height);
        }
        Ok(alarms)
    }

    /// Refuses `values` whose first comes at `time`, if they cannot follow the rows so far.
    fn check(&self, time: Option<Instant>, calendar: Calendar, values: &[f64]) -> Result<()> {
        let has_begun = self.tally.rows > 0;
        Instant::check(has_begun.then_some(self.tally.last_time), time)?;
        if has_begun && calendar != self.tally.calendar {
            let remedy = format!("the stream's dates are in the calendar {}", self.tally.calendar);
            return Err(Error::option("time", calendar, remedy));
        }
        match (self.options.period, time) {
            (Some(cycle @ Cycle::Span(_)), _)
                if time.and_then(|own| own.nanoseconds(true)).is_none() =>
            {
                let remedy = "a duration needs times that are dates, or seconds since 1970; or pass a number of rows";
                cycle.require(false, remedy)?
            }
            (Some(cycle @ Cycle::Time(_)), None) => cycle.require(false, "the rows need times")?,
            _ => (),
        }
        match values.iter().position(|value| value.abs() > MAX_MAGNITUDE) {
            Some(at) => {
                Err(Error::Infinite { row: self.tally.rows as usize + at, value: values[at] })
            }
            None => Ok(()),
        }
    }

    /// Gives the row's alarm, and the season's height there.
    #[inline]
    fn push(&mut self, value: f64, time: Option<Instant>) -> (Option<Alarm>, f64) {
        let now = Row { index: self.tally.rows, time };
        let is_repeat = time.is_some() && time == self.tally.last_time;
        self.tally.repeats = if is_repeat { self.tally.repeats.saturating_add(1) } else { 0 };
        (self.tally.rows, self.tally.last_time) = (now.index + 1, time);
        if value.is_nan() {
            self.tally.missing += 1;
            return (None, f64::NAN);
        }
        let height = match &mut self.season {
            Some(season) => season.push(now.index, time, self.tally.calendar, value),
            None => Some(0.0),
        };
        let Some(height) = height else { return (None, f64::NAN) };
        if self.rows.len() == WINDOW {
            self.rows.pop_front();
        }
        self.rows.push_back(now);
        self.tally.judged += 1;
        let alarm = match self.regime.push((value - height).clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE)) {
            Outcome::Quiet => None,
            Outcome::Refitted => self.reporter.of_refit(self.regime.values(), now, &self.options),
            Outcome::Changed(signal) => self.restart(signal),
        };
        if cycles::is_due(self.tally.judged) && self.notes.is_empty() {
            let (rows, values) = (self.rows.make_contiguous(), &self.regime.log.values);
            let values = &values[values.len() - rows.len()..];
            self.notes.extend(cycles::warning(values, rows, self.options.period));
        }
        (alarm, height)
    }

    #[cold]
    fn restart(&mut self, signal: Signal) -> Option<Alarm> {
        let values = self.regime.values();
        let measure = Measure::of(values, signal);
        let rows = [values.len(), measure.span, 1]
            .map(|back| self.rows[self.rows.len().saturating_sub(back)]);
        let season = self.season.as_ref().map_or(0.0, Season::size);
        let alarm =
            self.reporter.of_change(&Found { measure, values, rows, season }, &self.options);
        if let (Some(season), None) = (&mut self.season, measure.spread) {
            season.note_shift();
        }
        self.regime.restart(measure.span);
        alarm
    }
}
