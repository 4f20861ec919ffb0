//! Rows in strata and clusters, and how they are drawn.
//!
//! What is drawn is a unit: a cluster, or else a row. The plain bootstrap of k units has (k - 1)/k of
//! the true variance. So in each resample one unit of the stratum is set aside at random, and k are
//! drawn from the others, which removes that bias (the bootknife; Hesterberg 2004).

use std::ops::Range;

use super::indices::Indices;
use crate::Stream;

/// From this many units on, the bias is a thousandth of a standard error, and none is set aside.
const MANY_UNITS: usize = 512;

#[derive(Debug, Clone)]
pub(crate) struct Groups {
    /// The rows of each unit.
    pub units: Vec<Range<u32>>,
    pub strata: Vec<Stratum>,
    pub are_clusters: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Stratum {
    pub units: Range<usize>,
    /// Among them all, and among all but one.
    pub(super) any: Indices,
    pub(super) other: Indices,
}

impl Stratum {
    pub(super) fn new(units: Range<usize>) -> Self {
        Self { any: Indices::below(units.len()), other: Indices::below(units.len() - 1), units }
    }

    /// Folds the units of one resample into `state`.
    #[inline(always)]
    pub(super) fn fold<T>(
        &self,
        rng: &mut Stream,
        state: T,
        mut visit: impl FnMut(T, usize) -> T,
    ) -> T {
        let (first, count) = (self.units.start, self.units.len());
        if !self.sets_one_aside() {
            return self.any.fold(rng, count, state, |state, at| visit(state, first + at));
        }
        let aside = self.any.fold(rng, 1, 0, |_, at| at);
        self.other.fold(rng, count, state, |state, at| {
            visit(state, first + at + usize::from(at >= aside))
        })
    }

    pub(super) fn sets_one_aside(&self) -> bool {
        (2..MANY_UNITS).contains(&self.units.len())
    }
}

impl Groups {
    /// Appends the rows of one resample.
    pub(crate) fn draw(&self, rng: &mut Stream, rows: &mut Vec<u32>) {
        for stratum in &self.strata {
            stratum.fold(rng, (), |(), unit| match &self.units[unit] {
                own if self.are_clusters => rows.extend(own.clone()),
                own => rows.push(own.start),
            });
        }
    }

    /// The same resample as groups, for a second level of resampling.
    pub(crate) fn drawn(&self, rng: &mut Stream) -> Self {
        let mut units = Vec::with_capacity(self.units.len());
        for stratum in &self.strata {
            stratum.fold(rng, (), |(), unit| units.push(self.units[unit].clone()));
        }
        Self { units, strata: self.strata.clone(), are_clusters: self.are_clusters }
    }

    /// The rows of consecutive `units`.
    pub(crate) fn rows(&self, units: Range<usize>) -> Range<usize> {
        self.units[units.start].start as usize..self.units[units.end - 1].end as usize
    }

    /// The sum of the squared sizes of `units`.
    pub(crate) fn squared_sizes(&self, units: Range<usize>) -> f64 {
        self.units[units].iter().map(|rows| (rows.len() as f64).powi(2)).sum()
    }
}
