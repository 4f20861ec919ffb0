//! The extremal index by any method.

use super::estimate::Estimate;
use super::options::{ExtremalMethod, ExtremalOptions};
use super::spells::Spells;
use super::threshold::{self, ThresholdOptions};
use super::{auto, block_maxima, d_gaps, gap_estimators, k_gaps};
use crate::extremes::record::{Exceedances, Prepared, Threshold};
use crate::series::Record;
use crate::{Cycle, Error, Note, NoteKind, Result};

const MIN_LENGTH: usize = 10;

/// The result of [`extremal_index`].
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ExtremalIndex {
    /// The extremal index θ: 1 if extremes come alone, and less the more they cluster.
    pub theta: f64,
    /// The lower limit of θ.
    pub low: f64,
    /// The upper limit of θ.
    pub high: f64,
    /// The sampling error of θ. The default method's interval also allows for bias.
    pub standard_error: f64,
    /// 1 / θ.
    pub mean_cluster_size: f64,
    /// The threshold, or the central one of several; `None` for block maxima.
    pub threshold: Option<f64>,
    /// The number of values beyond it.
    pub n_exceedances: Option<usize>,
    /// The run length, for the methods that have one.
    pub run_length: Option<usize>,
    /// The length of the blocks behind maxima.
    pub block_length: Option<usize>,
    /// For K-gaps, the information-matrix statistic: χ² with one degree of freedom if the model fits.
    pub imt: Option<f64>,
    /// For block maxima, the estimate before its bias is taken off and it is capped at 1.
    pub theta_unadjusted: Option<f64>,
    /// The cycles that were removed.
    pub cycles: Vec<Cycle>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// Estimates how strongly the extremes of a series cluster.
///
/// ```
/// use tailshift::extremes::{ExtremalOptions, extremal_index};
///
/// let x = tailshift::simulate::model_a(20_000, 0.25, 1)?;
/// let estimate = extremal_index(&x, &ExtremalOptions::default())?;
/// assert!(estimate.low < 0.25 && 0.25 < estimate.high);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn extremal_index<'a>(
    record: impl Into<Record<'a>>,
    options: &ExtremalOptions,
) -> Result<ExtremalIndex> {
    options.validate()?;
    of_prepared(&prepared(record.into(), options)?, options)
}

pub(super) fn prepared(record: Record<'_>, options: &ExtremalOptions) -> Result<Prepared> {
    let mut series =
        Prepared::new(record, options.tail, &options.cycles, MIN_LENGTH, &options.monitor)?;
    series.notes.extend(series.logging.changes_step().then(|| {
        NoteKind::StepChanges.info(
            "The logging step changes. The extremal index counts rows, so it is lower where they are denser, and this \
             is an average. For one step, resample the record first.",
        )
    }));
    Ok(series.warning_of_season(record, false))
}

pub(super) fn of_prepared(series: &Prepared, options: &ExtremalOptions) -> Result<ExtremalIndex> {
    let mut estimate = match (options.method, options.threshold) {
        (method, _) if method.uses_blocks() => block_maxima::estimate(series, options)?,
        (ExtremalMethod::Auto, None) => {
            auto::estimate(series, options.confidence_level, &options.monitor)?
        }
        (_, Some(threshold)) => at_threshold(&series.exceedances(threshold)?, options)?,
        (ExtremalMethod::Upcrossings, None) if series.n >= threshold::MIN_LENGTH => {
            let choice =
                ThresholdOptions::default().seed(options.seed).monitor(options.monitor.clone());
            at_threshold(
                &series.exceedances(Threshold::Top(threshold::of_prepared(series, &choice)?.k))?,
                options,
            )?
        }
        (_, None) => at_threshold(&usual_exceedances(series)?, options)?,
    };
    if estimate.theta <= 0.0 {
        return Err(Error::Unsuitable(
            "the extremes form a single cluster, as under a trend or with too long a run_length, so theta cannot be estimated".into(),
        ));
    }
    let events = estimate.threshold.map(|(_, count)| count as f64 * estimate.theta);
    if events
        .or(estimate.block_length.map(|length| (series.n / length) as f64))
        .is_some_and(|events| events < 8.0)
    {
        estimate.notes.push(NoteKind::FewEvents.warning(
            "The estimate rests on only a handful of clusters, and its interval is rough too.",
        ));
    }
    let Estimate {
        theta,
        standard_error,
        limits: [low, high],
        threshold,
        run_length,
        block_length,
        imt,
        unadjusted,
        notes,
    } = estimate;
    Ok(ExtremalIndex {
        theta,
        low,
        high,
        standard_error,
        mean_cluster_size: 1.0 / theta,
        threshold: threshold.map(|(value, _)| value),
        n_exceedances: threshold.map(|(_, count)| count),
        run_length,
        block_length,
        imt,
        theta_unadjusted: unadjusted,
        cycles: series.cycles.clone(),
        n: series.n,
        n_missing: series.n_missing,
        notes: [series.notes.clone(), notes].concat(),
    })
}

/// Those of the default threshold. If ties leave it too few, the threshold goes one value lower.
fn usual_exceedances(series: &Prepared) -> Result<Exceedances<'_>> {
    let top = (series.n / 10).min((series.n as f64).powf(2.0 / 3.0).round() as usize).max(5);
    let exceedances = series.exceedances(Threshold::Top(top))?;
    let lower = (4 * exceedances.len() < top).then(|| {
        series.values.iter().copied().filter(|&value| value < exceedances.level).reduce(f64::max)
    });
    Ok(lower.flatten().map_or(exceedances, |level| series.above(level)))
}

fn at_threshold(exceedances: &Exceedances<'_>, options: &ExtremalOptions) -> Result<Estimate> {
    exceedances.require_enough()?;
    let run_length = |least: usize| match options.run_length {
        Some(given) => Ok(given),
        None => Spells::new(exceedances).run_length(&options.monitor).map(|found| found.max(least)),
    };
    let mut estimate = match options.method {
        ExtremalMethod::Upcrossings => gap_estimators::upcrossings(exceedances, options)?,
        ExtremalMethod::Runs => gap_estimators::runs(exceedances, run_length(1)?, options)?,
        ExtremalMethod::Intervals => gap_estimators::intervals(exceedances, options)?,
        ExtremalMethod::Iwls => gap_estimators::iwls(exceedances, options)?,
        ExtremalMethod::KGaps => {
            let least = run_length(1)?;
            k_gaps::estimate(
                exceedances,
                least,
                options.run_length.is_none(),
                options.confidence_level,
            )
        }
        ExtremalMethod::DGaps => {
            d_gaps::estimate(exceedances, run_length(2)?, options.confidence_level)
        }
        _ => auto::estimate_at(exceedances, options.confidence_level, &options.monitor)?,
    };
    estimate.notes.extend(exceedances.side_warning());
    Ok(Estimate { threshold: Some((exceedances.threshold(), exceedances.len())), ..estimate })
}
