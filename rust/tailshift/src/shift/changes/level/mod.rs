//! Changes in level.
//!
//! | Part | Job |
//! |---|---|
//! | [`analysis`] | from a record to its result |
//! | [`auto`] | the default method: which model a series gets, and which rows it sees |
//! | [`model`] | a broken line in autoregressive, heavy-tailed noise: the usual model |
//! | [`events`], [`rate`] | the model of a series that mostly lies on a floor |
//! | [`exact`] | series without noise |
//! | [`huge_steps`] | the rows that the search does not see |
//! | [`seasonal`] | the second search, where a season was not named |
//! | [`bisection`] | the published method |
//! | [`report`], [`ramps`] | the best fit as changes, bends and a line to draw |
//! | [`findings`], [`notes`] | what was found, and what the reader is told of it |
//! | [`as_column`](mod@as_column) | a level as one of several columns |
//! | [`known_time`] | the test at a given time |
//! | [`outline`] | a quick search, by which tests check their model |

mod analysis;
mod as_column;
mod auto;
mod bisection;
mod calibration;
mod events;
mod exact;
mod findings;
mod huge_steps;
mod known_time;
mod model;
mod notes;
mod outline;
mod ramps;
mod rate;
mod report;
mod seasonal;

pub(crate) use as_column::as_column;
pub(super) use findings::Caveat;

pub(crate) use analysis::LevelAnalysis;
pub(crate) use known_time::at_known_time;
pub(crate) use outline::Outline;
