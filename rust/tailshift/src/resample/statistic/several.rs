//! Statistics with several values, and each of those as a statistic of its own.

use super::{Resamples, Statistic};
use crate::{Error, Result};

/// Several numbers computed from the columns of a sample. A `Vec<&dyn Statistic>` is one, and so is
/// any `Fn(&[f64]) -> Vec<f64>`.
pub trait Statistics: Sync {
    /// The values on `columns`, as for [`Statistic::evaluate`]. There must always be as many.
    fn values(&self, columns: &[&[f64]]) -> Vec<f64>;

    /// The values on one resample after another. The engine calls only this and the next.
    fn values_of_many(&self, columns: &[&[f64]], resamples: &Resamples) -> Result<Vec<f64>> {
        Ok(resamples.map(columns, |resample| self.values(resample)).concat())
    }

    /// The same for independent samples, as for [`Statistic::evaluate_apart`].
    fn values_apart(&self, values: &[f64], samples: &[Resamples]) -> Result<Vec<f64>> {
        Ok(Resamples::map_apart(samples, values, |resample| self.values(resample)).concat())
    }

    /// The number of columns that they need, if that is fixed.
    fn columns_needed(&self) -> Option<usize> {
        None
    }

    /// Each as a statistic of its own, if it is one. The engine then calls only those, and each gets
    /// the interval and the shortcuts that suit it.
    fn parts(&self) -> Option<Vec<&dyn Statistic>> {
        None
    }

    /// Their names, which are asked for after their values on the data. By default their numbers.
    fn names(&self) -> Result<Option<Vec<String>>> {
        Ok(None)
    }
}

impl<F: Fn(&[f64]) -> Vec<f64> + Sync> Statistics for F {
    fn values(&self, columns: &[&[f64]]) -> Vec<f64> {
        self(columns[0])
    }

    fn columns_needed(&self) -> Option<usize> {
        Some(1)
    }
}

impl Statistics for Vec<&dyn Statistic> {
    fn values(&self, columns: &[&[f64]]) -> Vec<f64> {
        self.iter().map(|part| part.evaluate(columns)).collect()
    }

    fn parts(&self) -> Option<Vec<&dyn Statistic>> {
        Some(self.clone())
    }
}

/// Some of the values, as the engine takes them: all that a resample has, or only one.
#[derive(Clone, Copy)]
pub(crate) struct Picked<'a> {
    pub from: &'a dyn Statistics,
    /// The value's number, and how many there are.
    pub only: Option<(usize, usize)>,
}

impl Picked<'_> {
    fn pick(&self, all: Vec<f64>, resamples: &Resamples) -> Result<Vec<f64>> {
        let Some((number, width)) = self.only else { return Ok(all) };
        require_width(&all, resamples, width)?;
        Ok(all.into_iter().skip(number).step_by(width).collect())
    }
}

/// Refuses `values` unless each of the `resamples` has `width` of them.
pub(crate) fn require_width(values: &[f64], resamples: &Resamples, width: usize) -> Result<()> {
    let wanted = if width == 1 { "one value".into() } else { format!("{width} values") };
    if values.len() != resamples.ends.len() * width {
        return Err(Error::Unsuitable(format!(
            "the statistic must give {wanted} for each resample"
        )));
    }
    Ok(())
}

impl Statistic for Picked<'_> {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        self.from.values(columns)[self.only.map_or(0, |(number, _)| number)]
    }

    fn evaluate_many(&self, columns: &[&[f64]], resamples: &Resamples) -> Result<Vec<f64>> {
        self.pick(self.from.values_of_many(columns, resamples)?, resamples)
    }

    fn evaluate_apart(&self, values: &[f64], samples: &[Resamples]) -> Result<Vec<f64>> {
        self.pick(self.from.values_apart(values, samples)?, &samples[0])
    }

    fn columns(&self) -> Option<usize> {
        self.from.columns_needed()
    }
}
