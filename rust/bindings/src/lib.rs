//! The `tailshift._core` extension module: arrays in, columns out.

#[cfg(target_os = "linux")]
mod allocator;
mod batch;
mod clock;
mod columns;
mod extremes;
mod grouping;
mod job;
mod joint;
mod levels;
mod pool;
mod resample;
mod season;
mod shift;
mod shutdown;
mod simulate;
mod statistic;

use pyo3::prelude::*;

pyo3::import_exception!(tailshift._errors, TailshiftError);

/// Turns the crate's errors into `TailshiftError`.
trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for tailshift::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| TailshiftError::new_err(error.to_string()))
    }
}

/// Reads one of the crate's named choices.
fn parse<T: std::str::FromStr<Err = tailshift::Error>>(name: &str) -> PyResult<T> {
    name.parse().or_raise()
}

/// An option that is a count or the name of a rule for it.
#[derive(FromPyObject)]
enum CountOrRule {
    Count(usize),
    Rule(String),
}

impl CountOrRule {
    /// The error for a rule that is not among `known`.
    fn unknown(option: &'static str, rule: &str, known: &str) -> PyErr {
        let remedy = format!("pass a whole number, or one of {known}");
        TailshiftError::new_err(
            tailshift::Error::option(option, format!("'{rule}'"), remedy).to_string(),
        )
    }
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::{
        batch::{adjust_p_values, missing_code, time_order},
        extremes::{decluster, extremal_index, extremal_index_path, select_threshold},
        joint::{joint_change_points, joint_shift_test},
        levels::return_level,
        pool::set_threads,
        resample::{block_length, bootstrap, bootstrap_many, subsample_test},
        shift::{change_points, shift_test, shift_trace, u_quantile, u_quantile_process},
        shutdown::finish_callbacks,
        simulate::{ar1, model_a, model_b, model_c},
    };

    #[pymodule_export]
    const MAX_LENGTH: usize = tailshift::limits::MAX_LENGTH;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
