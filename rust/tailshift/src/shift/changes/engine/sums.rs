//! What one mean for a stretch of scores explains, in constant time.

use std::ops::Range;

use super::shape::Shape;
use crate::numeric::summary::{UNIFORM_VARIANCE, dot, first_max, prefix_sums};

/// The law of the scores around their mean.
#[derive(Clone)]
pub(crate) enum Family {
    /// Of variance 1, so that deviances are sums of squares.
    Normal,
    Binomial,
    /// With the running sums of the factors by which the rows' rates are raised.
    Poisson {
        exposure: Vec<f64>,
    },
}

impl Family {
    pub(crate) fn exposure(&self, rows: Range<usize>) -> f64 {
        match self {
            Self::Poisson { exposure } => exposure[rows.end] - exposure[rows.start],
            _ => rows.len() as f64,
        }
    }

    pub(crate) fn variance(&self, mean: f64) -> f64 {
        match self {
            Self::Normal => 1.0,
            Self::Binomial => mean * (1.0 - mean),
            Self::Poisson { .. } => mean,
        }
    }
}

/// The running sums of rows of scores.
#[derive(Clone)]
pub(crate) struct Sums {
    pub family: Family,
    width: usize,
    sums: Vec<f64>,
}

impl Sums {
    /// `scores` has one row of `width` after another.
    pub(crate) fn new(scores: &[f64], width: usize) -> Self {
        if width == 1 {
            return Self::of_column(scores, Family::Normal);
        }
        let mut sums = [&vec![0.0; width], scores].concat();
        (width..sums.len()).for_each(|place| sums[place] += sums[place - width]);
        Self { family: Family::Normal, width, sums }
    }

    pub(crate) fn of_column(scores: &[f64], family: Family) -> Self {
        Self { family, width: 1, sums: prefix_sums(scores.iter().copied()) }
    }

    /// The mean of a single column over `rows`, for an exposure of 1.
    pub(crate) fn rate(&self, rows: Range<usize>) -> f64 {
        (self.sums[rows.end] - self.sums[rows.start]) / self.family.exposure(rows)
    }

    /// Twice the log-likelihood of that `rate` in `rows` of a single column, up to a constant.
    pub(crate) fn explained_at(&self, rate: f64, rows: Range<usize>) -> f64 {
        let sum = self.sums[rows.end] - self.sums[rows.start];
        let exposure = self.family.exposure(rows);
        let log = |count: f64, chance: f64| if count > 0.0 { count * chance.ln() } else { 0.0 };
        match self.family {
            Family::Normal => rate * (2.0 * sum - rate * exposure),
            Family::Binomial => 2.0 * (log(sum, rate) + log(exposure - sum, 1.0 - rate)),
            Family::Poisson { .. } => 2.0 * (log(sum, rate) - rate * exposure),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.sums.len() / self.width - 1
    }

    /// Each column's sum over `rows`.
    pub(crate) fn over(&self, rows: Range<usize>) -> impl Iterator<Item = f64> {
        let before = |row: usize| &self.sums[row * self.width..][..self.width];
        before(rows.end).iter().zip(before(rows.start)).map(|(end, start)| end - start)
    }

    /// The deviance that the means of `rows` explain.
    #[inline]
    pub(crate) fn explained(&self, rows: Range<usize>) -> f64 {
        if !matches!(self.family, Family::Normal) {
            return self.explained_at(self.rate(rows.clone()), rows);
        }
        let squares = match self.width {
            1 => (self.sums[rows.end] - self.sums[rows.start]).powi(2),
            _ => self.over(rows.clone()).map(|sum| sum * sum).sum(),
        };
        squares / f64::from(rows.len() as i32)
    }

    pub(crate) fn explained_by(&self, shape: &Shape) -> f64 {
        (0..shape.len()).map(|piece| self.explained(shape.rows(piece))).sum()
    }

    /// The squares that a slope over all rows adds to one piece.
    pub(crate) fn explained_by_slope(&self) -> f64 {
        let n = self.len() as f64;
        // By parts, the sum of each score times its row less the middle one.
        let mut moments: Vec<f64> =
            self.over(0..self.len()).map(|sum| 0.5 * (n + 1.0) * sum).collect();
        for sums in self.sums.chunks_exact(self.width) {
            moments.iter_mut().zip(sums).for_each(|(moment, sum)| *moment -= sum);
        }
        dot(&moments, &moments) / (n * (n * n - 1.0) * UNIFORM_VARIANCE)
    }

    /// What each split of `rows` adds to that.
    pub(crate) fn gains(&self, rows: Range<usize>) -> impl Fn(usize) -> f64 {
        let whole = self.explained(rows.clone());
        move |split| self.explained(rows.start..split) + self.explained(split..rows.end) - whole
    }

    /// The best split of `rows` that leaves `margin` on each side, and its gain.
    pub(crate) fn best_split(&self, rows: Range<usize>, margin: usize) -> Option<(usize, f64)> {
        let gain = self.gains(rows.clone());
        first_max((rows.start + margin..=rows.end - margin).map(|split| (split, gain(split))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::summary::mean;
    use crate::testing::noise;

    const N: usize = 40;

    fn columns(scores: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        (0..3).map(|column| scores[column..].iter().copied().step_by(3).collect())
    }

    #[test]
    fn gains_are_the_falls_in_the_sums_of_squares() {
        let scores = noise(3 * N, 1);
        let sums = Sums::new(&scores, 3);
        let squares = |x: &[f64]| x.iter().map(|value| (value - mean(x)).powi(2)).sum::<f64>();
        let fall = |x: Vec<f64>| squares(&x[5..35]) - squares(&x[5..12]) - squares(&x[12..35]);
        assert!((sums.gains(5..35)(12) - columns(&scores).map(fall).sum::<f64>()).abs() < 1e-9);
        let rows: Vec<f64> = (0..N).map(|row| row as f64 - 0.5 * (N - 1) as f64).collect();
        let slopes: f64 =
            columns(&scores).map(|x| dot(&x, &rows).powi(2) / dot(&rows, &rows)).sum();
        assert!((sums.explained_by_slope() - slopes).abs() < 1e-9);
    }
}
