//! Alarms as rows arrive, and in [`latest`] the check of a suite's newest results.
//!
//! | Part | Job |
//! |---|---|
//! | [`detector`] | checks each row, and passes it down |
//! | [`season`] | takes a named cycle out of it; [`cycles`] warns of another |
//! | [`regime`] | keeps the rows since the last change, and has their [`noise`] fitted |
//! | [`measure`] | dates and sizes a change |
//! | [`report`] | decides whether that is an alarm, a drift, or too small |

mod alarm;
mod calibration;
mod cycles;
mod detector;
mod instant;
mod latest;
mod measure;
mod noise;
mod options;
mod regime;
mod replay;
mod report;
mod season;
#[cfg(feature = "serde")]
mod state;

pub use alarm::{Alarm, AlarmKind};
pub use detector::ChangeDetector;
pub use instant::Instant;
pub use latest::{Benchmark, Latest, LatestOptions, Status, Worse, check_latest, steadied};
pub use options::{DetectorOptions, Watched};
pub use replay::{Alarms, alarms, alarms_of};
