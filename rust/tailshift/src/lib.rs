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
pub mod trend;

mod error;
mod monitor;
mod numeric;
mod options;
mod output;
mod series;
#[cfg(test)]
mod testing;
mod tuning;

pub use error::{Error, Result};
pub use monitor::Monitor;
pub use numeric::rng::Stream;
pub use options::{Alternative, Setting};
pub use output::note::{Note, NoteKind};
pub use series::{
    At, Calendar, Cycle, Cycles, Record, Span, TimeUnit, Timestamps, Window, missing_code,
};
