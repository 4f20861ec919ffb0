//! Did the level, the scale or the tail shift? Tests for one shift, and the search for all of them.

mod aspect;
mod changes;
mod dispatch;
mod known_time;
pub(crate) mod season;
mod single;
mod stream;

pub use aspect::{Aspect, DEFAULT_QUANTILE, Ratio, Sides};
pub(crate) use changes::level::Outline;
pub use changes::{
    Bend, Change, ChangeMethod, ChangeOptions, ChangePoints, ColumnFit, JointChange, JointChanges,
    JointTest, MinShift, Segment, Size,
};
pub use dispatch::{
    change_points, change_points_of, joint_change_points, joint_shift_test, shift_test,
    shift_test_of, shift_trace, shift_trace_of,
};
pub use season::period_warning;
pub use single::ShiftTest;
pub(crate) use single::options::validate_season;
pub use single::options::{BlockRule, ShiftMethod, ShiftOptions};
pub use single::trace::ShiftTrace;
pub use single::u_quantile::{
    Interpolation, Kernel, PairKernel, UQuantileOptions, hodges_lehmann, u_quantile,
    u_quantile_process,
};
pub use stream::{
    Alarm, AlarmKind, Alarms, Benchmark, ChangeDetector, DetectorOptions, Instant, Latest,
    LatestOptions, Status, Watched, Worse, alarms, alarms_of, check_latest, steadied,
};
