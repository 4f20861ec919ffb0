//! The thresholds of the default. Level j has the top (n/2) · 2^(-j/4) values.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::levels::Level;
use crate::extremes::record::Prepared;
use crate::{Monitor, Result};

/// The levels on each side of the central one.
pub(super) const REACH: usize = 4;
/// A series is like rain if this share of it ties at the least extreme value.
const DRY_SHARE: f64 = 1.0 / 3.0;
/// Of its other values, the top tenth is extreme, and in a short record at most the top quarter.
const WET_SHARES: [f64; 2] = [0.1, 0.25];
/// A record is short until the first of those shares gives this many exceedances.
const ENOUGH_WET: f64 = 100.0;
/// No share leaves fewer exceedances than this.
const FEWEST_WET: f64 = 20.0;

/// The levels, computed as they are needed.
pub(super) struct Ladder<'a> {
    series: &'a Prepared,
    monitor: &'a Monitor,
    /// The values, of which the first `sorted` are the highest, in descending order.
    values: Vec<f64>,
    sorted: usize,
    levels: BTreeMap<usize, Level>,
}

impl<'a> Ladder<'a> {
    pub(super) fn new(series: &'a Prepared, monitor: &'a Monitor) -> Self {
        Self { series, monitor, values: series.present(), sorted: 0, levels: BTreeMap::new() }
    }

    fn top(&self, level: usize) -> f64 {
        0.5 * self.series.n as f64 * (-(level as f64) / 4.0).exp2()
    }

    /// The first possible centre that at most `count` values exceed.
    pub(super) fn first_with(&self, count: f64) -> usize {
        (REACH..).find(|&level| self.top(level) <= count).unwrap_or(REACH)
    }

    /// The value with so many `before` it in descending order.
    pub(super) fn ranked(&mut self, before: usize) -> f64 {
        let descending = |a: &f64, b: &f64| b.total_cmp(a);
        let rest = &mut self.values[self.sorted..];
        match before.checked_sub(self.sorted) {
            None => self.values[before],
            // Few ranks in the bulk are asked for, and many near one in the tail.
            Some(place) if 16 * before > self.series.n => {
                *rest.select_nth_unstable_by(place, descending).1
            }
            Some(_) => {
                let wanted = 4 * before + 1 - self.sorted;
                rest.select_nth_unstable_by(wanted - 1, descending);
                rest[..wanted].sort_unstable_by(descending);
                self.sorted += wanted;
                self.values[before]
            }
        }
    }

    pub(super) fn threshold(&mut self, level: usize) -> f64 {
        self.ranked(self.top(level) as usize)
    }

    /// The lowest centre that is extreme among the wet days, if the series is like rain.
    pub(super) fn first_wet_extreme(&self) -> usize {
        let lowest = self.values.iter().copied().fold(f64::INFINITY, f64::min);
        let wet = self.values.iter().filter(|&&value| value > lowest).count() as f64;
        if wet > (1.0 - DRY_SHARE) * self.series.n as f64 {
            return REACH;
        }
        self.first_with(ENOUGH_WET.clamp(WET_SHARES[0] * wet, WET_SHARES[1] * wet).max(FEWEST_WET))
    }

    pub(super) fn compute(&mut self, level: usize) -> Result<&Level> {
        if !self.levels.contains_key(&level) {
            let exceedances = self.series.above(self.threshold(level));
            self.levels.insert(level, Level::new(&exceedances, self.monitor)?);
        }
        Ok(&self.levels[&level])
    }

    /// Those of the computed levels in `range` that give an estimate, with their numbers.
    pub(super) fn usable(
        &self,
        range: RangeInclusive<usize>,
    ) -> impl Iterator<Item = (usize, &Level)> + Clone {
        let computed = self.levels.range(range).map(|(&number, level)| (number, level));
        computed.filter(|(_, level)| level.clusters().is_informative())
    }
}
