//! Changes in how much extremes cluster: in the extremal index θ.
//!
//! The exceedances are those over the [fitted quantile](super::quantile), which follows any change in
//! level, scale or rate. What is left to change is how closely they follow each other.
//!
//! | Part | Job |
//! |---|---|
//! | [`spells`] | the gaps between exceedances as independent scores, and θ from those |
//! | [`analysis`] | the search and the test |
//! | [`known_time`] | the test at a given time |

mod analysis;
mod calibration;
mod known_time;
mod spells;

pub(crate) use analysis::{change_points, shift_test, shift_trace};
pub(crate) use known_time::at_known_time;
