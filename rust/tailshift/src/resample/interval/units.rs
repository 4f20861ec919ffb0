//! What the strata and clusters of a sample say about the spread and the skewness of its estimate.
//!
//! A stratum with units of the sizes m has (Σ m)² / Σ m² - 1 degrees of freedom (Kish 1965). The
//! strata's are combined by their shares of the variance (Satterthwaite 1946).

use std::ops::Range;

use crate::Result;
use crate::numeric::summary::{centred, dot, mean, sum_by};
use crate::resample::draw::groups::{Groups, Stratum};
use crate::resample::sample::{Pass, Sample};
use crate::resample::statistic::Shape;
use crate::resample::statistic::influence::skewness_acceleration;

pub(super) struct Units {
    /// Of the estimated variance.
    pub degrees: f64,
    /// BCa's.
    pub acceleration: f64,
}

impl Units {
    /// None for rows without groups. A jackknife makes about `most` evaluations.
    pub(super) fn of(sample: &Sample<'_>, most: usize) -> Result<Option<Self>> {
        let Some(groups) = &sample.plan.groups else { return Ok(None) };
        let influences = influences(sample, groups, most)?;
        let mut variances: Vec<f64> = influences.iter().map(|own| dot(own, own)).collect();
        // A quantile's influence is mostly ties. The strata then count by their units' sizes.
        let is_quantile = matches!(sample.statistic.shape(), Shape::Quantile(_));
        if is_quantile || !variances.iter().sum::<f64>().is_normal() {
            let by_size = |stratum: &Stratum| {
                if stratum.units.len() > 1 {
                    groups.squared_sizes(stratum.units.clone())
                } else {
                    0.0
                }
            };
            variances = groups.strata.iter().map(by_size).collect();
        }
        let total: f64 = variances.iter().sum();
        let term = |(stratum, variance): (&Stratum, &f64)| {
            let rows = groups.rows(stratum.units.clone()).len() as f64;
            let effective = rows * rows / groups.squared_sizes(stratum.units.clone());
            (variance / total).powi(2) / (effective - 1.0).max(1.0)
        };
        let degrees = groups.strata.iter().zip(&variances).map(term).sum::<f64>().recip();
        Ok(Some(Self { degrees, acceleration: skewness_acceleration(influences.concat()) }))
    }
}

/// For each stratum, the centred influences of its units or of runs of them. None at all where the
/// strata are too many for a jackknife.
fn influences(sample: &Sample<'_>, groups: &Groups, most: usize) -> Result<Vec<Vec<f64>>> {
    let of_rows = sample.influence();
    let each_stratum = if of_rows.is_some() { usize::MAX } else { most / groups.strata.len() };
    if each_stratum < 2 {
        return Ok(Vec::new());
    }
    let runs = |stratum: &Stratum| -> Vec<Range<usize>> {
        let (first, count) = (stratum.units.start, stratum.units.len());
        let length = count.div_ceil(each_stratum);
        let run =
            |number: usize| groups.rows(first + number * length..first + (number + 1) * length);
        (0..count / length).filter(|_| count / length > 1).map(run).collect()
    };
    let runs: Vec<Vec<Range<usize>>> = groups.strata.iter().map(runs).collect();
    let (all, n) = (runs.concat(), sample.len());
    let flat: Vec<f64> = match of_rows.map(|influence| centred(&influence).0) {
        Some(of_rows) => {
            all.into_iter().map(|rows| sum_by(&of_rows[rows], |value| value)).collect()
        }
        None => {
            let without = sample.evaluate_all(Pass::Jackknife, all.len(), n, |run, _, rows| {
                rows.extend((0..all[run].start as u32).chain(all[run].end as u32..n as u32));
            })?;
            centred(&without.values.iter().map(|value| -value).collect::<Vec<_>>()).0
        }
    };
    let mut rest = &flat[..];
    let own = |runs: &Vec<Range<usize>>| {
        let own = rest.split_off(..runs.len()).unwrap_or_default();
        let centre = mean(own);
        own.iter().map(|value| value - centre).collect()
    };
    Ok(runs.iter().map(own).collect())
}
