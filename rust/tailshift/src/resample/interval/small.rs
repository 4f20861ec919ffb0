//! Samples too small for their resamples to show what chance allows.
//!
//! A mean, or a difference of means, then gets Student's interval. Other statistics get a warning,
//! as do those that rest on a few rows of a larger sample.

use crate::numeric::distributions::student_critical;
use crate::numeric::summary::standard_deviation;
use crate::resample::calibration::tuning;
use crate::resample::design::Design;
use crate::resample::sample::{Pass, Sample};
use crate::resample::statistic::Shape;
use crate::{Note, NoteKind, Result};

/// From this many values on, the studentized bootstrap of a normal mean covers 94%.
const ENOUGH: usize = 8;
/// The sets of rows that are blanked in turn, to see which matter to a statistic.
const SETS: usize = 100;

/// The independent means that an estimate adds or subtracts.
pub(super) struct Means(Vec<Mean>);

struct Mean {
    n: usize,
    standard_error: f64,
}

impl Means {
    /// None for other statistics, and for rows in strata or clusters.
    pub(super) fn of(design: &Design<'_>) -> Option<Self> {
        let first = &design.samples[0];
        let has_clusters = first.plan.groups.as_ref().is_some_and(|groups| groups.are_clusters);
        if has_clusters || design.n_strata.is_some() {
            return None;
        }
        let mean = |x: &[f64]| Mean {
            n: x.len(),
            standard_error: standard_deviation(x) / (x.len() as f64).sqrt(),
        };
        Some(Self(match (first.statistic.shape(), &first.apart) {
            (Shape::Mean, None) => design.samples.iter().map(|own| mean(&own.values[0])).collect(),
            (Shape::MeanDifference, None) => {
                let pairs = first.values[1].iter().zip(&*first.values[0]);
                vec![mean(&pairs.map(|(second, first)| second - first).collect::<Vec<_>>())]
            }
            (Shape::MeanDifference, Some(_)) => {
                apart(first).iter().map(|values| mean(values)).collect()
            }
            _ => return None,
        }))
    }

    /// From the estimate to the limit that the truth lies below with chance `p`.
    pub(super) fn distance(&self, p: f64) -> f64 {
        let error = self.0.iter().fold(0.0, |total, mean| mean.standard_error.hypot(total));
        if error == 0.0 {
            return 0.0;
        }
        (error * student_critical((2.0 * p - 1.0).abs(), self.degrees(error))).copysign(p - 0.5)
    }

    /// Welch's degrees of freedom. They come out too high just when the smaller sample's spread is
    /// too low by chance. So each variance is weighted by how far Student's t allows it to be off,
    /// which cancels for samples of one size.
    fn degrees(&self, error: f64) -> f64 {
        let (mut total, mut squares) = (0.0, 0.0);
        for mean in &self.0 {
            let degrees = mean.n as f64 - 1.0;
            let weight = (student_critical(0.95, degrees) * mean.standard_error / error).powi(2);
            total += weight;
            squares += weight * weight / degrees;
        }
        total * total / squares
    }
}

/// The values of each of the independent samples that are stacked in `sample`.
fn apart(sample: &Sample<'_>) -> Vec<Vec<f64>> {
    let Some((owners, count)) = &sample.apart else { return Vec::new() };
    let mut each = vec![Vec::new(); *count];
    for (&owner, &value) in owners.iter().zip(&*sample.values[0]) {
        each[usize::from(owner)].push(value);
    }
    each
}

/// The size of the smallest sample, if that is too small.
pub(super) fn too_few(design: &Design<'_>) -> Option<usize> {
    let smallest =
        |sample: &Sample<'_>| apart(sample).iter().map(Vec::len).fold(sample.len(), usize::min);
    design.samples.iter().map(smallest).min().filter(|&n| n < ENOUGH)
}

/// For a default interval that was read from resamples of the whole sample's size.
pub(super) fn handful_warning(design: &Design<'_>) -> Result<Option<Note>> {
    let first = &design.samples[0];
    // A quantile's interval holds as long as the quantile lies within the data, which is checked.
    if matches!(first.statistic.shape(), Shape::Quantile(_)) && design.samples.len() == 1 {
        return Ok(None);
    }
    let mut rows = too_few(design).filter(|_| !design.is_constant());
    for sample in &design.samples {
        rows = if rows.is_some() { rows } else { deciding_rows(sample)? };
    }
    Ok(rows.map(|rows| {
        NoteKind::FewUnits.warning(format!(
            "The statistic rests on only about {rows} row(s), and resamples hold none beyond \
             those, so the interval is too narrow. It takes more data, or a model of their law."
        ))
    }))
}

/// How many rows a caller's own statistic depends on, if they are a handful, as for the mean of the
/// worst days. Sets of rows are overwritten with a middling row, and not left out, because a
/// function of a series may rely on its length.
fn deciding_rows(sample: &Sample<'_>) -> Result<Option<usize>> {
    let (n, columns) = (sample.len(), sample.columns());
    let heads: Vec<&[f64]> = columns.iter().map(|column| &column[..n.min(ENOUGH)]).collect();
    let is_unknown =
        sample.statistic.shape() == Shape::General && sample.statistic.influence(&heads).is_none();
    // A function of strata or clusters may rely on getting them whole.
    if !is_unknown || sample.plan.groups.is_some() {
        return Ok(None);
    }
    let mut order: Vec<u32> = (0..n as u32).collect();
    let by_value = |&a: &u32, &b: &u32| columns[0][a as usize].total_cmp(&columns[0][b as usize]);
    let (middling, sets) = (*order.select_nth_unstable_by(n / 2, by_value).1, SETS.min(n));
    let blanked = sample.evaluate_all(Pass::Blanked, sets, n, |set, _, rows| {
        rows.extend(
            (0..n as u32).map(|row| if row as usize % sets == set { middling } else { row }),
        );
    })?;
    let rounding = 1e-12 * sample.estimate.abs();
    let moved = blanked.values.iter().filter(|&value| (value - sample.estimate).abs() > rounding);
    let count = moved.count();
    Ok((count > 0 && (count as f64) < tuning().handful && 4 * count <= n).then_some(count))
}
