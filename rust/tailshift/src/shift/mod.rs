//! Did the level or the scale shift? Tests for one shift, and the search for all of them.

mod aspect;
mod changes;
mod density;
mod dispatch;
mod locate;
mod long_run;
mod options;
mod peak;
mod scale;
mod season;
mod sieve;
mod single;
mod sweep;
mod trace;
mod u_quantile;

pub use aspect::{Aspect, Ratio};
pub use changes::{
    Bend, Change, ChangeMethod, ChangeOptions, ChangePoints, ColumnFit, JointChange, JointChanges,
    JointTest, MinShift, Segment, Size, change_points, change_points_of, joint_change_points,
    joint_shift_test,
};
pub use dispatch::{shift_test, shift_test_of, shift_trace, shift_trace_of};
pub use options::{BlockRule, ShiftMethod, ShiftOptions};
pub use season::period_warning;
pub use single::ShiftTest;
pub use trace::ShiftTrace;
pub use u_quantile::{
    Interpolation, Kernel, PairKernel, UQuantileOptions, hodges_lehmann, u_quantile,
    u_quantile_process,
};
