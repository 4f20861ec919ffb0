//! Confidence intervals, standard errors and bias by resampling.

use std::sync::Arc;

use super::design::{Data, Design, Rate, Sample, Size};
use super::draw::scheme::{Plan, Resampler, Scheme};
use super::engine::note_undefined;
use super::interval::law::Law;
use super::interval::limits::{Resampled, Studentizer};
use super::interval::nested::Inner;
use super::politis_white;
use super::statistic::{Shape, Statistic};
use crate::error::{refuse_unused, require, require_between, require_probability};
use crate::limits::{MAX_LENGTH, MAX_RESAMPLES, require_feasible};
use crate::options::{choices, options};
use crate::{Alternative, Error, Note, Result};

choices! {
    /// How confidence limits are read from the resamples.
    Interval for "interval" {
        /// The best valid one for the scheme and the statistic.
        Auto = "auto",
        /// The quantiles of the resampled statistic.
        Percentile = "percentile",
        /// Those quantiles reflected about the estimate; also called hybrid.
        Basic = "basic",
        /// The estimate plus or minus a normal quantile times the standard error.
        Normal = "normal",
        /// Percentiles corrected for bias and skewness. Only for [`Scheme::Iid`].
        Bca = "bca",
        /// The bootstrap t, with nested resampling where no standard error has a formula.
        Studentized = "studentized",
        /// The basic interval at a level calibrated by a second level of resampling.
        Iterated = "iterated",
    }
}

options! {
    /// Options of [`bootstrap`].
    BootstrapOptions {
        /// How rows are drawn.
        scheme: Scheme = Scheme::Iid,
        /// Another way to draw them, in place of `scheme`.
        resampler: Option<Arc<dyn Resampler>> = None,
        /// The kind of interval.
        interval: Interval = Interval::Auto,
        /// The block length, or for [`Scheme::Stationary`] its mean; by default Politis and White's.
        block_length: Option<f64> = None,
        /// The size m of smaller resamples. The rule is n^(3/4) for iterated intervals, else
        /// n^(2/3) for subsamples and √n for the other schemes.
        size: Size = Size::Rule,
        /// The size l of second-level resamples; by default 2m²/n.
        inner_size: Option<usize> = None,
        /// The rate of convergence, by which smaller resamples are scaled.
        rate: Rate = Rate::Given(0.5),
        /// The number B of resamples. If no more than that exist, all are taken.
        n_resamples: usize = 9999,
        /// The second-level resamples of each; by default 999 when iterating, and 100 otherwise.
        n_inner: Option<usize> = None,
        /// The level of the interval.
        confidence_level: f64 = 0.95,
        /// Both limits, or one.
        alternative: Alternative = Alternative::TwoSided,
        /// The seed of the resamples.
        seed: u64 = 0,
    }
}

impl BootstrapOptions {
    /// Refuses options that suit no data.
    pub fn validate(&self) -> Result<()> {
        require_between("n_resamples", self.n_resamples, 2, MAX_RESAMPLES)?;
        require_between("n_inner", self.n_inner, 2, MAX_RESAMPLES)?;
        require_between("inner_size", self.inner_size, 1, MAX_LENGTH)?;
        require_probability("confidence_level", self.confidence_level)?;
        self.size.validate().and(self.rate.validate())?;
        let (is_custom, is_reduced) = (self.resampler.is_some(), self.scheme.is_reduced());
        let (scheme, interval) =
            (format!("scheme={}", self.scheme), format!("interval={}", self.interval));
        require(
            !is_custom || self.scheme == Scheme::Iid,
            "scheme",
            self.scheme,
            "a resampler replaces it; leave it out",
        )?;
        if let Some(length) = self.block_length.filter(|_| !self.scheme.has_blocks()) {
            let remedy = format!(
                "{scheme} does not use it; for blocks, pass scheme='stationary' or 'moving'"
            );
            return Err(Error::option("block_length", length, remedy));
        }
        refuse_unused("size", self.size.label(), is_reduced, &scheme)?;
        refuse_unused(
            "rate",
            self.rate.label(),
            is_reduced || (is_custom && self.rate != Rate::Estimated),
            &scheme,
        )?;
        refuse_unused("inner_size", self.inner_size, is_reduced, &scheme)?;
        let nests = matches!(self.interval, Interval::Iterated | Interval::Studentized);
        refuse_unused("inner_size", self.inner_size, nests, &interval)?;
        refuse_unused("n_inner", self.n_inner, nests, &interval)?;
        require(
            self.size != Size::Calibrated,
            "size",
            "'calibrate'",
            "only tests are calibrated; try 'bickel_sakov'",
        )?;
        let admits_bca = self.scheme == Scheme::Iid && !is_custom;
        require(
            admits_bca || self.interval != Interval::Bca,
            "interval",
            self.interval,
            "it needs scheme='iid'; use 'auto'",
        )?;
        self.block_length.map_or(Ok(()), |length| {
            let is_whole = length.fract() == 0.0 || self.scheme == Scheme::Stationary;
            let remedy = "it must be at least 1, and a whole number unless scheme='stationary'";
            require(
                (1.0..=MAX_LENGTH as f64).contains(&length) && is_whole,
                "block_length",
                length,
                remedy,
            )
        })
    }
}

/// The result of [`bootstrap`]. For two samples, the sizes and block length are the second's.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Bootstrap {
    /// The statistic on the data.
    pub estimate: f64,
    /// The lower limit; minus infinity for [`Alternative::Less`].
    pub low: f64,
    /// The upper limit; infinity for [`Alternative::Greater`].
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
    let mut design = Design::new(&data.into(), statistic, options.seed, &options.monitor)?;
    plan(&mut design, options)?;
    let draws = design.draws(options.n_resamples);
    let mut interval = resolve(&design, options);
    let studentizer = (interval == Interval::Studentized).then(|| Studentizer::of(&design, draws));
    let nests = interval == Interval::Iterated || studentizer == Some(Studentizer::Nested);
    let inner = inner(&design, options, nests)?;

    // Whatever looks at a resample again needs the very rows, which the shortcuts never form.
    let needs_rows = nests || studentizer == Some(Studentizer::Formula);
    let each = design.samples.iter().map(|sample| {
        if needs_rows { sample.plain_replicates(draws) } else { sample.replicates(draws) }
    });
    let replicates = each.collect::<Result<Vec<_>>>()?;
    let mut distribution = design.combine(replicates.iter().map(|replicates| &replicates.values));
    let scaled = design
        .samples
        .iter()
        .zip(&replicates)
        .map(|(sample, each)| sample.deviations(each, sample.estimate));
    let mut deviations = design.combine(scaled);
    deviations
        .iter_mut()
        .filter(|deviation| deviation.is_infinite())
        .for_each(|deviation| *deviation = f64::NAN);
    distribution.retain(|value| value.is_finite());
    let mut notes = design.notes.clone();
    notes.extend(note_undefined(&deviations)?);
    notes.extend(
        draws
            .is_exhaustive
            .then(|| Note::info(format!("All {} possible resamples were taken.", draws.count))),
    );

    let law = Law::new(deviations.iter().copied(), draws.is_exhaustive);
    let (standard_error, bias) = (law.standard_deviation(), law.mean());
    let mut resampled =
        Resampled { design: &design, draws, replicates, deviations, law, inner, notes };
    let [low, high] = distances(&mut resampled, &mut interval, options)?;
    // The normal interval takes only the spread from the resamples.
    let is_biased = bias.abs() > standard_error.max(resampled.tolerance());
    if is_biased && interval != Interval::Normal && !options.scheme.is_reduced() {
        resampled.notes.push(Note::warning(
            "The resamples are biased by more than their spread, so the interval is doubtful. The \
             statistic may need smaller resamples (scheme='subsample'), or longer blocks.",
        ));
    }
    let (estimate, last) = (design.estimate(), &design.samples[design.samples.len() - 1]);
    Ok(Bootstrap {
        estimate,
        low: estimate + low,
        high: estimate + high,
        standard_error,
        bias,
        distribution,
        interval,
        block_length: options.scheme.has_blocks().then_some(last.plan.block_length),
        size: last.plan.size,
        inner_size: resampled.inner.sizes.last().copied().filter(|_| nests),
        rate: last.rate,
        n_resamples: draws.count,
        n_inner: nests.then_some(resampled.inner.count),
        n: design.len(),
        n_missing: design.n_missing,
        notes: resampled.notes,
    })
}

fn plan(design: &mut Design<'_>, options: &BootstrapOptions) -> Result<()> {
    let scheme = options.scheme;
    if options.resampler.is_none() {
        design.check_independence(scheme, "scheme='stationary'")?;
    }
    let is_extreme = matches!(design.samples[0].statistic.shape(), Shape::Quantile(0.0 | 1.0));
    if is_extreme
        && !design.is_constant()
        && (!scheme.is_reduced() || options.rate == Rate::Given(0.5))
    {
        design.notes.push(Note::warning(
            "A minimum or maximum needs smaller resamples and its own rate, or the interval is \
             not valid. Use scheme='m_out_of_n' with rate=1 for a sharp end, or rate='estimate'.",
        ));
    }
    design.notes.extend(design.samples.iter().find_map(|sample| too_far_out(sample, options)));
    if scheme.is_reduced() {
        let usual = if scheme == Scheme::Subsample { 2.0 / 3.0 } else { 0.5 };
        let power = if options.interval == Interval::Iterated { 0.75 } else { usual };
        return design.plan_reduced(scheme, options.size, options.rate, power);
    }
    for sample in &mut design.samples {
        let n = sample.len();
        let length = match options.block_length {
            Some(length) => length,
            None if scheme == Scheme::Stationary => politis_white::length(sample, scheme)?,
            None if scheme.has_blocks() => politis_white::length(sample, scheme)?.round(),
            None => 1.0,
        };
        let remedy = format!("two blocks must fit into the {n} values; use at most {}", n / 2);
        require(
            length <= (n / 2) as f64 || options.block_length.is_none(),
            "block_length",
            length,
            remedy,
        )?;
        sample.plan = Plan::new(scheme, n, n, length);
        sample.plan.custom.clone_from(&options.resampler);
        if let Rate::Given(rate) = options.rate {
            sample.rate = rate;
        }
    }
    Ok(())
}

/// No resample reaches past the data, where the true quantile may well lie.
fn too_far_out(sample: &Sample<'_>, options: &BootstrapOptions) -> Option<Note> {
    let Shape::Quantile(p) = sample.statistic.shape() else { return None };
    let beyond = p.max(1.0 - p).powf(sample.len() as f64);
    (p > 0.0 && p < 1.0 && beyond > 1.0 - options.confidence_level).then(|| {
        Note::warning(format!(
            "With {} values there is a {:.0}% chance that the true quantile lies beyond them all, \
             so the interval is too narrow. It takes more data, or a model of the tail.",
            sample.len(),
            100.0 * beyond
        ))
    })
}

fn resolve(design: &Design<'_>, options: &BootstrapOptions) -> Interval {
    let (has_blocks, sample) = (options.scheme.has_blocks(), &design.samples[0]);
    let few_blocks = design
        .samples
        .iter()
        .any(|sample| (sample.len() as f64) < 8.0 * sample.plan.block_length.sqrt());
    match sample.statistic.shape() {
        _ if options.interval != Interval::Auto => options.interval,
        _ if options.scheme.is_reduced() => Interval::Basic,
        _ if options.resampler.is_some() => Interval::Percentile,
        Shape::Quantile(0.0 | 1.0) => Interval::Basic,
        Shape::Quantile(_) => Interval::Percentile,
        // The joins between blocks bias the resamples, and not the estimate.
        Shape::Serial => Interval::Normal,
        // In long independent samples BCa is as good, and has a shortcut.
        Shape::Mean if !few_blocks && (has_blocks || design.len() < 500) => Interval::Studentized,
        _ if has_blocks => Interval::Percentile,
        _ => Interval::Bca,
    }
}

fn inner(design: &Design<'_>, options: &BootstrapOptions, nests: bool) -> Result<Inner> {
    let formula = "this statistic's standard error has a formula, so the interval";
    refuse_unused("n_inner", options.n_inner, nests, formula)?;
    refuse_unused("inner_size", options.inner_size, nests, formula)?;
    let count =
        options.n_inner.unwrap_or(if options.interval == Interval::Iterated { 999 } else { 100 });
    let mut sizes = Vec::new();
    for Plan { scheme, n, size, .. } in design.samples.iter().map(|sample| &sample.plan) {
        let largest = if scheme.repeats_rows() { *size } else { size - 1 };
        require(
            largest >= 1 || !nests,
            "size",
            size,
            "a second level of resampling needs at least 2",
        )?;
        require_between("inner_size", options.inner_size, 1, largest)?;
        let rule = ((2 * size * size) as f64 / *n as f64).round().max(2.0) as usize;
        sizes.push(if scheme.is_reduced() {
            options.inner_size.unwrap_or(rule.min(largest))
        } else {
            *size
        });
    }
    let steps = options.n_resamples as f64 * count as f64 * sizes.iter().sum::<usize>() as f64;
    require_feasible(if nests { steps } else { 0.0 }, "n_inner", count)?;
    Ok(Inner { count, sizes })
}

/// The limits' distances from the estimate. `interval` becomes the one that could be used.
fn distances(
    resampled: &mut Resampled<'_>,
    interval: &mut Interval,
    options: &BootstrapOptions,
) -> Result<[f64; 2]> {
    let miss = 1.0 - options.confidence_level;
    let levels = match options.alternative {
        Alternative::TwoSided => vec![0.5 * miss, 1.0 - 0.5 * miss],
        Alternative::Greater => vec![miss],
        Alternative::Less => vec![1.0 - miss],
    };
    let mut found = resampled.distances(*interval, &levels)?;
    if found.is_none() {
        let fallback =
            if options.scheme.is_reduced() { Interval::Basic } else { Interval::Percentile };
        resampled.notes.push(Note::info(format!(
            "Too many resamples are constant or one-sided for interval={interval}, so {fallback} was used."
        )));
        (*interval, found) = (fallback, resampled.distances(fallback, &levels)?);
    }
    let overflow =
        || Error::Unsuitable("the resampled statistic overflows; rescale the data".into());
    Ok(match (options.alternative, &found.ok_or_else(overflow)?[..]) {
        (_, &[low, high]) => widen_if_empty(resampled, *interval, [low.min(high), high.max(low)]),
        (Alternative::Greater, found) => [found[0], f64::INFINITY],
        (_, found) => [f64::NEG_INFINITY, found[0]],
    })
}

/// Ties can put both limits on one value, which would claim a certainty that is not there.
fn widen_if_empty(
    resampled: &mut Resampled<'_>,
    interval: Interval,
    [low, high]: [f64; 2],
) -> [f64; 2] {
    let tolerance = resampled.tolerance();
    if high - low > tolerance {
        return [low, high];
    }
    let reflects = !matches!(interval, Interval::Percentile | Interval::Bca);
    let [below, above] = resampled.law.neighbours(if reflects { -low } else { low }, tolerance);
    resampled.notes.push(if resampled.design.is_constant() {
        Note::info("The data are constant, so the interval is a point.")
    } else if above - below <= tolerance {
        Note::warning("The statistic is the same on every resample, so the interval is a point. It is not that certain.")
    } else {
        Note::info("Ties put both limits on one value, so they were moved out to the nearest other resampled values.")
    });
    if reflects { [-above, -below] } else { [below, above] }
}
