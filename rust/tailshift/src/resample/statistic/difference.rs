//! The difference between two columns in any statistic.

use super::{Resamples, Shape, Statistic};
use crate::Result;
use crate::error::require;

/// A statistic of the second of two columns, less that of the first. They may be paired
/// [columns](crate::resample::Data::Columns) or [independent](crate::resample::Data::Independent).
#[derive(Clone, Copy)]
pub struct Difference<'a>(pub &'a dyn Statistic);

impl Difference<'_> {
    fn between(&self, sides: [(&[f64], &Resamples); 2]) -> Result<Vec<f64>> {
        let remedy = "a difference is of a statistic of one column";
        require(
            self.0.columns().is_none_or(|count| count == 1),
            "statistic",
            "of several columns",
            remedy,
        )?;
        let [first, second] = sides.map(|(values, rows)| self.0.evaluate_many(&[values], rows));
        Ok(second?.into_iter().zip(first?).map(|(second, first)| second - first).collect())
    }
}

impl Statistic for Difference<'_> {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        self.0.evaluate(&columns[1..]) - self.0.evaluate(&columns[..1])
    }

    fn evaluate_many(&self, columns: &[&[f64]], resamples: &Resamples) -> Result<Vec<f64>> {
        self.between([0, 1].map(|side| (columns[side], resamples)))
    }

    fn evaluate_apart(&self, values: &[f64], samples: &[Resamples]) -> Result<Vec<f64>> {
        self.between([0, 1].map(|side| (values, &samples[side])))
    }

    fn columns(&self) -> Option<usize> {
        Some(2)
    }

    fn shape(&self) -> Shape {
        match self.0.shape() {
            Shape::Mean => Shape::MeanDifference,
            Shape::Quantile(_) => Shape::QuantileDifference,
            Shape::Serial => Shape::Serial,
            _ => Shape::General,
        }
    }
}
