//! What is computed from each resample.

pub(super) mod builtin;
pub(super) mod difference;
pub(super) mod influence;
pub(super) mod kolmogorov_smirnov;
mod moments;
pub(super) mod several;

use crate::Result;
use crate::numeric::summary::mean;

/// What the engine may assume about a statistic, to pick an interval or a shortcut.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// Nothing.
    General,
    /// It is the mean of one column.
    Mean,
    /// It is this linear quantile of one column: 0 for the minimum, 1 for the maximum.
    Quantile(f64),
    /// It depends on the order of the rows.
    Serial,
    /// It is the mean of the second of two columns less that of the first.
    MeanDifference,
    /// The same for a quantile.
    QuantileDifference,
}

/// A batch of resamples, each a list of rows of the data.
#[derive(Debug, Clone, Default)]
pub struct Resamples {
    pub(crate) rows: Vec<u32>,
    pub(crate) ends: Vec<usize>,
}

impl Resamples {
    /// The one resample that is the data themselves.
    pub(crate) fn whole(n: usize) -> Self {
        Self { rows: (0..n as u32).collect(), ends: vec![n] }
    }

    /// Adds a resample for each `size` of `rows`.
    pub(crate) fn append_equal(&mut self, rows: &[u32], size: usize) {
        let first = self.rows.len();
        self.rows.extend(rows);
        self.ends.extend((1..=rows.len() / size).map(|number| first + number * size));
    }

    /// The rows of each resample.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.rows[std::mem::replace(&mut start, end)..end])
    }

    /// The values of `column` in all resamples, one after another.
    pub fn gather(&self, column: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|&row| column[row as usize]).collect()
    }

    /// The mean of `column` in each resample.
    pub fn means(&self, column: &[f64]) -> Vec<f64> {
        let of_rows = |rows: &[u32]| {
            // Measured from one of its own values, a constant resample has an exact mean.
            let origin = column[rows[0] as usize];
            let offset = |row: u32| column[row as usize] - origin;
            if let [_, second] = *rows {
                return origin + 0.5 * offset(second);
            }
            let (chunks, rest) = rows.as_chunks::<4>();
            let mut lanes = [0.0; 4];
            for chunk in chunks {
                lanes = std::array::from_fn(|lane| lanes[lane] + offset(chunk[lane]));
            }
            let sum = rest
                .iter()
                .fold((lanes[0] + lanes[1]) + (lanes[2] + lanes[3]), |sum, &row| sum + offset(row));
            match origin + sum / f64::from(rows.len() as u32) {
                fast if fast.is_finite() => fast,
                _ => mean(&rows.iter().map(|&row| column[row as usize]).collect::<Vec<_>>()),
            }
        };
        self.iter().map(of_rows).collect()
    }

    /// For each of `count` samples, the rows of each resample that belong to it.
    pub(crate) fn split(&self, sample_of: &[u8], count: usize) -> Vec<Self> {
        let mut parts = vec![Self::default(); count];
        for rows in self.iter() {
            rows.iter().for_each(|&row| parts[usize::from(sample_of[row as usize])].rows.push(row));
            parts.iter_mut().for_each(|part| part.ends.push(part.rows.len()));
        }
        parts
    }

    /// Calls `function` on each resample of independent samples, whose rows are all in `values`.
    pub(crate) fn map_apart<T>(
        samples: &[Self],
        values: &[f64],
        function: impl Fn(&[&[f64]]) -> T,
    ) -> Vec<T> {
        let gathered: Vec<Vec<f64>> = samples.iter().map(|sample| sample.gather(values)).collect();
        let at = |number: usize| {
            let start = |sample: &Self| number.checked_sub(1).map_or(0, |last| sample.ends[last]);
            let each = samples.iter().zip(&gathered);
            function(
                &each
                    .map(|(sample, all)| &all[start(sample)..sample.ends[number]])
                    .collect::<Vec<_>>(),
            )
        };
        (0..samples[0].ends.len()).map(at).collect()
    }

    /// Calls `function` on the columns of each resample.
    pub(crate) fn map<T>(&self, columns: &[&[f64]], function: impl Fn(&[&[f64]]) -> T) -> Vec<T> {
        let gathered: Vec<Vec<f64>> = columns.iter().map(|column| self.gather(column)).collect();
        let (mut start, mut resample) = (0, Vec::new());
        let each = self.ends.iter().map(|&end| {
            resample.clear();
            resample.extend(gathered.iter().map(|column| &column[start..end]));
            start = end;
            function(&resample)
        });
        each.collect()
    }
}

/// A number computed from the columns of a sample. Any `Fn(&[f64]) -> f64` is a statistic of one
/// column.
pub trait Statistic: Sync {
    /// The value on `columns`, which are not empty, have no NaN, and are of one length unless they
    /// are independent samples. NaN means that the statistic is undefined there.
    fn evaluate(&self, columns: &[&[f64]]) -> f64;

    /// The value on each resample. The engine calls only this and the next, so a statistic can
    /// override them to work in batches, or to fail.
    fn evaluate_many(&self, columns: &[&[f64]], resamples: &Resamples) -> Result<Vec<f64>> {
        Ok(resamples.map(columns, |resample| self.evaluate(resample)))
    }

    /// The same for [independent](super::Data::Independent) `samples`, each with its own rows of
    /// `values` in each resample.
    fn evaluate_apart(&self, values: &[f64], samples: &[Resamples]) -> Result<Vec<f64>> {
        Ok(Resamples::map_apart(samples, values, |resample| self.evaluate(resample)))
    }

    /// The least and the greatest value that it can take.
    fn range(&self) -> [f64; 2] {
        [f64::NEG_INFINITY, f64::INFINITY]
    }

    /// The number of columns that it needs, if that is fixed.
    fn columns(&self) -> Option<usize> {
        None
    }

    /// What kind of statistic it is.
    fn shape(&self) -> Shape {
        Shape::General
    }

    /// Its standard error for independent rows, if there is a formula. It spares studentized
    /// intervals a second level of resampling.
    fn standard_error(&self, _columns: &[&[f64]]) -> Option<f64> {
        None
    }

    /// Each row's influence, up to a positive factor and a constant, if there is a quick way. It
    /// spares BCa intervals the jackknife.
    fn influence(&self, _columns: &[&[f64]]) -> Option<Vec<f64>> {
        None
    }

    /// For a statistic that is a distance from a hypothesised law: the same distance from the
    /// empirical law of `reference`.
    fn distance_from(&self, _reference: &[&[f64]]) -> Option<Box<dyn Statistic>> {
        None
    }
}

impl<F: Fn(&[f64]) -> f64 + Sync> Statistic for F {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        self(columns[0])
    }

    fn columns(&self) -> Option<usize> {
        Some(1)
    }
}

/// The smooth function model: a function of the means of the columns.
#[derive(Debug, Clone, Copy)]
pub struct OfMeans<G>(pub G);

impl<G: Fn(&[f64]) -> f64 + Sync> Statistic for OfMeans<G> {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        self.0(&columns.iter().map(|column| mean(column)).collect::<Vec<_>>())
    }

    fn evaluate_many(&self, columns: &[&[f64]], resamples: &Resamples) -> Result<Vec<f64>> {
        let means: Vec<Vec<f64>> = columns.iter().map(|column| resamples.means(column)).collect();
        let mut point = vec![0.0; columns.len()];
        let at = |resample: usize| {
            point.iter_mut().zip(&means).for_each(|(value, means)| *value = means[resample]);
            self.0(&point)
        };
        Ok((0..resamples.ends.len()).map(at).collect())
    }
}
