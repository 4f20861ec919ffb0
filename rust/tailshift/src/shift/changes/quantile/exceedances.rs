//! The exceedances of a stretch over its own quantile, and the evidence of a change in them.
//!
//! Two things are counted in each piece: its exceedances, and the rows that they *cover*. Each
//! covers the rows around it, so a burst covers hardly more than a single value does. Each count
//! gives a binomial deviance, which is divided by its dispersion. The evidence is the lesser of the
//! two: the first alone takes one long burst for a change, and the second a change in clustering.

use std::ops::Range;

use super::tail::Tail;
use crate::numeric::hardware::flagged_rows;
use crate::numeric::ranks::largest;
use crate::shift::changes::engine::Shape;

/// A window moves on by its length over this.
const OVERLAP: usize = 4;

/// One number for each of the two counts.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Both {
    pub exceeding: f64,
    pub covered: f64,
}

impl Both {
    pub(super) fn map(self, f: impl Fn(f64) -> f64) -> Self {
        self.zip(self, |own, _| f(own))
    }

    pub(super) fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            exceeding: f(self.exceeding, other.exceeding),
            covered: f(self.covered, other.covered),
        }
    }

    pub(super) fn least(self) -> f64 {
        self.exceeding.min(self.covered)
    }
}

/// Sums of squared differences between counts.
#[derive(Clone, Copy, Default)]
struct Scatter {
    seen: Both,
    /// Of binomial counts.
    expected: Both,
}

impl Scatter {
    fn with(self, other: &Self) -> Self {
        let sum = |own: Both, other: Both| own.zip(other, |own, other| own + other);
        Self { seen: sum(self.seen, other.seen), expected: sum(self.expected, other.expected) }
    }
}

pub(super) struct Exceedances<'a> {
    tail: Tail<'a>,
    /// Ascending.
    pub rows: Vec<usize>,
    /// For each, the rows that are covered before its own cover starts.
    covered_before: Vec<usize>,
    cover: usize,
}

impl<'a> Exceedances<'a> {
    /// Those of `span`, over its own quantile.
    pub(super) fn of(tail: Tail<'a>, span: Range<usize>) -> Self {
        Self::over(tail, span.clone(), threshold(&tail.values[span], tail.share))
    }

    /// The values in `span` that lie above `threshold`.
    pub(super) fn over(tail: Tail<'a>, span: Range<usize>, threshold: f64) -> Self {
        let flags = |rows: Range<usize>| tail.values[rows].iter().map(|&value| value > threshold);
        Self::at(tail, flagged_rows(span, flags))
    }

    pub(super) fn at(tail: Tail<'a>, rows: Vec<usize>) -> Self {
        let cover = tail.cover();
        let mut covered_before = vec![0; rows.len()];
        for at in 1..rows.len() {
            covered_before[at] = covered_before[at - 1] + cover.min(rows[at] - rows[at - 1]);
        }
        Self { tail, rows, covered_before, cover }
    }

    /// The exceedances in `rows`, and how many of `rows` those cover.
    pub(super) fn counts(&self, rows: Range<usize>) -> Both {
        let [first, end] = [rows.start, rows.end].map(|at| self.rows.partition_point(|&r| r < at));
        if first == end {
            return Both::default();
        }
        let back = self.cover / 2;
        let inner = self.covered_before[end - 1] - self.covered_before[first];
        let outer = back.min(self.rows[first] - rows.start)
            + (self.cover - back).min(rows.end - self.rows[end - 1]);
        Both { exceeding: (end - first) as f64, covered: (inner + outer) as f64 }
    }

    /// Twice the log-likelihood ratio of a rate for each of the `pieces`, against one for all.
    pub(super) fn deviance(&self, pieces: impl IntoIterator<Item = Range<usize>>) -> Both {
        let mut apart = Both::default();
        let mut total = Both::default();
        let mut length = 0.0;
        for rows in pieces {
            let counts = self.counts(rows.clone());
            apart = apart.zip(counts, |sum, count| sum + explained(count, rows.len() as f64));
            total = total.zip(counts, |sum, count| sum + count);
            length += rows.len() as f64;
        }
        apart.zip(total, |apart, count| apart - explained(count, length))
    }

    /// The dispersion of independent values.
    pub(super) fn least_dispersion(&self) -> Both {
        Both { exceeding: 1.0, covered: self.cover as f64 }
    }

    /// The variance of the counts over a binomial's, within the pieces of `shape`.
    ///
    /// The pieces may differ in it. Pooling them trusts the one with the most exceedances, while
    /// the error of a contrast comes mostly from the shorter side, as in Welch's test. The larger
    /// of the two averages is taken.
    pub(super) fn dispersion(&self, shape: &Shape) -> Both {
        let n = shape.span(0..shape.len()).len();
        let window = self.tail.window(n);
        let pieces: Vec<Scatter> =
            shape.all_rows().map(|rows| self.scatter(rows, window)).collect();
        let least = self.least_dispersion();
        let ratio =
            |own: Scatter| own.seen.zip(own.expected, |seen, expected| seen / expected.max(1.0));
        let pooled = ratio(pieces.iter().fold(Scatter::default(), Scatter::with));
        let mut of_contrast = Both::default();
        for (rows, &own) in shape.all_rows().zip(&pieces) {
            let weight = (1.0 - rows.len() as f64 / n as f64) / (shape.len() - 1).max(1) as f64;
            of_contrast = of_contrast.zip(ratio(own), |sum, own| sum + weight * own);
        }
        pooled.zip(of_contrast, f64::max).zip(least, f64::max)
    }

    /// That between neighbouring windows in `rows`, to which a slow change adds little.
    fn scatter(&self, rows: Range<usize>, window: usize) -> Scatter {
        let window = window.min(rows.len() / 2).max(1);
        let stride = window.div_ceil(OVERLAP);
        let weight = stride as f64 / window as f64;
        let variance = |count: f64| count * (1.0 - count / (2 * window) as f64);
        let around = |middle: usize| {
            let before = self.counts(middle - window..middle);
            let after = self.counts(middle..middle + window);
            Scatter {
                seen: before.zip(after, |before, after| weight * (after - before).powi(2)),
                expected: before.zip(after, |before, after| weight * variance(before + after)),
            }
        };
        let middles = (rows.start + window..=rows.end - window).step_by(stride);
        middles.fold(Scatter::default(), |sum, middle| sum.with(&around(middle)))
    }

    /// The evidence for the breaks of `shape`, on the scale of a χ².
    pub(super) fn gain(&self, shape: &Shape) -> f64 {
        let deviance = self.deviance(shape.all_rows());
        deviance.zip(self.dispersion(shape), |deviance, dispersion| deviance / dispersion).least()
    }
}

/// Twice the binomial log-likelihood of a `count` in so many `rows`, at its own rate.
pub(super) fn explained(count: f64, rows: f64) -> f64 {
    let term = |count: f64| if count > 0.0 { count * (count / rows).ln() } else { 0.0 };
    2.0 * (term(count) + term(rows - count))
}

/// The value that about this `share` of `x` lies above. Tied values go whole to the side on which
/// their share is nearer to that, as a ratio, unless they would make most values exceed.
pub(super) fn threshold(x: &[f64], share: f64) -> f64 {
    let wanted = ((x.len() as f64 * share).round() as usize).clamp(1, x.len());
    let top = largest(x, wanted + 1);
    let value = top[top.len() - 1];
    let above = top.iter().filter(|&&other| other > value).count();
    if above == wanted {
        return value;
    }
    let with_ties = x.iter().filter(|&&other| other >= value).count();
    let is_nearer = (above as f64 * with_ties as f64) < (wanted as f64).powi(2);
    if is_nearer && 2 * with_ties <= x.len() { value.next_down() } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn counts_are_those_of_marking_each_row() {
        let values = noise(400, 1);
        let tail = Tail { values: &values, ticks: &[], share: 0.06, unit: 1, min_size: 5 };
        let exceedances = Exceedances::of(tail, 0..400);
        assert_eq!((exceedances.rows.len(), exceedances.cover), (24, 7));
        for rows in (0..400_usize).step_by(3).flat_map(|at| [at..400, 0..at, at..400.min(at + 9)]) {
            let own = || exceedances.rows.iter().filter(|row| rows.contains(row));
            let covered = rows.clone().filter(|&row| own().any(|own| row.abs_diff(*own) <= 3));
            let slow = Both { exceeding: own().count() as f64, covered: covered.count() as f64 };
            assert_eq!(exceedances.counts(rows), slow);
        }
    }

    #[test]
    fn a_tie_goes_whole_to_the_nearer_side() {
        let exceeding = |counts: [usize; 3]| {
            let x: Vec<f64> = (0..3).flat_map(|value| vec![value as f64; counts[value]]).collect();
            x.iter().filter(|&&value| value > threshold(&x, 0.1)).count()
        };
        assert_eq!(exceeding([85, 13, 2]), 15);
        assert_eq!(exceeding([70, 23, 7]), 7);
        assert_eq!(exceeding([80, 0, 20]), 20);
        assert_eq!(exceeding([0, 99, 1]), 1);
        assert_eq!(exceeding([0, 100, 0]), 0);
    }
}
