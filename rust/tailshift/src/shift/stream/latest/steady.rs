//! Whole histories without the noise of their machine, in which to search for older changes.

use std::collections::HashMap;

use rayon::prelude::*;

use super::history::History;
use super::machine::Machine;
use super::options::Benchmark;
use crate::numeric::summary::median;
use crate::{Monitor, Result};

/// Each benchmark's values, as if every commit had run on a machine of the usual speed.
///
/// A lasting change in all benchmarks stays, since it may be the code's. So do counts, and the values
/// of a commit with under four timed benchmarks. [`change_points`](crate::shift::change_points) finds
/// much smaller changes in the result than in what a shared runner measured.
pub fn steadied(suite: &[Benchmark<'_>], monitor: &Monitor) -> Result<Vec<Vec<f64>>> {
    let histories: Vec<History> =
        suite.par_iter().map(|own| History::of(own, usize::MAX)).collect::<Result<_>>()?;
    let timed: Vec<Option<&History>> =
        histories.iter().map(|own| own.is_timed().then_some(own)).collect();
    let machine = Machine::of(&timed);
    let common = machine.common();
    let mut ends: Vec<usize> = common.changes(monitor)?.iter().map(|own| own.index).collect();
    ends.push(common.commits.len());
    let (mut usual, mut start) = (HashMap::new(), 0);
    for end in ends.into_iter().filter(|&end| end > 0) {
        let level = median(common.heights[start..end].iter().copied());
        usual.extend(common.commits[start..end].iter().map(|&commit| (commit, level)));
        start = end;
    }
    let steady = |(which, benchmark): (usize, &Benchmark<'_>)| {
        let Some(felt) = machine.felt_by(which) else { return benchmark.values.to_vec() };
        let factor = |commit: &u64| {
            let place = felt.series.commits.binary_search(commit).ok()?;
            let excess = felt.sensitivity * (felt.slownesses[place] - usual[commit]);
            Some((-histories[which].sign * excess).exp())
        };
        let rows = benchmark.values.iter().zip(benchmark.commits);
        rows.map(|(value, commit)| value * factor(commit).unwrap_or(1.0)).collect()
    };
    Ok(suite.par_iter().enumerate().map(steady).collect())
}
