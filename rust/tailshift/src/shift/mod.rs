//! Did the level shift? Tests for one shift, and the search for all of them.

mod changes;
mod density;
mod locate;
mod long_run;
mod peak;
mod scale;
mod season;
mod sieve;
mod single;
mod sweep;
mod trace;
mod u_quantile;

pub use changes::{
    Bend, Change, ChangeMethod, ChangeOptions, ChangePoints, MinShift, Segment, change_points,
    change_points_of,
};
pub use season::period_warning;
pub use single::{BlockRule, ShiftMethod, ShiftOptions, ShiftTest, shift_test, shift_test_of};
pub use trace::{ShiftTrace, shift_trace, shift_trace_of};
pub use u_quantile::{
    Interpolation, Kernel, PairKernel, UQuantileOptions, hodges_lehmann, u_quantile,
    u_quantile_process,
};
