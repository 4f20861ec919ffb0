//! Several statistics from the same resamples.

use rayon::prelude::*;

use super::bootstrap::{Bootstrap, summarise};
use super::data::Data;
use super::design::Design;
use super::draw::scheme::Plan;
use super::draw::shortcuts;
use super::engine::note_undefined;
use super::interval::joint::{allowance_for_blocks, each_miss};
use super::interval::limits::Resampled;
use super::layout::Layout;
use super::options::{BootstrapOptions, Interval};
use super::plan::plan;
use super::sample::{Replicates, Shared};
use super::statistic::several::{Picked, Statistics};
use super::statistic::{Resamples, Statistic};
use crate::error::{require, require_between};
use crate::numeric::summary::{centred, dot};
use crate::{Error, Note, NoteKind, Result};

/// The covariance grows with their square.
const MOST_STATISTICS: usize = 2000;
/// The most values of all statistics on all resamples, which take some 50 bytes each.
const MOST_VALUES: usize = 100_000_000;

/// One of several statistics.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Its name, or else its number.
    pub name: String,
    /// Its own interval, standard error, bias and notes. Its `distribution` is on the resamples where
    /// all the statistics are defined.
    pub alone: Bootstrap,
    /// The lower limit of the intervals that hold for all the statistics at once.
    pub joint_low: f64,
    /// The upper one.
    pub joint_high: f64,
}

/// The result of [`bootstrap_many`].
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BootstrapMany {
    /// In the order of the statistics. There is at least one.
    pub estimates: Vec<Estimate>,
    /// Their covariance matrix, scaled to the whole sample.
    pub covariance: Vec<Vec<f64>>,
    /// The notes of all, with the names of those that they are about.
    pub notes: Vec<Note>,
}

/// Resamples several `statistics` together, for each one's interval, intervals that hold for all at
/// once, and their covariance. Unless the scheme keeps the rows' order, that does not matter.
///
/// ```
/// use tailshift::resample::{BootstrapOptions, Builtin, Statistic, bootstrap_many};
///
/// let x = tailshift::simulate::ar1(500, 0.0, 5.0, 1)?;
/// let statistics: Vec<&dyn Statistic> = vec![&Builtin::Median, &Builtin::Quantile(0.9)];
/// let result = bootstrap_many(&x, &statistics, &BootstrapOptions::default())?;
/// let median = &result.estimates[0];
/// assert!(median.joint_low <= median.alone.low && result.covariance[0][1] > 0.0);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn bootstrap_many<'a>(
    data: impl Into<Data<'a>>,
    statistics: &dyn Statistics,
    options: &BootstrapOptions,
) -> Result<BootstrapMany> {
    options.validate()?;
    let (whole, own_parts) = (Picked { from: statistics, only: None }, statistics.parts());
    let layout = Layout::new(data.into(), own_parts.as_deref().unwrap_or(&[&whole]), options)?;
    let width = match &own_parts {
        Some(parts) => parts.len(),
        None => {
            let sample = layout.sample(&whole, options);
            sample.evaluate_any_width(&Resamples::whole(sample.len()))?.len()
        }
    };
    require_between("the number of statistics", width, 1, MOST_STATISTICS)?;
    let remedy = format!("for {width} statistics it must be at most {}", MOST_VALUES / width);
    require(
        options.n_resamples <= MOST_VALUES / width,
        "n_resamples",
        options.n_resamples,
        remedy,
    )?;
    let names = statistics.names()?.filter(|names| names.len() == width);
    let names = names.unwrap_or_else(|| (0..width).map(|number| number.to_string()).collect());

    let shared = Shared { statistic: whole, width, passes: Default::default() };
    let picked: Vec<_> =
        (0..width).map(|number| Picked { only: Some((number, width)), ..whole }).collect();
    let design = |number: usize| {
        let part: &dyn Statistic =
            own_parts.as_ref().map_or(&picked[number], |parts| parts[number]);
        let mut design = layout.design(part, options).map_err(about(&names[number]))?;
        design.samples[0].part_of = own_parts.is_none().then_some((&shared, number));
        plan(&mut design, options).map(|()| design)
    };
    let mut designs: Vec<Design<'_>> = (0..width).map(design).collect::<Result<_>>()?;
    // The longest blocks and the smallest resamples are valid for all.
    let caution = |plan: &Plan| plan.block_length - plan.size as f64;
    let plans = designs.iter().map(|design| &design.samples[0].plan);
    let common = plans
        .fold(&designs[0].samples[0].plan, |a, b| if caution(b) > caution(a) { b } else { a })
        .clone();
    designs.iter_mut().for_each(|design| design.samples[0].plan = common.clone());

    let each = designs.iter().zip(replicates(&designs, options)?).zip(&names);
    let resampled = each.map(|((design, own), name)| {
        Resampled::new(design, options, Some(own)).map_err(about(name))
    });
    combine(resampled.collect::<Result<_>>()?, names, options)
}

fn about(name: &str) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Unsuitable(text) => Error::Unsuitable(format!("for '{name}', {text}")),
        other => other,
    }
}

/// Each statistic on the same resamples.
fn replicates(designs: &[Design<'_>], options: &BootstrapOptions) -> Result<Vec<Replicates>> {
    let samples: Vec<_> = designs.iter().map(|design| &design.samples[0]).collect();
    let draws = designs[0].draws(options.n_resamples);
    let nests = matches!(options.interval, Interval::Studentized | Interval::Iterated);
    match (!nests).then(|| shortcuts::quantiles(&samples, draws)).flatten() {
        Some(each) => {
            Ok(each?.into_iter().map(|values| Replicates { values, sizes: Vec::new() }).collect())
        }
        None => samples.iter().map(|sample| sample.same_replicates(draws)).collect(),
    }
}

fn combine(
    each: Vec<Resampled<'_>>,
    names: Vec<String>,
    options: &BootstrapOptions,
) -> Result<BootstrapMany> {
    let (draws, plan) = (each[0].draws, &each[0].design.samples[0].plan);
    let any_nan = |number: usize| each.iter().map(|own| 0.0 * own.deviations[number]).sum();
    let any_nan: Vec<f64> = (0..draws.count).map(any_nan).collect();
    note_undefined(&any_nan)?;
    let defined = |values: &[f64]| -> Vec<f64> {
        values.iter().zip(&any_nan).filter(|pair| !pair.1.is_nan()).map(|pair| *pair.0).collect()
    };
    let deviations: Vec<Vec<f64>> = each.iter().map(|own| defined(&own.deviations)).collect();
    let miss = each_miss(&deviations, 1.0 - options.confidence_level, options.alternative);
    let allowance = (options.scheme.has_blocks() && each.len() > 1)
        .then(|| allowance_for_blocks(plan, 0.5 * miss));
    let estimate = |(resampled, name): (Resampled<'_>, String)| {
        let distribution = defined(&resampled.replicates[0].values);
        let (alone, [low, high]) =
            summarise(resampled, options, Some((miss, allowance.unwrap_or(1.0))))?;
        let (joint_low, joint_high) = (low.min(alone.low), high.max(alone.high));
        Ok(Estimate { name, alone: Bootstrap { distribution, ..alone }, joint_low, joint_high })
    };
    let estimates: Vec<Estimate> =
        each.into_iter().zip(names).map(estimate).collect::<Result<_>>()?;
    let covariance = covariance(&deviations, draws.is_exhaustive, options)?;
    let overflow = covariance.iter().flatten().any(|cell| cell.is_infinite()).then(|| {
        NoteKind::BeyondRange.warning("The covariance is too large for a float; rescale the data.")
    });
    let said = estimates
        .iter()
        .flat_map(|own| own.alone.notes.iter().map(|note| (&own.name[..], note.clone())));
    let mut notes = Note::gathered(said, "For", estimates.len());
    notes.extend(overflow);
    Ok(BootstrapMany { notes, covariance, estimates })
}

fn covariance(
    deviations: &[Vec<f64>],
    is_exact: bool,
    options: &BootstrapOptions,
) -> Result<Vec<Vec<f64>>> {
    let centred: Vec<(Vec<f64>, f64)> = deviations.iter().map(|own| centred(own)).collect();
    let divisor = (deviations[0].len() - usize::from(!is_exact)).max(1) as f64;
    let row = |(x, x_unit): &(Vec<f64>, f64)| {
        options.monitor.check()?;
        Ok(centred.iter().map(|(y, y_unit)| dot(x, y) / divisor * x_unit * y_unit).collect())
    };
    centred.par_iter().map(row).collect()
}
