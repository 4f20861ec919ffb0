//! The test for one shift in level, as published and by default.
//!
//! | Part | Job |
//! |---|---|
//! | [`test`](mod@test) | the three statistics, and their p-value |
//! | [`peak`], [`sieve`], [`sweep`] | the highest Hodges-Lehmann statistic, without computing them all |
//! | [`noise_level`], [`long_run`], [`density`] | what it is divided by |
//! | [`locate`] | the best place for the shift |
//! | [`trace`], [`u_quantile`] | the whole process, for plots |

mod density;
pub(super) mod locate;
mod long_run;
mod noise_level;
pub(super) mod options;
mod peak;
mod sieve;
mod sweep;
mod test;
pub(super) mod trace;
pub(super) mod u_quantile;

pub use test::ShiftTest;
pub(super) use test::{
    TIED_SHIFT, chance_of_perfect_step, few_times_warning, test_present, test_record, test_values,
};
