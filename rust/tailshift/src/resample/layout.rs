//! Data whose rows are arranged once, for any number of statistics: in groups, as independent
//! samples that follow one another in one column, or just in an order of their own.

use std::borrow::Cow;
use std::sync::Arc;

use super::checks::{
    complete, dependence_warning, drift_warning, gather, keeps_order, require_columns,
};
use super::data::Data;
use super::design::Design;
use super::draw::arrange::{Arranged, Rows};
use super::draw::scheme::{Apart, Plan, Scheme};
use super::options::BootstrapOptions;
use super::plan::full_size;
use super::sample::Sample;
use super::statistic::builtin::Builtin;
use super::statistic::{Resamples, Statistic};
use crate::error::{require, require_between};
use crate::limits::MAX_LENGTH;
use crate::numeric::rng::derive;
use crate::series::{Present, missing_code_warning};
use crate::{Error, Note, NoteKind, Result};

/// Each has a bit in a word.
const MOST_SAMPLES: usize = 64;
const LABELS: [&str; 2] = ["strata", "cluster"];
const BLOCKS: &str = "scheme='stationary'";

pub(super) struct Layout {
    columns: Vec<Vec<f64>>,
    /// As [`Sample::apart`].
    apart: Option<(Arc<[u8]>, usize)>,
    /// Unless it is left to the statistic.
    plan: Option<Plan>,
    n_missing: usize,
    n_strata: Option<usize>,
    notes: Vec<Note>,
}

impl Layout {
    pub(super) fn new(
        data: Data<'_>,
        statistics: &[&dyn Statistic],
        options: &BootstrapOptions,
    ) -> Result<Self> {
        let (data, labels) = data.without_labels();
        let (given, is_apart) = match data {
            Data::Columns(columns) => (columns, false),
            Data::Independent(samples) => (samples, true),
            _ => {
                let text = "with labels or several statistics, two samples are Data::Independent, and their statistic a Difference";
                return Err(Error::Unsuitable(text.into()));
            }
        };
        statistics.iter().try_for_each(|statistic| require_columns(*statistic, given.len()))?;
        let has_labels = labels.iter().any(Option::is_some);
        let is_ordered = check_scheme(statistics, labels, is_apart, options)?;
        let mut notes: Vec<Note> =
            given.iter().find_map(|x| missing_code_warning(x)).into_iter().collect();

        let (stacked, mut sample_of, mut apart_plan) =
            (is_apart.then(|| given.concat()), None, None);
        if is_apart {
            require_between("the number of independent samples", given.len(), 2, MOST_SAMPLES)?;
            let (plan, note) = plan_apart(&given, options)?;
            apart_plan = is_ordered.then_some(plan);
            notes.extend(note.filter(|_| !has_labels));
            sample_of = Some(
                (0..)
                    .zip(&given)
                    .flat_map(|(number, x)| vec![number; x.len()])
                    .collect::<Vec<u8>>(),
            );
        }
        let columns = stacked.as_ref().map_or(given.clone(), |all| vec![all]);
        let (mut rows, length) = (complete(&columns)?, columns[0].len());
        for (name, labels) in LABELS.into_iter().zip(labels) {
            let count = labels.map_or(length, <[u64]>::len);
            let remedy = format!("there must be one for each of the {length} rows");
            require(count == length, name, format!("{count} labels"), remedy)?;
        }
        if !(is_ordered || is_apart || has_labels) {
            let kept: Vec<Vec<f64>> = columns.iter().map(|column| gather(column, &rows)).collect();
            let kept: Vec<&[f64]> = kept.iter().map(Vec::as_slice).collect();
            let mut each = statistics
                .iter()
                .map(|each| dependence_warning(&kept, *each, options.scheme, BLOCKS));
            notes.extend(each.find_map(Result::transpose).transpose()?);
        }

        let (mut plan, mut n_strata, n) = (apart_plan, None, rows.len());
        if !is_ordered {
            let [strata, cluster] = labels;
            let arranged =
                Rows { columns: &columns, sample_of: sample_of.as_deref(), strata, cluster }
                    .arrange(&rows);
            notes.extend(check_groups(&arranged)?);
            n_strata = strata.map(|_| arranged.n_strata);
            let groups = (has_labels || is_apart).then(|| Arc::new(arranged.groups));
            plan = groups.is_some().then(|| Plan { groups, ..Plan::new(Scheme::Iid, n, n, 1.0) });
            rows = arranged.order;
        }
        Ok(Self {
            columns: columns.iter().map(|column| gather(column, &rows)).collect(),
            apart: sample_of.map(|sample_of| (gather(&sample_of, &rows).into(), given.len())),
            plan,
            n_missing: length - n,
            n_strata,
            notes,
        })
    }

    /// Without its estimate.
    pub(super) fn sample<'a>(
        &'a self,
        statistic: &'a dyn Statistic,
        options: &BootstrapOptions,
    ) -> Sample<'a> {
        let values = self.columns.iter().map(|column| Cow::Borrowed(&column[..])).collect();
        let sample = Sample::without_estimate(
            values,
            statistic,
            derive(options.seed, 0),
            options.monitor.clone(),
        );
        Sample {
            apart: self.apart.clone(),
            plan: self.plan.clone().unwrap_or(sample.plan),
            ..sample
        }
    }

    pub(super) fn design<'a>(
        &'a self,
        statistic: &'a dyn Statistic,
        options: &BootstrapOptions,
    ) -> Result<Design<'a>> {
        let mut sample = self.sample(statistic, options);
        sample.estimate = sample.evaluate(&Resamples::whole(sample.len()))?[0];
        sample.require_estimate()?;
        let (n_missing, n_strata) = (self.n_missing, self.n_strata);
        Ok(Design { samples: vec![sample], n_missing, n_strata, notes: self.notes.clone() })
    }
}

/// Refuses a scheme that does not suit the data, and returns whether it needs the rows' order.
fn check_scheme(
    statistics: &[&dyn Statistic],
    labels: [Option<&[u64]>; 2],
    is_apart: bool,
    options: &BootstrapOptions,
) -> Result<bool> {
    let (scheme, is_custom) = (options.scheme, options.resampler.is_some());
    for (name, _) in LABELS.into_iter().zip(labels).filter(|(_, labels)| labels.is_some()) {
        let remedy = format!("{name}= already says how the rows are drawn; leave it at 'iid'");
        require(scheme == Scheme::Iid, "scheme", scheme, remedy)?;
        require(!is_custom, name, "given", "a resampler replaces it; leave it out")?;
    }
    let remedy = "independent samples get smaller resamples only for a single difference; use 'iid' or blocks";
    require(!(is_apart && scheme.is_reduced()), "scheme", scheme, remedy)?;
    require(!(is_apart && is_custom), "paired", "False", "a resampler draws whole rows")?;
    if is_custom {
        return Ok(true);
    }
    statistics.iter().try_fold(false, |_, statistic| keeps_order(*statistic, scheme, BLOCKS))
}

/// The plan for independent samples in their own order, and a warning if the scheme does not suit it.
fn plan_apart(samples: &[&[f64]], options: &BootstrapOptions) -> Result<(Plan, Option<Note>)> {
    let (mut plans, mut note) = (Vec::new(), None);
    require_between(
        "the number of rows",
        samples.iter().map(|x| x.len()).sum::<usize>(),
        0,
        MAX_LENGTH,
    )?;
    for x in samples {
        // Blocks must suit both a sample's level and its spread.
        let values = vec![Present::new(x, 2)?.values];
        let sample = Sample::new(values, &Builtin::StandardDeviation, 0, options.monitor.quiet())?;
        let columns = sample.columns();
        note = note
            .or(dependence_warning(&columns, &Builtin::Mean, options.scheme, BLOCKS)?)
            .or_else(|| drift_warning(&columns, options.scheme));
        plans.push(full_size(&sample, options)?);
    }
    let n = plans.iter().map(|plan| plan.n).sum();
    let whole = Plan::new(options.scheme, n, n, plans[plans.len() - 1].block_length);
    Ok((Plan { custom: Some(Arc::new(Apart(plans))), ..whole }, note))
}

fn check_groups(arranged: &Arranged) -> Result<Vec<Note>> {
    let strata = &arranged.groups.strata;
    let unit = if arranged.groups.are_clusters { "cluster" } else { "row" };
    let single = strata.iter().filter(|stratum| stratum.units.len() == 1).count();
    if single == strata.len() {
        let place = if arranged.n_strata > 1 { "each stratum" } else { "each sample" };
        return Err(Error::Unsuitable(format!(
            "{place} has a single {unit}, so there is nothing to resample; it takes at least two"
        )));
    }
    let lonely = (single > 0).then(|| {
        NoteKind::FewUnits.warning(format!(
            "{single} of {} strata have a single {unit}, whose variance cannot be seen, so the \
             interval is too narrow. Merge them with similar ones.",
            strata.len()
        ))
    });
    let nested = arranged.repeats_clusters.then(|| {
        NoteKind::NestedClusters.info(
            "A cluster's label that occurs in several strata counts as a different cluster in each. \
             If they are the same, leave out strata=.",
        )
    });
    Ok(lonely.into_iter().chain(nested).collect())
}
