//! The noise of one regime, and the judgement of each new row against it.
//!
//! | Part | Job |
//! |---|---|
//! | [`watch`] | whitens the rows, and joins the other parts |
//! | [`scores`] | scores a row by its rank, for the level and for the spread |
//! | [`sums`] | sums the newest scores over many spans, each against its limit |
//! | [`memory`] | widens those limits for the correlations that whitening has left |
//! | [`far`] | counts the rows in succession that lie far from all others |

mod far;
mod memory;
mod scores;
mod sums;
mod watch;

pub(super) use far::{Fences, TELLING};
pub(super) use sums::{LONGEST, SHORTEST};
pub(super) use watch::{Rows, Signal, Watch};
