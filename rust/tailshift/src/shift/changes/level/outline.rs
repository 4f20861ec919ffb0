//! How a level moves, in coarse strokes: what tests of one given shape check their model by.

use super::analysis::LevelAnalysis;
use crate::numeric::summary::{first_max, median};
use crate::series::Record;
use crate::shift::changes::options::ChangeOptions;
use crate::{Error, Monitor, Result};

/// A longer series is searched in the medians of so many blocks. What they hide is too short to
/// matter to a fit of the whole.
const BLOCKS: usize = 4096;
/// The rate of false changes. A warning must be rarer than a finding.
const ALPHA: f64 = 0.01;

/// Positions count the values that were given.
#[derive(Default)]
pub(crate) struct Outline {
    pub wanders: bool,
    pub has_trend: bool,
    /// The position and the size of the largest step.
    pub step: Option<(usize, f64)>,
    pub steps: usize,
    /// The position of the first bend.
    pub bend: Option<usize>,
}

impl Outline {
    /// That of values `x` that are all present, at the times `t`.
    pub(crate) fn of(x: &[f64], t: &[f64], monitor: &Monitor) -> Result<Self> {
        let length = t.len().div_ceil(BLOCKS);
        let medians = |x: &[f64]| -> Vec<f64> {
            x.chunks(length).map(|block| median(block.iter().copied())).collect()
        };
        let (x, t) = (medians(x), medians(t));
        let options = ChangeOptions::default().alpha(ALPHA).monitor(monitor.quiet());
        let found = match LevelAnalysis::of(Record::with_times(&x, &t), &options) {
            Err(Error::TooShort { .. }) => return Ok(Self::default()),
            level => level?.found,
        };
        let steps = found.changes.iter().map(|found| (&found.change, found.change.shift.abs()));
        Ok(Self {
            wanders: found.wanders,
            has_trend: found.has_trend,
            step: first_max(steps).map(|(change, _)| (change.index * length, change.shift)),
            steps: found.changes.len(),
            bend: found.bends.first().map(|bend| bend.index * length),
        })
    }
}
