//! A series without its missing values.

use std::borrow::Cow;

use super::checks::count_present;
use super::observations::Observations;
use crate::Result;

/// The values of a series that are not missing, and the rows that they came from.
#[derive(Clone)]
pub(crate) struct Present<'a> {
    pub values: Cow<'a, [f64]>,
    pub n_missing: usize,
    /// Empty when nothing is missing.
    rows: Vec<u32>,
}

impl<'a> Present<'a> {
    pub(crate) fn new(x: &'a [f64], needed: usize) -> Result<Self> {
        let n_missing = x.len() - count_present(x, needed)?;
        if n_missing == 0 {
            return Ok(Self { values: Cow::Borrowed(x), n_missing, rows: Vec::new() });
        }
        let kept = (0..).zip(x).filter(|(_, value)| !value.is_nan());
        let (rows, values): (Vec<u32>, Vec<f64>) = kept.unzip();
        Ok(Self { values: Cow::Owned(values), n_missing, rows })
    }

    /// The row of the series that holds `values[position]`.
    pub(crate) fn row(&self, position: usize) -> usize {
        if self.rows.is_empty() { position } else { self.rows[position] as usize }
    }

    /// One of `each` at the row of each present value, and `fill` at the missing rows.
    pub(crate) fn spread(&self, each: &[f64], fill: f64) -> Vec<f64> {
        let mut rows = vec![fill; self.values.len() + self.n_missing];
        each.iter().enumerate().for_each(|(position, &value)| rows[self.row(position)] = value);
        rows
    }

    /// Those of `each` row that belong to the present values.
    pub(crate) fn pick(&self, each: &[f64]) -> Vec<f64> {
        (0..self.values.len()).map(|position| each[self.row(position)]).collect()
    }

    /// Leaves one value for each of their `times`, in its first row. The others count as missing.
    pub(crate) fn merge(&mut self, times: &Observations) {
        if !times.are_single_rows() {
            self.n_missing += self.values.len() - times.len();
            self.rows =
                (0..times.len()).map(|time| self.row(times.first_row(time)) as u32).collect();
            self.values = times.values(&self.values).into_owned().into();
        }
    }

    /// How many present values lie before `row`.
    pub(crate) fn count_before(&self, row: usize) -> usize {
        if self.rows.is_empty() { row } else { self.rows.partition_point(|&r| (r as usize) < row) }
    }
}
