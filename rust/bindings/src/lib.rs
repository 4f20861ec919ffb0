//! The `tailshift._core` extension module: arrays in, columns out.

#[cfg(target_os = "linux")]
mod allocator;
mod batch;
mod clock;
mod columns;
mod convert;
mod drift;
mod extremes;
mod grouping;
mod job;
mod joint;
mod latest;
mod levels;
mod pool;
mod resample;
mod season;
mod shift;
mod shutdown;
mod simulate;
mod statistic;
mod stream;
mod trend;

use pyo3::prelude::*;

// The GIL keeps other threads from writing to an array while it is read, and from forking while the
// pool is locked. So a free-threaded Python must turn it on.
#[pymodule(gil_used = true)]
mod _core {
    #[pymodule_export]
    use crate::{
        batch::{adjust_p_values, missing_code, time_order},
        drift::return_level_along,
        extremes::{decluster, extremal_index, extremal_index_path, select_threshold},
        joint::{joint_change_points, joint_shift_test},
        latest::check_latest,
        latest::steadied,
        levels::{duration_levels, return_level},
        pool::{set_threads, threads},
        resample::{block_length, bootstrap, bootstrap_many, subsample_test},
        shift::{change_points, shift_test, shift_trace, u_quantile, u_quantile_process},
        shutdown::finish_callbacks,
        simulate::{ar1, model_a, model_b, model_c},
        stream::{Detector, alarms},
        trend::trend,
    };

    #[pymodule_export]
    const MAX_LENGTH: usize = tailshift::limits::MAX_LENGTH;
    #[pymodule_export]
    const MAX_RESAMPLES: usize = tailshift::limits::MAX_RESAMPLES;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
