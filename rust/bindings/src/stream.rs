//! Bindings of the detector, and of the replay through it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::shift::{Alarm, ChangeDetector, DetectorOptions, Instant, MinShift, alarms_of};
use tailshift::{Cycle, Cycles, Error, Note};

use crate::batch::Request;
use crate::clock::ClockArgument;
use crate::columns::{Columns, fields, keep_if};
use crate::convert::{OrRaise, TailshiftError, min_shift, owned, parse};
use crate::job::Job;
use crate::season::{CycleArgument, cycles};

/// A longer batch runs on the pool, so that other threads go on and an interrupt stops it.
const LONG: usize = 10_000;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct DetectorArguments {
    false_alarm_rate: f64,
    of: String,
    alternative: String,
    min_shift: Option<(f64, bool)>,
    cycles: Option<Vec<CycleArgument>>,
}

impl DetectorArguments {
    fn options(self) -> PyResult<DetectorOptions> {
        let refusal =
            |value: &str, remedy: &str| Err(Error::option("period", value, remedy)).or_raise();
        let period = match cycles(self.cycles)? {
            Cycles::None => None,
            Cycles::Given(given) if given.len() == 1 => Some(given[0]),
            Cycles::Auto => {
                return refusal("'auto'", "name the cycle; without one, a warning names any");
            }
            _ => return refusal("[...]", "name one cycle, the longest: a week holds its days"),
        };
        let mut options = DetectorOptions::default()
            .false_alarm_rate(self.false_alarm_rate)
            .min_shift(self.min_shift.map(min_shift))
            .period(period);
        options.of = parse(&self.of)?;
        options.alternative = parse(&self.alternative)?;
        options.validate().or_raise().map(|()| options)
    }
}

/// An [`Instant`] as `tailshift._streams.instants` writes it.
#[derive(IntoPyObject)]
enum Time {
    Number(f64),
    Date((i64, u32, i32)),
}

fn time(instant: Option<Instant>) -> Option<Time> {
    match instant? {
        Instant::Number(number) => Some(Time::Number(number)),
        Instant::Date { seconds, nanoseconds, utc_offset } => {
            Some(Time::Date((seconds, nanoseconds, utc_offset)))
        }
        _ => None,
    }
}

#[derive(IntoPyObject)]
struct AlarmFields {
    index: u64,
    since: u64,
    since_time: Option<Time>,
    of: &'static str,
    shift: f64,
    relative_shift: Option<f64>,
    ratio: Option<f64>,
}

/// The new alarms and the new notes, with their kinds; none if there are neither.
type News = Option<(Vec<AlarmFields>, Vec<(String, &'static str)>)>;

#[pyclass(module = "tailshift._core")]
pub(crate) struct Detector(ChangeDetector);

impl Detector {
    fn news<A: IntoIterator<Item = Alarm>>(
        &mut self,
        update: impl FnOnce(&mut ChangeDetector) -> PyResult<A>,
    ) -> PyResult<News> {
        let told = self.0.notes().len();
        let fields = |alarm: Alarm| {
            let Alarm { index, since, shift, relative_shift, ratio, .. } = alarm;
            let (since_time, of) = (time(alarm.since_time), alarm.of.name());
            AlarmFields { index, since, since_time, of, shift, relative_shift, ratio }
        };
        let alarms: Vec<_> = update(&mut self.0)?.into_iter().map(fields).collect();
        let notes = texts(&self.0.notes()[told..]);
        Ok((alarms.len() + notes.len() > 0).then_some((alarms, notes)))
    }
}

/// Each with its kind.
fn texts(notes: &[Note]) -> Vec<(String, &'static str)> {
    notes.iter().map(|note| (note.text.clone(), note.kind.name())).collect()
}

fn file_error(error: &std::io::Error, path: &Path) -> PyErr {
    match (error.kind(), error.raw_os_error()) {
        (ErrorKind::InvalidData | ErrorKind::InvalidInput, None) => {
            TailshiftError::new_err(format!("{}: {error}", path.display()))
        }
        (_, code) => {
            PyOSError::new_err((code, error.kind().to_string(), path.as_os_str().to_owned()))
        }
    }
}

#[pymethods]
impl Detector {
    #[new]
    fn new(arguments: DetectorArguments) -> PyResult<Self> {
        ChangeDetector::new(arguments.options()?).map(Self).or_raise()
    }

    fn update(&mut self, value: f64) -> PyResult<News> {
        self.news(|detector| detector.update(value).or_raise())
    }

    fn update_at_number(&mut self, value: f64, time: f64) -> PyResult<News> {
        self.news(|detector| detector.update_at(value, Instant::Number(time)).or_raise())
    }

    fn update_at_date(
        &mut self,
        value: f64,
        seconds: i64,
        nanoseconds: u32,
        utc_offset: i32,
    ) -> PyResult<News> {
        let time = Instant::Date { seconds, nanoseconds, utc_offset };
        self.news(|detector| detector.update_at(value, time).or_raise())
    }

    fn update_all(
        &mut self,
        values: PyReadonlyArray1<'_, f64>,
        clock: Option<ClockArgument<'_>>,
    ) -> PyResult<News> {
        let (py, values) = (values.py(), owned(&values));
        let (n, clock) = (values.len(), clock.as_ref().map(ClockArgument::owned).transpose()?);
        let update = move |detector: &mut ChangeDetector| match &clock {
            Some(clock) => detector.update_all(clock.record(&values, 0..n)),
            None => detector.update_all(&values),
        };
        self.news(|detector| {
            if n < LONG {
                return update(detector).or_raise();
            }
            let copy = detector.clone();
            let (updated, alarms) = Job::new().run(py, None, move |monitor| {
                let mut copy = copy.monitor(monitor);
                update(&mut copy).map(|alarms| (copy, alarms))
            })?;
            *detector = updated;
            Ok(alarms)
        })
    }

    /// The options, as the Python class takes them.
    fn options<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (options, dict) = (self.0.options(), PyDict::new(py));
        dict.set_item("false_alarm_rate", options.false_alarm_rate)?;
        dict.set_item("of", options.of.name())?;
        dict.set_item("alternative", options.alternative.name())?;
        match options.min_shift {
            Some(MinShift::Absolute(least)) => dict.set_item("min_shift", least)?,
            share => {
                dict.set_item("min_shift", share.map(|own| own.to_string().replace('\'', "")))?
            }
        }
        match options.period {
            Some(Cycle::Rows(rows)) => dict.set_item("period", rows)?,
            other => dict.set_item("period", other.map(|cycle| cycle.to_string()))?,
        }
        Ok(dict)
    }

    fn rows(&self) -> u64 {
        self.0.rows()
    }

    fn last_time(&self) -> Option<Time> {
        time(self.0.last_time())
    }

    fn rows_at_last_time(&self) -> u64 {
        self.0.rows_at_last_time()
    }

    fn is_ready(&self) -> bool {
        self.0.is_ready()
    }

    fn is_drifting(&self) -> bool {
        self.0.is_drifting()
    }

    fn notes(&self) -> Vec<(String, &'static str)> {
        texts(self.0.notes())
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    #[staticmethod]
    fn from_json(json: &str) -> PyResult<Self> {
        ChangeDetector::from_json(json).map(Self).or_raise()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(&path).map_err(|error| file_error(&error, &path))
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        ChangeDetector::load(&path).map(Self).map_err(|error| file_error(&error, &path))
    }
}

#[pyfunction]
pub(crate) fn alarms<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: DetectorArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let (options, detailed) = (arguments.options()?, request.detailed);
    let replays = request.map(Job::new(), move |series| {
        let mut replay =
            alarms_of(series.record(), &options.clone().monitor(series.monitor.clone()))?;
        keep_if(detailed, &mut replay.season);
        Ok(replay)
    })?;
    let columns = Columns::new(py, &replays, |replay| &replay.notes)?;
    fields!(columns;
        n, n_missing,
        indices = |replay| replay.alarms.iter().map(|alarm| alarm.index).collect::<Vec<_>>(),
    );
    let table = columns.table("alarms", |replay| &replay.alarms)?;
    fields!(table; index, since, shift, relative_shift, ratio, of = |alarm| alarm.of.name());
    if detailed {
        fields!(columns; _season = |replay| columns.array(&replay.season));
    }
    Ok(columns.finish())
}
