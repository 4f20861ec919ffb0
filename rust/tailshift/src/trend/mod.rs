//! How fast does it rise or fall? Sen's slope, with a test and an interval for dependent noise.

mod misfit;
mod options;
mod result;
mod sen;
mod slopes;

pub use options::{Per, TrendMethod, TrendOptions};
pub use result::Trend;

use self::sen::{Points, Sen};
use crate::limits::MIN_LENGTH;
use crate::numeric::summary::{centred, dot, is_constant, mean};
use crate::output::note::rounded;
use crate::series::{
    Observations, Present, Record, missing_code_warning, usual_size, without_rounding_errors,
};
use crate::shift::Outline;
use crate::shift::season::{self, SeasonRequest};
use crate::{Error, Note, NoteKind, Result};

/// The fewest times for the textbook test, which estimates nothing of the noise.
const TEXTBOOK_LENGTH: usize = 4;
/// From this inflation of the variance, a textbook test at 5% rejects 11% of series without a trend.
const MISLEADING_INFLATION: f64 = 1.5;
/// A line that misses by less than this share of its rise leaves only rounding errors.
const EXACT: f64 = 1e-12;

/// The slope of `x` per row, its interval, and the test of no trend. NaN is skipped, and takes up
/// its row. Nothing is random.
///
/// ```
/// use tailshift::trend::{Per, TrendOptions, trend};
///
/// let noise = tailshift::simulate::ar1(200, 0.5, 3.0, 1)?;
/// let x: Vec<f64> = (0..).zip(noise).map(|(row, noise)| 0.03 * f64::from(row) + noise).collect();
/// let found = trend(&x, &TrendOptions::default().per(Per::Units(100.0)))?;
/// assert!(found.p_value < 1e-6 && found.low < 3.0 && 3.0 < found.high);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn trend(x: &[f64], options: &TrendOptions) -> Result<Trend> {
    trend_of(x.into(), options)
}

/// [`trend`] for a record with times, which may be irregular and may repeat.
pub fn trend_of(record: Record<'_>, options: &TrendOptions) -> Result<Trend> {
    options.validate()?;
    let is_textbook = options.method == TrendMethod::MannKendall;
    let needed = if is_textbook { TEXTBOOK_LENGTH } else { MIN_LENGTH };
    let mut present = Present::new(record.values, needed)?;
    let n = present.values.len();
    let asked = SeasonRequest {
        period: options.period,
        cycles: &options.cycles,
        is_published: is_textbook,
    };
    let season = season::remove(record, &mut present, asked, &options.monitor)?;
    let per = options.per.length(record)?;
    let t: Vec<f64> = (0..n).map(|at| record.time(present.row(at))).collect();
    let times = Observations::of(&t).len();
    if times < needed {
        return Err(Error::Unsuitable(format!(
            "the values have only {times} different time(s), and a trend needs {needed}"
        )));
    }
    if !is_textbook {
        let values = std::mem::take(&mut present.values);
        present.values = without_rounding_errors(values, usual_size(record.values));
    }

    let phases: Option<Vec<usize>> = (options.period.filter(|_| is_textbook))
        .map(|period| (0..n).map(|at| present.row(at) % period).collect());
    let points = Points { x: &present.values, t: &t, kept: season.kept(n) };
    let sen = Sen::of(points, phases.as_deref(), options)?;
    // The medians of the phases hold the level too, which belongs to the line.
    let offset = if phases.is_some() { mean(&season.heights) } else { 0.0 };
    let line = |row: usize| offset + sen.level + sen.slope.value * (record.time(row) - t[0]);
    let slope = sen.slope.map(|slope| slope * per);
    let total_change = sen.slope.value * (t[n - 1] - t[0]);
    if !(slope.value.is_finite() && total_change.is_finite()) {
        return Err(Error::Unsuitable(
            "the slope is too large to be held; rescale the data".into(),
        ));
    }

    let per_name = options.per.name(record);
    let mut notes: Vec<Note> = missing_code_warning(record.values).into_iter().collect();
    notes.extend(season.notes.iter().cloned());
    notes.extend(tie_note(points, &sen, per, &per_name));
    notes.extend(dependence_warning(&sen).filter(|_| is_textbook));
    let left = season::remaining(record, &present, &season, &mut notes);
    notes.extend(left.map(|left| left.note("which can hide a trend or pass for one")));
    let miss = |at: usize| (offset + present.values[at] - line(present.row(at))).abs();
    if (0..n).any(|at| miss(at) > EXACT * total_change.abs()) {
        notes.extend(misfit::warning(
            &Outline::of(&present.values, &t, &options.monitor)?,
            &present,
        ));
    }
    Ok(Trend {
        slope: slope.value,
        low: slope.low,
        high: slope.high,
        per: per_name,
        p_value: sen.test.p_value(options.alternative),
        statistic: sen.test.statistic,
        tau: sen.tau,
        total_change,
        inflation: sen.inflation,
        fitted: (0..record.len()).map(line).collect(),
        season: season.heights.iter().map(|height| height - offset).collect(),
        cycles: season.cycles,
        method: options.method,
        alternative: options.alternative,
        n,
        n_missing: present.n_missing,
        notes,
    })
}

/// Explains a slope of exactly 0.
fn tie_note(points: Points<'_>, sen: &Sen, per: f64, per_name: &str) -> Option<Note> {
    if is_constant(points.x) {
        return Some(NoteKind::Constant.info("The series is constant, so it has no trend."));
    }
    (sen.slope.value == 0.0).then(|| {
        let ((x, x_unit), (t, t_unit)) = (centred(points.x), centred(points.t));
        let slope = dot(&x, &t) / dot(&t, &t) * x_unit / t_unit * per;
        NoteKind::Ties.info(format!(
            "Tied values make the median slope 0, which does not spoil the test. The average has a \
             slope of {} per {per_name}. Totals over longer times would have fewer ties.",
            rounded(slope)
        ))
    })
}

fn dependence_warning(sen: &Sen) -> Option<Note> {
    (sen.inflation > MISLEADING_INFLATION).then(|| {
        NoteKind::Autocorrelated.warning(format!(
            "The noise is autocorrelated, so the slope varies {} times as much as this test \
             assumes, and its p-value is too small. method='auto' allows for that.",
            rounded(sen.inflation.sqrt())
        ))
    })
}
