//! The block lengths and the sizes with which a bootstrap draws.

use super::checks::drift_warning;
use super::design::Design;
use super::draw::scheme::{Plan, Scheme};
use super::interval::nested::Inner;
use super::options::{BootstrapOptions, Interval};
use super::politis_white;
use super::sample::Sample;
use super::sizes::Rate;
use super::statistic::Shape;
use crate::error::{refuse_unused, require, require_between};
use crate::limits::require_feasible;
use crate::{Note, NoteKind, Result};

/// Gives each sample the plan that `options` ask for, unless the arrangement of its rows has.
pub(super) fn plan(design: &mut Design<'_>, options: &BootstrapOptions) -> Result<()> {
    let scheme = options.scheme;
    let is_extreme = matches!(design.samples[0].statistic.shape(), Shape::Quantile(0.0 | 1.0));
    if is_extreme
        && !design.is_constant()
        && (!scheme.is_reduced() || options.rate == Rate::Given(0.5))
    {
        design.notes.push(NoteKind::ExtremeStatistic.warning(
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
    let is_open = |sample: &&mut Sample<'_>| sample.plan.groups.is_none() && sample.apart.is_none();
    for sample in design.samples.iter_mut().filter(is_open) {
        sample.plan = full_size(sample, options)?;
        design.notes.extend(drift_warning(&sample.columns(), scheme));
        if let Rate::Given(rate) = options.rate {
            sample.rate = rate;
        }
    }
    Ok(())
}

/// The plan for a scheme whose resamples are as large as the sample.
pub(super) fn full_size(sample: &Sample<'_>, options: &BootstrapOptions) -> Result<Plan> {
    let scheme = options.scheme;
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
    Ok(Plan { custom: options.resampler.clone(), ..Plan::new(scheme, n, n, length) })
}

/// No resample reaches past the data, where the true quantile may well lie.
fn too_far_out(sample: &Sample<'_>, options: &BootstrapOptions) -> Option<Note> {
    let Shape::Quantile(p) = sample.statistic.shape() else { return None };
    let beyond = p.max(1.0 - p).powf(sample.len() as f64);
    (p > 0.0 && p < 1.0 && beyond > 1.0 - options.confidence_level).then(|| {
        let digits = (-(100.0 * beyond).log10()).ceil().max(0.0) as usize;
        NoteKind::ExtremeStatistic.warning(format!(
            "With {} values there is a {:.digits$}% chance that the true quantile lies beyond them all, \
             so the interval is too narrow. It takes more data, or a model of the tail.",
            sample.len(),
            100.0 * beyond
        ))
    })
}

/// The second level of resampling, if the interval `nests`.
pub(super) fn inner(
    design: &Design<'_>,
    options: &BootstrapOptions,
    nests: bool,
) -> Result<Option<Inner>> {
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
    Ok(nests.then_some(Inner { count, sizes }))
}
