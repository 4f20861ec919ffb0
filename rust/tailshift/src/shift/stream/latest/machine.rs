//! The speed of the machine that a commit's benchmarks share.
//!
//! In logarithms, a result is the benchmark's level, plus its sensitivity times the machine's
//! slowness at that commit, plus its own noise. A benchmark sees the machine through the median of
//! the others, so that its own change is no part of it.

use std::collections::HashMap;

use super::calibration::tuning;
use super::history::History;
use super::newest::{HORIZON, Series};
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{
    interpolate, median, median_to_deviation, quantile_rank, sorted_quantile,
};

/// Fewer benchmarks at a commit cannot outvote one that changed.
const FEWEST: usize = 4;
/// Of the fit of a sensitivity, by reweighted least squares under Student's law.
const ROUNDS: usize = 4;
const DEGREES: f64 = 4.0;

pub(super) struct Machine<'a> {
    /// None for those that cannot tell of it.
    histories: &'a [Option<&'a History>],
    levels: Vec<f64>,
    /// At each commit that has enough benchmarks, their deviations from their levels, ascending.
    deviations: HashMap<u64, Vec<f64>>,
    /// Its slowness at the commits where the median cannot tell it.
    splits: HashMap<u64, f64>,
}

/// A benchmark at the commits where the machine is known, and the machine as the others tell it.
pub(super) struct Felt {
    pub series: Series,
    pub slownesses: Vec<f64>,
    pub sensitivity: f64,
}

/// The values of each commit.
fn by_commit(cells: impl Iterator<Item = (u64, f64)>) -> HashMap<u64, Vec<f64>> {
    let mut values = HashMap::<u64, Vec<f64>>::new();
    cells.for_each(|(commit, value)| values.entry(commit).or_default().push(value));
    let enough = values.into_iter().filter(|(_, own)| own.len() >= FEWEST);
    enough.map(|(commit, own)| (commit, sorted(&own))).collect()
}

/// The median of `sorted` without the one at the place `left_out`.
fn median_without(sorted: &[f64], left_out: usize) -> f64 {
    let (rank, fraction) = quantile_rank(sorted.len() - 1, 0.5);
    let at = |rank: usize| sorted[rank + usize::from(rank >= left_out)];
    interpolate(at(rank), at(rank + 1), fraction)
}

impl<'a> Machine<'a> {
    /// By median polish, so that a benchmark which came or went does not move it.
    pub(super) fn of(histories: &'a [Option<&'a History>]) -> Self {
        let mut machine = Self {
            histories,
            levels: Vec::new(),
            deviations: HashMap::new(),
            splits: HashMap::new(),
        };
        for _ in 0..2 {
            let level = |history: &History| {
                let cells = history.commits.iter().zip(&history.heights);
                median(
                    cells.map(|(&commit, height)| height - machine.slowness(commit).unwrap_or(0.0)),
                )
            };
            machine.levels = histories.iter().map(|own| own.map_or(0.0, level)).collect();
            let each = histories
                .iter()
                .zip(&machine.levels)
                .filter_map(|(own, level)| Some(((*own)?, level)));
            machine.deviations = by_commit(each.flat_map(|(own, level)| {
                own.commits
                    .iter()
                    .zip(&own.heights)
                    .map(move |(&commit, height)| (commit, height - level))
            }));
        }
        machine.splits = machine.splits();
        machine
    }

    /// Where the benchmarks have split into two camps, the larger may be the one that changed. The
    /// machine is then the quartile that is nearest to its slowness before.
    fn splits(&self) -> HashMap<u64, f64> {
        let Series { commits, heights } = self.common();
        let Some(past) = commits.len().checked_sub(HORIZON).filter(|&past| past > 0) else {
            return HashMap::new();
        };
        let quartiles =
            |commit: &u64| [0.25, 0.75].map(|p| sorted_quantile(&self.deviations[commit], p));
        let gaps = sorted(&Vec::from_iter(
            commits[..past].iter().map(quartiles).map(|[low, high]| high - low),
        ));
        // In some suites slow spells often split a commit, and the median does best there.
        let widest = (tuning().split * sorted_quantile(&gaps, 0.5)).max(gaps[past - 1]);
        let before = median(heights[past.saturating_sub(HORIZON)..past].iter().copied());
        let split = |commit: &u64| {
            let [low, high] = quartiles(commit);
            let nearest = if (low - before).abs() < (high - before).abs() { low } else { high };
            (high - low > widest).then_some((*commit, nearest))
        };
        commits[past..].iter().filter_map(split).collect()
    }

    pub(super) fn is_known(&self) -> bool {
        !self.deviations.is_empty()
    }

    fn slowness(&self, commit: u64) -> Option<f64> {
        self.deviations.get(&commit).map(|own| sorted_quantile(own, 0.5))
    }

    /// Its slowness as a series of its own. A commit that slows every benchmark shows only here.
    pub(super) fn common(&self) -> Series {
        let mut commits: Vec<u64> = self.deviations.keys().copied().collect();
        commits.sort_unstable();
        let heights = commits.iter().filter_map(|&commit| self.slowness(commit)).collect();
        Series { commits, heights }
    }

    /// How a benchmark feels it, if it is known at enough of its commits.
    pub(super) fn felt_by(&self, which: usize) -> Option<Felt> {
        let history = self.histories[which]?;
        let (mut commits, mut heights, mut slownesses) = (Vec::new(), Vec::new(), Vec::new());
        for (&commit, &height) in history.commits.iter().zip(&history.heights) {
            let Some(all) = self.deviations.get(&commit) else { continue };
            let place = all.partition_point(|&other| other < height - self.levels[which]);
            commits.push(commit);
            heights.push(height);
            slownesses
                .push(self.splits.get(&commit).copied().unwrap_or(median_without(all, place)));
        }
        if commits.len() <= HORIZON {
            return None;
        }
        let past = commits.len() - 1;
        let sensitivity = sensitivity(&heights[..past], &slownesses[..past]);
        Some(Felt { series: Series { commits, heights }, slownesses, sensitivity })
    }

    /// A benchmark without it, if it is known at the newest commits.
    pub(super) fn taken_from(&self, which: usize) -> Option<Series> {
        let Felt { series: Series { commits, heights }, slownesses, sensitivity } =
            self.felt_by(which)?;
        if !commits.ends_with(self.histories[which]?.commits.last_chunk::<{ HORIZON + 1 }>()?) {
            return None;
        }
        let rest = heights.iter().zip(slownesses).map(|(height, own)| height - sensitivity * own);
        Some(Series { commits, heights: rest.collect() })
    }
}

/// How strongly the `heights` follow the `slownesses`. It is fitted to the moves from one commit to
/// the next, where a lasting change is just one outlier.
fn sensitivity(heights: &[f64], slownesses: &[f64]) -> f64 {
    let moves: Vec<[f64; 2]> = (1..heights.len())
        .map(|at| [slownesses, heights].map(|own| own[at] - own[at - 1]))
        .collect();
    (0..ROUNDS).fold(1.0, |slope, _| {
        let scale = median_to_deviation(median(moves.iter().map(|[x, y]| (y - slope * x).abs())));
        if scale == 0.0 {
            return slope;
        }
        let prior = (scale / tuning().sensitivity_spread).powi(2);
        let (along, squares) = moves.iter().fold((prior, prior), |(along, squares), [x, y]| {
            let weight = DEGREES / (DEGREES + ((y - slope * x) / scale).powi(2));
            (along + weight * x * y, squares + weight * x * x)
        });
        along / squares
    })
}
