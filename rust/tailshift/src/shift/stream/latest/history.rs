//! One benchmark's results, commit by commit.

use super::options::{Benchmark, Worse};
use crate::limits::MAX_MAGNITUDE;
use crate::numeric::summary::median;
use crate::{Error, Result};

pub(super) struct History {
    /// Ascending.
    pub commits: Vec<u64>,
    /// The first row of each.
    pub rows: Vec<usize>,
    /// The median of each one's runs. If all are positive, its logarithm over the `unit`. It is
    /// multiplied by the `sign` that makes higher worse, since a slow machine lowers a throughput.
    pub heights: Vec<f64>,
    unit: Option<f64>,
    pub sign: f64,
    pub n: usize,
}

impl History {
    /// Of at `most` so many commits, the newest.
    pub(super) fn of(benchmark: &Benchmark<'_>, most: usize) -> Result<Self> {
        let Benchmark { values, commits, worse, .. } = *benchmark;
        let sign = if worse == Worse::Lower { -1.0 } else { 1.0 };
        if values.len() != commits.len() {
            let remedy = format!("there must be one for each of the {} values", values.len());
            return Err(Error::option("commits", format!("{} numbers", commits.len()), remedy));
        }
        if let Some(row) = values.iter().position(|value| value.abs() > MAX_MAGNITUDE) {
            return Err(Error::Infinite { row, value: values[row] });
        }
        let mut rows: Vec<usize> = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
        rows.sort_by_key(|&row| commits[row]);
        let runs: Vec<&[usize]> = rows.chunk_by(|&a, &b| commits[a] == commits[b]).collect();
        let runs = &runs[runs.len().saturating_sub(most)..];
        let medians: Vec<f64> =
            runs.iter().map(|own| median(own.iter().map(|&row| values[row]))).collect();
        let has_logarithms =
            |unit: &f64| medians.iter().all(|own| *own > 0.0 && (own / unit).is_normal());
        let unit = medians.first().copied().filter(has_logarithms);
        Ok(Self {
            commits: runs.iter().map(|own| commits[own[0]]).collect(),
            rows: runs.iter().map(|own| own[0]).collect(),
            heights: medians
                .iter()
                .map(|&own| sign * unit.map_or(own, |unit| (own / unit).ln()))
                .collect(),
            unit,
            sign,
            n: rows.len(),
        })
    }

    /// Whether it can tell of the machine: it has logarithms, and is no count that mostly repeats.
    pub(super) fn is_timed(&self) -> bool {
        let moves = self.heights.windows(2).filter(|pair| pair[0] != pair[1]).count();
        self.unit.is_some() && 2 * moves >= self.heights.len()
    }

    /// The value at a `height`, and the shift from it to a height that lies `rise` above.
    pub(super) fn sizes(&self, height: f64, rise: f64) -> [f64; 2] {
        let [height, rise] = [height, rise].map(|own| self.sign * own);
        self.unit.map_or([height, rise], |unit| {
            [1.0, rise.exp_m1()].map(|share| unit * height.exp() * share)
        })
    }
}
