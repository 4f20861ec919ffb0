//! Runs work on the pool while the calling thread serves Python: signals, progress and callbacks.
//!
//! A job owns its data, so an interrupted call returns at once and the workers wind down alone.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use tailshift::{Error, Monitor};

use crate::convert::OrRaise;
use crate::pool;
use crate::shutdown::unless_exiting;

const POLL: Duration = Duration::from_millis(50);

type Task = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// A worker's line to the calling thread. `None` announces the end of the job.
#[derive(Clone)]
pub(crate) struct Caller(Sender<Option<Task>>);

impl Caller {
    /// Has the calling thread run `task`. If that raises, the whole job ends with the exception.
    pub(crate) fn ask<T: Send + 'static>(
        &self,
        task: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> tailshift::Result<T> {
        let (reply, answer) = channel();
        let task: Task = Box::new(move |py| task(py).map(|value| drop(reply.send(value))));
        self.0.send(Some(task)).map_err(|_| Error::Cancelled)?;
        answer.recv().map_err(|_| Error::Cancelled)
    }
}

pub(crate) struct Job {
    caller: Caller,
    inbox: Receiver<Option<Task>>,
    calls_back: bool,
}

impl Job {
    pub(crate) fn new() -> Self {
        let (sender, inbox) = channel();
        Self { caller: Caller(sender), inbox, calls_back: false }
    }

    pub(crate) fn caller(&mut self) -> Caller {
        self.calls_back = true;
        self.caller.clone()
    }

    /// `progress`, if any, is called now and then with the units of work done and announced.
    pub(crate) fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        progress: Option<&Py<PyAny>>,
        work: impl FnOnce(Monitor) -> tailshift::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let Self { caller, mut inbox, calls_back } = self;
        let pool = if calls_back { pool::separate(py)? } else { pool::shared(py)? };
        let monitor = CancelOnDrop(Monitor::default());
        let (deliver, outcome) = channel();
        let watched = monitor.0.clone();
        pool.spawn(move || {
            // Nobody listens any more if the call was interrupted.
            drop(deliver.send(guarded(|| work(watched))));
            drop(caller.0.send(None));
        });
        let mut polled = Instant::now();
        loop {
            let inbox = &mut inbox;
            match py.detach(move || inbox.recv_timeout(POLL)) {
                Ok(Some(task)) => unless_exiting(|| task(py))?,
                Err(RecvTimeoutError::Timeout) => (),
                Ok(None) | Err(RecvTimeoutError::Disconnected) => {
                    return outcome.recv().unwrap_or(Err(Error::Cancelled)).or_raise();
                }
            }
            if polled.elapsed() >= POLL {
                polled = Instant::now();
                py.check_signals()?;
                if let Some(progress) = progress {
                    unless_exiting(|| progress.call1(py, monitor.0.progress()))?;
                }
            }
        }
    }
}

struct CancelOnDrop(Monitor);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// A panic on a pool's thread would abort the process.
pub(crate) fn guarded<T>(work: impl FnOnce() -> tailshift::Result<T>) -> tailshift::Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(Error::Unsuitable("internal error in tailshift; please report it with the data".into()))
    })
}
