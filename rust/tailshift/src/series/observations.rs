//! The rows of one time as one observation, since they share that time's noise.

use std::borrow::Cow;

use crate::numeric::summary::{mean, median};

/// Differences below this share of the values are rounding errors, and count as ties.
pub(crate) const ROUNDING: f64 = 2e-15;
/// A row counts as at most this many typical distances from its time's median: 2 standard
/// deviations of normal noise.
const REACH: f64 = 3.0;

/// Which of some rows in time order share a time.
pub(crate) struct Observations {
    /// The first row of each time, and then the number of rows. Empty if no time repeats.
    bounds: Vec<usize>,
    rows: usize,
}

impl Observations {
    pub(crate) fn new(rows: usize, time: impl Fn(usize) -> f64) -> Self {
        let is_first = |&row: &usize| row == 0 || time(row - 1) < time(row);
        if (0..rows).all(|row| is_first(&row)) {
            return Self { bounds: Vec::new(), rows };
        }
        Self { bounds: (0..rows).filter(is_first).chain([rows]).collect(), rows }
    }

    pub(crate) fn of(ticks: &[f64]) -> Self {
        // This pass runs in vector registers.
        if ticks.windows(2).fold(true, |all, pair| all & (pair[0] < pair[1])) {
            return Self { bounds: Vec::new(), rows: ticks.len() };
        }
        Self::new(ticks.len(), |row| ticks[row])
    }

    pub(crate) fn are_single_rows(&self) -> bool {
        self.bounds.is_empty()
    }

    pub(crate) fn len(&self) -> usize {
        if self.are_single_rows() { self.rows } else { self.bounds.len() - 1 }
    }

    pub(crate) fn first_row(&self, observation: usize) -> usize {
        if self.are_single_rows() { observation } else { self.bounds[observation] }
    }

    /// How many start before `row`.
    pub(crate) fn count_before(&self, row: usize) -> usize {
        if self.are_single_rows() { row } else { self.bounds.partition_point(|&first| first < row) }
    }

    /// The first of `each` at each time.
    pub(crate) fn firsts<'a>(&self, each: &'a [f64]) -> Cow<'a, [f64]> {
        if self.are_single_rows() {
            return each.into();
        }
        self.bounds[..self.len()].iter().map(|&row| each[row]).collect()
    }

    /// The mean of each time's values with outliers drawn in, or NaN if it has none. Unlike their
    /// median, it is the rate where they are 0 or 1.
    pub(crate) fn values<'a>(&self, x: &'a [f64]) -> Cow<'a, [f64]> {
        if self.are_single_rows() {
            return x.into();
        }
        let present = |time: usize| {
            let rows = self.bounds[time]..self.bounds[time + 1];
            x[rows].iter().copied().filter(|value| !value.is_nan())
        };
        let middle = |time| present(time).next().map_or(f64::NAN, |_| median(present(time)));
        let medians: Vec<f64> = (0..self.len()).map(middle).collect();
        let offsets = |time: usize| {
            let middle = medians[time];
            present(time).map(move |value| (value - middle).clamp(f64::MIN, f64::MAX))
        };
        let distances = (0..self.len()).flat_map(offsets).map(f64::abs);
        let distances: Vec<f64> = distances.filter(|&distance| distance > 0.0).collect();
        if distances.is_empty() {
            return medians.into();
        }
        let reach = REACH * median(distances);
        let value = |time: usize| {
            let near: Vec<f64> = offsets(time).map(|offset| offset.clamp(-reach, reach)).collect();
            if near.is_empty() { f64::NAN } else { medians[time] + mean(&near) }
        };
        (0..self.len()).map(value).collect()
    }
}

/// `x` with each value that differs from the one before by a rounding error made equal to it.
/// It was computed from numbers of about that `size`.
pub(crate) fn without_rounding_errors(mut x: Cow<'_, [f64]>, size: f64) -> Cow<'_, [f64]> {
    let is_error = |a: f64, b: f64| (a != b) & ((a - b).abs() <= ROUNDING * a.abs().max(size));
    if x.windows(2).fold(false, |any, pair| any | is_error(pair[0], pair[1])) {
        let x = x.to_mut();
        for at in 1..x.len() {
            if is_error(x[at - 1], x[at]) {
                x[at] = x[at - 1];
            }
        }
    }
    x
}

/// The median size of about a thousand of the values that are not missing.
pub(crate) fn usual_size(x: &[f64]) -> f64 {
    let sizes = x.iter().step_by((x.len() / 1000) | 1).map(|value| value.abs());
    let sizes: Vec<f64> = sizes.filter(|size| !size.is_nan()).collect();
    if sizes.is_empty() { 0.0 } else { median(sizes) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_has_the_mean_of_its_rows_with_outliers_drawn_in() {
        let times = Observations::of(&[0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0]);
        assert_eq!((times.len(), times.first_row(2)), (3, 5));
        let rates = times.values(&[0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0]);
        assert_eq!(rates[..], [0.25, 1.0, 0.0]);
        let timings = times.values(&[4.0, 5.0, 6.0, f64::NAN, 7.0, 2.0, 2.0, 1e9]);
        assert_eq!(timings[..], [5.0, 7.0, 3.0]);
    }

    #[test]
    fn only_rounding_errors_become_ties() {
        let x = [0.3, 0.1 + 0.2, 0.1 + 0.2, 0.3 + 1e-12];
        assert_eq!(without_rounding_errors(x[..].into(), 0.0)[..], [0.3, 0.3, 0.3, x[3]]);
    }
}
