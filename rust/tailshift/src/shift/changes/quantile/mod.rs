//! Changes in a quantile. It has moved if the values beyond it, its *exceedances*, are unevenly
//! spread over time.
//!
//! | Part | Job |
//! |---|---|
//! | [`tail`] | a record with its tail turned upwards, and the lengths that suit the quantile |
//! | [`exceedances`] | those of a stretch, and the evidence of a change in them |
//! | [`candidates`], [`model`] | rows at which it may have changed, and that evidence as the engine's model |
//! | [`position`], [`size`] | where a change lies, and how large it is |
//! | [`line`](mod@line), [`drift`] | a quantile that moves gradually |
//! | [`fit`] | steps and drift in competition |
//! | [`analysis`] | from a record to its result |
//! | [`test`](mod@test), [`known_time`] | the tests for one change |
//! | [`hint`](mod@hint) | the note that a search for levels gives where only a tail changes |

mod analysis;
mod calibration;
mod candidates;
mod drift;
mod exceedances;
mod fit;
mod hint;
mod known_time;
mod line;
mod model;
mod position;
mod size;
mod tail;
mod test;

pub(crate) use analysis::change_points;
pub(super) use fit::QuantileFit;
pub(crate) use hint::hint;
pub(crate) use known_time::at_known_time;
pub(super) use tail::{Tail, TailColumn};
pub(crate) use test::{shift_test, shift_trace};
