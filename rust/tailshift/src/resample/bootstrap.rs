//! Confidence intervals, standard errors and bias by resampling.

use super::data::Data;
use super::design::Design;
use super::interval::limits::Resampled;
use super::layout::Layout;
use super::options::{BootstrapOptions, Interval};
use super::plan::plan;
use super::statistic::Statistic;
use crate::{Note, NoteKind, Result};

/// The result of [`bootstrap`]. For two samples, the sizes and block length are the second's.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Bootstrap {
    /// The statistic on the data.
    pub estimate: f64,
    /// The lower limit; minus infinity for [`Less`](crate::Alternative::Less).
    pub low: f64,
    /// The upper limit; infinity for [`Greater`](crate::Alternative::Greater).
    pub high: f64,
    /// The standard deviation of the resampled statistic, scaled to the whole sample.
    pub standard_error: f64,
    /// Its mean less the estimate, scaled likewise.
    pub bias: f64,
    /// The statistic on each resample where it is defined, not scaled.
    pub distribution: Vec<f64>,
    /// The interval that was used, never [`Interval::Auto`].
    pub interval: Interval,
    /// The block length, for a block scheme.
    pub block_length: Option<f64>,
    /// The rows drawn for each resample.
    pub size: usize,
    /// The rows drawn for each second-level resample, if there were any.
    pub inner_size: Option<usize>,
    /// The rate of convergence.
    pub rate: f64,
    /// The number of resamples taken.
    pub n_resamples: usize,
    /// The number of second-level resamples of each, if there were any.
    pub n_inner: Option<usize>,
    /// For two or more columns: whether their rows were drawn together, or apart.
    pub paired: Option<bool>,
    /// The number of strata, if there are labels for them.
    pub n_strata: Option<usize>,
    /// The number of clusters, if there are labels for them.
    pub n_clusters: Option<usize>,
    /// The number of rows used.
    pub n: usize,
    /// The number of rows skipped as missing.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// Resamples `statistic` on `data` for a confidence interval, a standard error and the bias.
///
/// ```
/// use tailshift::resample::{BootstrapOptions, Scheme, bootstrap};
///
/// let x = tailshift::simulate::ar1(500, 0.5, f64::INFINITY, 1)?;
/// let share_above_one = |x: &[f64]| x.iter().filter(|&&v| v > 1.0).count() as f64 / x.len() as f64;
/// let options = BootstrapOptions::default().scheme(Scheme::Stationary).n_resamples(999);
/// let result = bootstrap(&x, &share_above_one, &options)?;
/// assert!(result.low < result.estimate && result.estimate < result.high);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn bootstrap<'a>(
    data: impl Into<Data<'a>>,
    statistic: &'a dyn Statistic,
    options: &BootstrapOptions,
) -> Result<Bootstrap> {
    options.validate()?;
    let (data, layout) = (data.into(), &mut None);
    let mut design = match data {
        Data::Columns(_) | Data::TwoSamples(..) => {
            let mut design = Design::new(&data, statistic, options.seed, &options.monitor)?;
            if options.resampler.is_none() {
                design.check_independence(options.scheme, "scheme='stationary'")?;
            }
            design
        }
        _ => layout.insert(Layout::new(data, &[statistic], options)?).design(statistic, options)?,
    };
    plan(&mut design, options)?;
    let resampled = Resampled::new(&design, options, None)?;
    Ok(summarise(resampled, options, None)?.0)
}

/// The result, and the `further` limits that [`Resampled::limits`] is asked for, or else its own again.
pub(super) fn summarise(
    mut resampled: Resampled<'_>,
    options: &BootstrapOptions,
    further: Option<(f64, f64)>,
) -> Result<(Bootstrap, [f64; 2])> {
    let (standard_error, bias) = (resampled.law.standard_deviation(), resampled.law.mean());
    let wanted: Vec<_> =
        [(1.0 - options.confidence_level, 1.0)].into_iter().chain(further).collect();
    let limits = resampled.limits(&wanted, options)?;
    // These intervals take only the spread from the resamples.
    let is_biased = bias.abs() > standard_error.max(resampled.tolerance());
    let ignores_bias = matches!(resampled.interval, Interval::Normal | Interval::ClopperPearson);
    if is_biased && !ignores_bias && !options.scheme.is_reduced() {
        let remedy = match resampled.design.samples[0].plan.groups {
            Some(_) => "more rows in each stratum, or more clusters",
            None => "smaller resamples (scheme='subsample'), or longer blocks",
        };
        resampled.notes.push(NoteKind::Biased.warning(format!(
            "The resamples are biased by more than their spread, so the interval is doubtful. The \
             statistic may need {remedy}."
        )));
    }
    let Resampled { design, draws, interval, inner, notes, .. } = resampled;
    let mut distribution = design.combine(resampled.replicates.iter().map(|each| &each.values));
    distribution.retain(|value| value.is_finite());
    let last = &design.samples[design.samples.len() - 1];
    let is_apart = design.samples.len() > 1 || last.apart.is_some();
    let clusters = last.plan.groups.as_ref().filter(|groups| groups.are_clusters);
    let result = Bootstrap {
        estimate: design.estimate(),
        low: limits[0][0],
        high: limits[0][1],
        standard_error,
        bias,
        distribution,
        interval,
        block_length: options.scheme.has_blocks().then_some(last.plan.block_length),
        size: last.plan.size,
        inner_size: inner.as_ref().and_then(|inner| inner.sizes.last().copied()),
        rate: last.rate,
        n_resamples: draws.count,
        n_inner: inner.map(|inner| inner.count),
        paired: (is_apart || last.values.len() > 1).then_some(!is_apart),
        n_strata: design.n_strata,
        n_clusters: clusters.map(|groups| groups.units.len()),
        n: design.len(),
        n_missing: design.n_missing,
        notes,
    };
    Ok((result, limits[limits.len() - 1]))
}
