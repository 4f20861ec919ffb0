//! The public functions, each from its options to the aspect that runs it. Nothing below imports
//! this.

use super::aspect::Aspect;
use super::changes::joint::{self, Analyse};
use super::changes::level::{self, LevelAnalysis};
use super::changes::{
    ChangeOptions, ChangePoints, JointChanges, JointTest, clustering, quantile, scale,
};
use super::known_time::Finding;
use super::single::options::ShiftOptions;
use super::single::trace::{ShiftTrace, trace_level};
use super::single::{ShiftTest, test_record};
use crate::error::require_probability;
use crate::{Error, Record, Result};

/// Tests whether the level of `x`, or another [`Aspect`], shifted once, and estimates where and by how
/// much. NaN is skipped.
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
///
/// A time that is known beforehand gives a sharper test, and an interval:
///
/// ```
/// use tailshift::At;
/// use tailshift::shift::{ShiftOptions, shift_test};
///
/// let mut x = tailshift::simulate::ar1(200, 0.4, 3.0, 1)?;
/// x[150..].iter_mut().for_each(|value| *value += 2.0);
/// let test = shift_test(&x, &ShiftOptions::default().at(At::Row(150)))?;
/// assert!(test.p_value < 0.01 && test.shift_low < Some(2.0) && Some(2.0) < test.shift_high);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn shift_test(x: &[f64], options: &ShiftOptions) -> Result<ShiftTest> {
    shift_test_of(x.into(), options)
}

/// [`shift_test`] for a record with times, which cycles on the calendar need.
pub fn shift_test_of(record: Record<'_>, options: &ShiftOptions) -> Result<ShiftTest> {
    options.validate()?;
    if options.at.is_some() {
        return at_known_time(record, options).map(|found| found.test);
    }
    match options.of {
        Aspect::Level => test_record(record, options).map(|(test, ..)| test),
        Aspect::Scale => scale::shift_test(record, options),
        Aspect::Quantile => quantile::shift_test(record, options),
        Aspect::Clustering => clustering::shift_test(record, options),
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
    if options.at.is_some() {
        return at_known_time(record, options).map(|found| found.into_trace(alpha));
    }
    match options.of {
        Aspect::Level => trace_level(record, options, alpha),
        Aspect::Scale => scale::shift_trace(record, options, alpha),
        Aspect::Quantile => quantile::shift_trace(record, options, alpha),
        Aspect::Clustering => clustering::shift_trace(record, options, alpha),
    }
}

fn at_known_time(record: Record<'_>, options: &ShiftOptions) -> Result<Finding> {
    match options.of {
        Aspect::Level => level::at_known_time(record, options),
        Aspect::Scale => scale::at_known_time(record, options),
        Aspect::Quantile => quantile::at_known_time(record, options),
        Aspect::Clustering => clustering::at_known_time(record, options),
    }
}

/// Finds every shift in the level of `x` and every bend, or every change in another [`Aspect`].
/// NaN is skipped, and takes up its row. Nothing is random.
///
/// ```
/// use tailshift::shift::{ChangeOptions, change_points};
///
/// let mut x = tailshift::simulate::ar1(600, 0.4, 3.0, 1)?;
/// x[200..400].iter_mut().for_each(|value| *value += 10.0);
/// let found = change_points(&x, &ChangeOptions::default())?;
/// assert_eq!(found.changes.iter().map(|change| change.index).collect::<Vec<_>>(), [200, 400]);
/// # Ok::<(), tailshift::Error>(())
/// ```
///
/// The 99th percentile can move while the level stays:
///
/// ```
/// use tailshift::shift::{Aspect, ChangeOptions, change_points};
///
/// let mut x = tailshift::simulate::ar1(10_000, 0.4, 30.0, 1)?;
/// x[6000..].iter_mut().step_by(25).for_each(|value| *value += 10.0);
/// let found = change_points(&x, &ChangeOptions::default().of(Aspect::Quantile).quantile(0.99))?;
/// assert!(found.changes[0].index.abs_diff(6000) < 200 && found.changes[0].shift > 5.0);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn change_points(x: &[f64], options: &ChangeOptions) -> Result<ChangePoints> {
    change_points_of(x.into(), options)
}

/// [`change_points`] for a record with times. Slopes follow the times, and the rows of one time
/// count as one observation.
///
/// ```
/// use tailshift::Record;
/// use tailshift::shift::{ChangeOptions, change_points_of};
///
/// // A steady rise, with a long hole in the middle.
/// let times: Vec<f64> = (0..100).chain(300..400).map(f64::from).collect();
/// let noise = tailshift::simulate::ar1(200, 0.0, 5.0, 1)?;
/// let x: Vec<f64> = times.iter().zip(noise).map(|(time, noise)| 0.5 * time + noise).collect();
/// let found = change_points_of(Record::with_times(&x, &times), &ChangeOptions::default())?;
/// assert!(found.breaks().is_empty());
/// assert!((found.fitted[100] - 150.0).abs() < 1.0);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn change_points_of(record: Record<'_>, options: &ChangeOptions) -> Result<ChangePoints> {
    options.validate()?;
    // The last stage, so that the work never looks done before it is.
    let _stage = options.monitor.stages(1);
    match options.of {
        Aspect::Level => {
            let level = LevelAnalysis::of(record, options)?;
            let hint = match scale::hint(&level, options)? {
                None => quantile::hint(&level, options)?,
                of_scale => of_scale,
            };
            Ok(level.into_result(hint, options))
        }
        Aspect::Scale => scale::change_points(record, options),
        Aspect::Quantile => quantile::change_points(record, options),
        Aspect::Clustering => clustering::change_points(record, options),
    }
}

/// Finds the changes in several `columns`, each a name for the notes and a record. All must have the
/// same rows and times, and each may have its own missing values.
///
/// ```
/// use tailshift::shift::{ChangeOptions, joint_change_points};
///
/// let pressure = tailshift::simulate::ar1(400, 0.4, 3.0, 1)?;
/// let mut flow = tailshift::simulate::ar1(400, 0.4, 3.0, 2)?;
/// flow[250..].iter_mut().for_each(|value| *value += 10.0);
/// let columns = [("pressure", (&pressure).into()), ("flow", (&flow).into())];
/// let found = joint_change_points(&columns, &ChangeOptions::default())?;
/// assert_eq!((found.changes[0].index, &found.changes[0].columns[..]), (250, &[1][..]));
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn joint_change_points(
    columns: &[(&str, Record<'_>)],
    options: &ChangeOptions,
) -> Result<JointChanges> {
    joint::change_points(for_columns(options.of)?, columns, options)
}

/// Tests whether any of several `columns` shifted once. They are as for [`joint_change_points`].
pub fn joint_shift_test(
    columns: &[(&str, Record<'_>)],
    options: &ShiftOptions,
) -> Result<JointTest> {
    joint::shift_test(for_columns(options.of)?, columns, options)
}

fn for_columns(aspect: Aspect) -> Result<Analyse> {
    match aspect {
        Aspect::Level => Ok(|record, request| level::as_column(record, request, scale::hint)),
        Aspect::Scale => Ok(scale::as_column),
        Aspect::Quantile | Aspect::Clustering => {
            Err(Error::option("of", aspect, "it takes one column; analyse each column by itself"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Monitor;
    use crate::testing::noise;

    #[test]
    fn every_model_can_be_cancelled() {
        let (x, y, monitor) = (noise(500, 1), noise(500, 2), Monitor::default());
        let columns = [("x", (&x).into()), ("y", (&y).into())];
        monitor.cancel();
        for of in [Aspect::Level, Aspect::Scale] {
            let search = ChangeOptions::default().of(of).monitor(monitor.clone());
            let test = ShiftOptions::default().of(of).monitor(monitor.clone());
            let errors = [
                change_points(&x, &search).err(),
                shift_test(&x, &test).err(),
                joint_change_points(&columns, &search).err(),
                joint_shift_test(&columns, &test).err(),
            ];
            assert!(errors.iter().all(|error| matches!(error, Some(Error::Cancelled))));
        }
    }
}
