//! The covariates of each year, and coordinates in which they are uncorrelated with variance 1.

use crate::numeric::banded::Banded;
use crate::numeric::summary::{dot, largest_deviation, mean, root_mean_square};
use crate::{Error, Note, NoteKind, Result};

/// A covariate whose years differ by less than this share of its size is constant.
const CONSTANT: f64 = 1e-12;
/// One of whose spread the others leave less than this share is collinear with them.
const COLLINEAR: f64 = 1e-3;
/// A value is far beyond the record if it lies this share of the record's range outside it.
const FAR: f64 = 0.5;

/// A covariate, and how the extremes drift along it.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Covariate {
    /// As it was given.
    pub name: String,
    /// Its mean over the years.
    pub mean: f64,
    /// That of its lowest year.
    pub lowest: f64,
    /// That of its highest year.
    pub highest: f64,
    /// At the mean covariates, what one unit adds to the location of a year's extreme.
    pub location_slope: f64,
    /// What it adds to the logarithm of its scale.
    pub log_scale_slope: f64,
}

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Basis {
    means: Vec<f64>,
    /// For each covariate, the coordinates of one unit of it.
    pub units: Vec<Vec<f64>>,
}

/// Refuses `covariates` that lack a finite number at a row which has one of the `values`.
pub(super) fn check(covariates: &[(&str, &[f64])], values: &[f64]) -> Result<()> {
    if covariates.is_empty() {
        return Err(Error::option("covariate", "[]", "pass at least one"));
    }
    for (name, own) in covariates {
        if own.len() != values.len() {
            let remedy = format!(
                "it has {} values, and needs one for each of the {} rows",
                own.len(),
                values.len()
            );
            return Err(refusal(name, remedy));
        }
        let mut lacking =
            (0..own.len()).filter(|&row| !(own[row].is_finite() || values[row].is_nan()));
        if let Some(first) = lacking.next() {
            let remedy = format!(
                "it is missing or infinite in {} row(s) that have a value, first in row {first}; fill \
                 it in, or drop those rows",
                1 + lacking.count()
            );
            return Err(refusal(name, remedy));
        }
    }
    Ok(())
}

fn refusal(name: &str, remedy: impl Into<String>) -> Error {
    Error::option("covariate", format!("'{name}'"), remedy.into())
}

impl Basis {
    /// From the covariates of each of the `years`. The slopes are left at 0.
    pub(super) fn new(names: &[&str], years: &[&[f64]]) -> Result<(Self, Vec<Covariate>)> {
        let (count, n) = (names.len(), years.len() as f64);
        let (mut covariates, mut spreads, mut standard) = (Vec::new(), Vec::new(), Vec::new());
        let mut correlations = Banded::zeros(count, count);
        for (which, &name) in names.iter().enumerate() {
            let own: Vec<f64> = years.iter().map(|year| year[which]).collect();
            let (mean, spread) = (mean(&own), root_mean_square(&own, mean(&own)));
            if spread <= CONSTANT * largest_deviation(&own, 0.0) || !spread.recip().is_finite() {
                return Err(refusal(
                    name,
                    "it is constant from year to year, so nothing can drift along it",
                ));
            }
            standard.push(own.iter().map(|value| (value - mean) / spread).collect::<Vec<_>>());
            (0..=which).for_each(|other| {
                correlations.add(which, other, dot(&standard[which], &standard[other]) / n)
            });
            let [lowest, highest] =
                [f64::min, f64::max].map(|pick| own.iter().copied().fold(own[0], pick));
            let name = name.into();
            covariates.push(Covariate {
                name,
                mean,
                lowest,
                highest,
                location_slope: 0.0,
                log_scale_slope: 0.0,
            });
            spreads.push(spread);
        }
        let factor = correlations.factor();
        let nearly = (0..count).find(|&which| factor.get(which, which) < COLLINEAR);
        if let Some(which) = factor.undetermined().or(nearly) {
            let remedy = format!(
                "it is collinear with '{}', so their effects cannot be told apart; leave one out",
                names[..which].join("' and '")
            );
            return Err(refusal(names[which], remedy));
        }
        let unit = |which: usize| {
            let mut own = vec![0.0; count];
            own[which] = spreads[which].recip();
            factor.forward(&mut own);
            own
        };
        let means = covariates.iter().map(|own| own.mean).collect();
        Ok((Self { means, units: (0..count).map(unit).collect() }, covariates))
    }

    /// Those of one value of each covariate.
    pub(super) fn coordinates(&self, values: &[f64]) -> Result<Vec<f64>> {
        let count = self.means.len();
        if values.len() != count || values.iter().any(|value| !value.is_finite()) {
            let remedy = format!("pass one finite value for each of the {count} covariate(s)");
            return Err(Error::option("covariate", format!("{values:?}"), remedy));
        }
        let each = || values.iter().zip(&self.means).zip(&self.units);
        Ok((0..count)
            .map(|axis| each().map(|((value, mean), unit)| (value - mean) * unit[axis]).sum())
            .collect())
    }
}

impl Covariate {
    pub(super) fn extrapolation_warning(&self, value: f64) -> Option<Note> {
        let Self { name, lowest, highest, .. } = self;
        ((lowest - value).max(value - highest) > FAR * (highest - lowest)).then(|| {
            NoteKind::Extrapolation.warning(format!(
                "A value of {} for '{name}' lies far beyond the record, whose years have {} to {}. \
                 The limits assume that the drift keeps its form out there.",
                value as f32, *lowest as f32, *highest as f32
            ))
        })
    }
}
