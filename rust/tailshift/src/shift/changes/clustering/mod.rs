//! Changes in how much extremes cluster: in the extremal index θ.
//!
//! The exceedances are those over the [fitted quantile](super::quantile), which follows any change in
//! level, scale or rate. What is left to change is how closely they follow each other.
//!
//! | Part | Job |
//! |---|---|
//! | [`spells`] | the gaps between exceedances as independent scores, and θ from those |
//! | [`analysis`] | the search and the test |

mod analysis;
mod calibration;
mod spells;

pub(crate) use analysis::{change_points, shift_test, shift_trace};
