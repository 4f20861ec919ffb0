//! Keeps daemon threads out of callbacks while the interpreter ends.
//!
//! Python stops such a thread where it next asks for the GIL. If that is in Python code that Rust
//! called, it unwinds through Rust's frames, and the process aborts.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::PySystemExit;
use pyo3::prelude::*;

/// A callback that takes longer is not waited for, so that the process cannot hang.
const PATIENCE: Duration = Duration::from_secs(10);

static EXITING: OnceLock<ThreadId> = OnceLock::new();
static IN_CALLBACK: AtomicUsize = AtomicUsize::new(0);

/// Runs `callback`, or ends the thread quietly if another one is ending the interpreter.
pub(crate) fn unless_exiting<T>(callback: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    if EXITING.get().is_some_and(|&exiting| exiting != thread::current().id()) {
        return Err(PySystemExit::new_err(()));
    }
    IN_CALLBACK.fetch_add(1, SeqCst);
    let outcome = callback();
    IN_CALLBACK.fetch_sub(1, SeqCst);
    outcome
}

/// For `atexit`: lets the callbacks that are running finish, and admits no others.
#[pyfunction]
pub(crate) fn finish_callbacks(py: Python<'_>) {
    EXITING.get_or_init(|| thread::current().id());
    let start = Instant::now();
    while IN_CALLBACK.load(SeqCst) > 0 && start.elapsed() < PATIENCE {
        py.detach(|| thread::sleep(Duration::from_millis(1)));
    }
}
