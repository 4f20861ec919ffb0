//! Changes in scale. The level is fitted first, with its season, jumps and slopes, and the search
//! then runs on the [`deviations`] from it.
//!
//! | Part | Job |
//! |---|---|
//! | [`analysis`] | from a record to its result |
//! | [`as_column`](mod@as_column) | a scale as one of several columns |
//! | [`deviations`] | their scores, and the ratio at each change |
//! | [`model`] | the noise of those scores |
//! | [`test`](mod@test), [`known_time`] | the tests for one change |
//! | [`hint`](mod@hint) | the note that a search for levels gives where only the spread changes |

mod analysis;
mod as_column;
mod calibration;
mod deviations;
mod hint;
mod known_time;
mod model;
mod test;

pub(crate) use analysis::change_points;
pub(crate) use as_column::as_column;
pub(crate) use hint::hint;
pub(crate) use known_time::at_known_time;
pub(crate) use test::{shift_test, shift_trace};
