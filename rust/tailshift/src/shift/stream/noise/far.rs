//! Runs of rows far from the others. Ranks cannot tell how far a row is, and need many rows before it.
//!
//! A run starts at some rate, and goes on with some chance: the stream's own, so that its bursts
//! are no change. It raises an alarm at the length that such runs reach as seldom as is allowed.

use super::sums::SHORTEST;
use crate::shift::stream::calibration::tuning;

/// A regime with fewer rows tells little of its noise.
pub(crate) const TELLING: usize = 40;

/// A row is far if it lies outside these.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fences {
    pub median: f64,
    low: f64,
    high: f64,
    /// Whether all rows were above 0. An exact 0, as in an outage, is then far however near it is.
    is_positive: bool,
}

fn deciles(sorted: &[f64]) -> [f64; 2] {
    [sorted[sorted.len() / 10], sorted[sorted.len() - 1 - sorted.len() / 10]]
}

impl Fences {
    /// Few `sorted` rows can understate their range. The `earlier` ones say by how much, if any.
    pub(crate) fn of(sorted: &[f64], earlier: &[f64]) -> Self {
        let [low, high] = deciles(sorted);
        let most = (high - low) * (1.0 + (tuning().few_rows / sorted.len() as f64).powi(2));
        let range = match (!earlier.is_empty()).then(|| deciles(earlier)) {
            None => most,
            // Rows that tie at a value that was usual before may do so by chance.
            Some([from, to]) if low == high && (from..=to).contains(&low) => to - from,
            Some([from, to]) => (to - from).clamp(high - low, most),
        };
        let margin = tuning().fence * range + (range - (high - low)) / 2.0;
        let median = sorted[sorted.len() / 2];
        let mut margins = [margin; 2];
        if !earlier.is_empty() && sorted.len() < TELLING {
            // A return is likelier than another change, so a row that is halfway back is far.
            let halfway = median.midpoint(earlier[earlier.len() / 2]);
            let gap = (low - halfway).max(halfway - high);
            if gap > 0.0 {
                margins[usize::from(halfway > median)] = margin.min(gap);
            }
        }
        Self {
            median,
            low: low - margins[0],
            high: high + margins[1],
            is_positive: sorted[0] > 0.0,
        }
    }

    /// -1 below them, 1 above, and 0 between.
    pub(super) fn side(&self, value: f64) -> i8 {
        i8::from(value > self.high) - i8::from(value < self.low || self.is_outage(value))
    }

    pub(super) fn is_outage(&self, value: f64) -> bool {
        self.is_positive && value == 0.0
    }

    pub(crate) fn clamp(&self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }

    /// Half of the distance between them.
    pub(super) fn reach(&self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }
}

/// The present runs: below the fences, above them, and on either side.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Runs {
    lengths: [usize; 3],
    /// The distance of their first row.
    first: f64,
    /// How many rows began a run, and how many went on with one.
    starts: [usize; 3],
    stays: [usize; 3],
}

impl Runs {
    /// A row lies on a `side`, at a `distance` from the median. If only the memory of the rows before
    /// has carried it there, and it is no farther than the run began, it is a shock that dies away.
    #[inline]
    pub(super) fn push(&mut self, side: i8, distance: f64, is_carried: bool) {
        if !self.is_running() {
            self.first = distance;
        }
        if side == 0 || (is_carried && distance <= self.first) {
            self.lengths = [0; 3];
            return;
        }
        for (kind, is_in) in [side < 0, side > 0, true].into_iter().enumerate() {
            self.lengths[kind] = if is_in { self.lengths[kind] + 1 } else { 0 };
            self.starts[kind] += usize::from(self.lengths[kind] == 1);
            self.stays[kind] += usize::from(self.lengths[kind] > 1);
        }
    }

    pub(super) fn is_running(&self) -> bool {
        self.lengths[2] > 0
    }

    /// The lengths that runs like those of these `rows` reach at `rate`. Rows with a memory can
    /// always go on by chance, however short their few runs have been.
    pub(super) fn limits(&self, rows: usize, rate: f64, has_memory: bool) -> [usize; 3] {
        [0, 1, 2].map(|kind| {
            let (starts, stays) = (self.starts[kind] as f64, self.stays[kind] as f64);
            let start = (starts + 0.5) / (rows + 1) as f64;
            // The first guess counts as two rows.
            let stay = (stays + 2.0 * tuning().first_stay) / (starts + stays + 2.0);
            let stay = if has_memory { stay.max(tuning().first_stay) } else { stay };
            let length = 1.0 + (rate / start).ln() / stay.max(start).ln();
            (length.round() as usize).max(SHORTEST)
        })
    }

    /// The length of a run that has reached its limit, and whether it keeps to one side.
    pub(super) fn beyond(&self, limits: [usize; 3]) -> Option<(usize, bool)> {
        let kind = (0..3).find(|&kind| self.lengths[kind] >= limits[kind])?;
        Some((self.lengths[kind], kind < 2))
    }
}
