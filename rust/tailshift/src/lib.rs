#![doc = include_str!("../README.md")]
#![deny(missing_docs)]

#[cfg(feature = "serde")]
#[macro_use(apply)]
extern crate macro_rules_attribute;

pub mod batch;
pub mod extremes;
pub mod limits;
pub mod multiple_testing;
pub mod resample;
pub mod shift;
pub mod simulate;

mod banded;
mod display;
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
#[cfg(feature = "serde")]
mod storage;
mod summary;
#[cfg(test)]
mod testing;
mod tuning;

pub use error::{Error, Result};
pub use monitor::Monitor;
pub use note::{Note, NoteKind};
pub use options::{Alternative, Setting};
pub use rng::Stream;
pub use series::{Calendar, Cycle, Cycles, Record, Span, TimeUnit, Timestamps, missing_code};
