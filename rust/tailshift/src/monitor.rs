//! Cancellation and progress, shared between a caller and the workers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

/// A handle on a running call. Clones share their state, so one thread can watch or cancel the
/// work of others.
#[derive(Debug, Clone, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    progress: Arc<Progress>,
}

#[derive(Debug, Default)]
struct Progress {
    done: AtomicU64,
    total: AtomicU64,
}

impl Monitor {
    /// Makes every call that holds this monitor end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The units of work done, and those announced so far. The total grows when a stage begins.
    pub fn progress(&self) -> (u64, u64) {
        (self.progress.done.load(Relaxed), self.progress.total.load(Relaxed))
    }

    /// A monitor that is cancelled with this one and counts its progress apart.
    pub(crate) fn quiet(&self) -> Self {
        Self { cancelled: Arc::clone(&self.cancelled), progress: Arc::default() }
    }

    pub(crate) fn announce(&self, units: usize) {
        self.progress.total.fetch_add(units as u64, Relaxed);
    }

    pub(crate) fn advance(&self, units: usize) {
        self.progress.done.fetch_add(units as u64, Relaxed);
    }

    /// Announces so many stages of one piece of work.
    pub(crate) fn stages(&self, count: usize) -> Stages<'_> {
        self.announce(count);
        Stages { monitor: self, left: count }
    }

    /// [`Error::Cancelled`] once it was cancelled, for loops of your own around this crate's calls.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Stages that count as done one by one. Those that the work skips do when it ends.
pub(crate) struct Stages<'a> {
    monitor: &'a Monitor,
    left: usize,
}

impl Stages<'_> {
    /// Counts a stage as done, and ends the work if it was cancelled.
    pub(crate) fn pass(&mut self) -> Result<()> {
        self.left -= 1;
        self.monitor.advance(1);
        self.monitor.check()
    }
}

impl Drop for Stages<'_> {
    fn drop(&mut self) {
        self.monitor.advance(self.left);
    }
}
