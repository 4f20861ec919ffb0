//! All the changes in a series, with no tuning and a known rate of false alarms.
//!
//! | Part | Job |
//! |---|---|
//! | [`shape`] | pieces that are flat or sloping in real time, joined by jumps or bends |
//! | [`criterion`] | the one penalised deviance by which all shapes compete |
//! | [`search`], [`significance`] | its minimum, among the fits in which every break is significant |
//! | [`models`] | the trait through which the search sees a likelihood, and the model of a level |
//! | [`report`] | the best fit as changes, bends and a line to draw |
//! | [`calibration`] | every tuned number |

mod auto;
mod bisection;
mod calibration;
mod criterion;
mod exact;
mod models;
mod options;
mod report;
mod result;
mod search;
mod shape;
mod significance;
#[cfg(test)]
mod tests;

pub use options::{ChangeMethod, ChangeOptions, MinShift};
use report::Findings;
pub use result::{Bend, Change, ChangePoints, Segment};

use super::season;
use super::single::MIN_LENGTH;
use crate::Result;
use crate::series::{Clock, Present, Record, missing_code_warning};
use crate::summary::{is_constant, mean};

/// Finds every shift in the level of `x`, and every bend. NaN is skipped, and takes up its row.
/// Nothing is random.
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
pub fn change_points(x: &[f64], options: &ChangeOptions) -> Result<ChangePoints> {
    change_points_of(x.into(), options)
}

/// [`change_points`] for a record with times. Slopes follow the times, and no break falls between
/// rows of one time.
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
    let x = record.values;
    let mut present = Present::new(x, MIN_LENGTH.max(2 * options.min_size))?;
    record.check_times()?;
    let clock = Clock::new(record, &present);
    let mut season = match (options.period, options.method) {
        (None, _) => Vec::new(),
        (Some(period), ChangeMethod::Auto) => season::around_level(x, period)?,
        (Some(period), ChangeMethod::BinarySegmentation) => season::phase_medians(x, period)?,
    };
    season::subtract(&mut present, &season);
    let values = &present.values[..];
    let mut found = match options.method {
        _ if is_constant(values) => Findings::flat(values, &[]),
        ChangeMethod::Auto => auto::search(values, &clock.ticks, options)?,
        ChangeMethod::BinarySegmentation => bisection::search(values, &clock.ticks, options)?,
    };
    if options.method == ChangeMethod::BinarySegmentation && options.period.is_some() {
        // The phase medians hold the level too, which belongs to the segments.
        let level = mean(&season);
        season.iter_mut().for_each(|value| *value -= level);
        present.values.to_mut().iter_mut().for_each(|value| *value += level);
        found.strokes.iter_mut().for_each(|stroke| stroke.level += level);
    }
    found.notes.extend(missing_code_warning(x));
    found.notes.extend(season::unremoved_note(record, options.period));
    Ok(ChangePoints { season, ..found.in_rows(&present, &clock, options) })
}
