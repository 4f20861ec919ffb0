#![doc = include_str!("../README.md")]
#![deny(missing_docs)]

pub mod batch;
pub mod extremes;
pub mod limits;
pub mod multiple_testing;
pub mod resample;
pub mod shift;
pub mod simulate;

mod banded;
mod distributions;
mod error;
mod hardware;
mod monitor;
mod note;
mod optimise;
mod options;
mod pairs;
mod ranks;
mod rng;
mod series;
mod summary;
#[cfg(test)]
mod testing;
mod tuning;

pub use error::{Error, Result};
pub use monitor::Monitor;
pub use note::Note;
pub use options::{Alternative, Setting};
pub use rng::Stream;
pub use series::{Calendar, Cycle, Cycles, Record, Span, TimeUnit, Timestamps, missing_code};
