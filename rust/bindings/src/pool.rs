//! The private thread pool. rayon's global one would deadlock in a forked child.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::convert::TailshiftError;

/// Only locked while attached to Python, so that a fork cannot find it locked.
static STATE: Mutex<State> = Mutex::new(State { threads: None, pool: None });

struct State {
    threads: Option<usize>,
    /// The pool, and the process that owns its threads.
    pool: Option<(u32, Arc<ThreadPool>)>,
}

fn with_state<T>(_: Python<'_>, action: impl FnOnce(&mut State) -> T) -> T {
    let mut state = STATE.lock().unwrap_or_else(PoisonError::into_inner);
    // An inherited pool has no threads here, and its locks may be held: it must not be touched.
    std::mem::forget(state.pool.take_if(|(owner, _)| *owner != std::process::id()));
    action(&mut state)
}

/// Sets the number of threads, or with `None` restores the default. Returns the number in force.
#[pyfunction]
pub(crate) fn set_threads(py: Python<'_>, threads: Option<usize>) -> PyResult<usize> {
    with_state(py, |state| *state = State { threads, pool: None });
    self::threads(py)
}

/// The number in force. They are started, if they do not run yet.
#[pyfunction]
pub(crate) fn threads(py: Python<'_>) -> PyResult<usize> {
    Ok(shared(py)?.current_num_threads())
}

pub(crate) fn shared(py: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    with_state(py, |state| {
        if let Some((_, pool)) = &state.pool {
            return Ok(Arc::clone(pool));
        }
        let pool = build(state.threads)?;
        state.pool = Some((std::process::id(), Arc::clone(&pool)));
        Ok(pool)
    })
}

/// A pool for one job whose workers wait on Python code, which may itself call this library.
pub(crate) fn separate(py: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    build(with_state(py, |state| state.threads))
}

fn build(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    // OMP_NUM_THREADS may list a number for each level of nesting.
    let from_variable = |name| {
        let text = std::env::var(name).ok()?;
        text.split(',').next()?.trim().parse().ok().filter(|&threads: &usize| threads > 0)
    };
    let threads = threads
        .or_else(|| from_variable("RAYON_NUM_THREADS"))
        .or_else(|| from_variable("OMP_NUM_THREADS"));
    let builder = ThreadPoolBuilder::new();
    #[cfg(target_os = "linux")]
    let builder = builder
        .start_handler(|_| crate::allocator::start_keeping())
        .exit_handler(|_| crate::allocator::stop_keeping());
    builder
        .num_threads(threads.unwrap_or(0))
        // A worker that waits inside one series takes up another on the same stack.
        .stack_size(64 << 20)
        .thread_name(|number| format!("tailshift-{number}"))
        .build()
        .map(Arc::new)
        .map_err(|error| TailshiftError::new_err(format!("cannot start threads: {error}")))
}
