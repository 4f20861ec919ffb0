//! From the options of a test to the aspect that runs it. Nothing below imports this.

use super::aspect::Aspect;
use super::changes;
use super::options::ShiftOptions;
use super::single::{ShiftTest, test_record};
use super::trace::{ShiftTrace, trace_level};
use crate::error::require_probability;
use crate::{Record, Result};

/// Tests whether the level or the scale of `x` shifted once, and estimates where and by how much. NaN is skipped.
///
/// ```
/// use tailshift::shift::{ShiftOptions, shift_test};
///
/// let mut x = tailshift::simulate::ar1(200, 0.4, 3.0, 1)?;
/// x[150..].iter_mut().for_each(|value| *value += 10.0);
/// let test = shift_test(&x, &ShiftOptions::default())?;
/// assert!(test.p_value < 1e-6);
/// assert_eq!(test.index, Some(150));
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn shift_test(x: &[f64], options: &ShiftOptions) -> Result<ShiftTest> {
    shift_test_of(x.into(), options)
}

/// [`shift_test`] for a record with times, which cycles on the calendar need.
pub fn shift_test_of(record: Record<'_>, options: &ShiftOptions) -> Result<ShiftTest> {
    options.validate()?;
    match options.of {
        Aspect::Level => test_record(record, options).map(|(test, ..)| test),
        Aspect::Scale => changes::test_spread(record, options),
    }
}

/// The process whose maximum is the statistic of [`shift_test`], with its
/// critical value at the significance level `alpha`.
pub fn shift_trace(x: &[f64], options: &ShiftOptions, alpha: f64) -> Result<ShiftTrace> {
    shift_trace_of(x.into(), options, alpha)
}

/// [`shift_trace`] for a record with times.
pub fn shift_trace_of(
    record: Record<'_>,
    options: &ShiftOptions,
    alpha: f64,
) -> Result<ShiftTrace> {
    require_probability("alpha", alpha)?;
    options.validate()?;
    match options.of {
        Aspect::Level => trace_level(record, options, alpha),
        Aspect::Scale => changes::trace_spread(record, options, alpha),
    }
}
