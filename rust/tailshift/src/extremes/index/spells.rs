//! The runs of non-exceedances at one threshold, and the run length that parts its clusters.
//!
//! Z(K) counts the times that follow at least K non-exceedances in a row, and C(K) those of them
//! that exceed. Once K outlasts a cluster, C/Z is the rate at which new clusters start, and
//! θ(K) = log(1 - C(K)/Z(K)) / log(1 - q). The logarithms remove the bias of the runs estimator,
//! which joins independent exceedances that happen to fall close together.

use std::ops::Range;

use crate::extremes::record::Exceedances;
use crate::{Monitor, Result};

/// The likelihood ratio above which the rate of exceedance is taken to be still falling with K.
const STILL_FALLING: f64 = 8.0;

/// C and Z.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Counts {
    pub starts: f64,
    pub chances: f64,
}

impl Counts {
    pub(super) fn minus(self, other: Self) -> Self {
        Self { starts: self.starts - other.starts, chances: self.chances - other.chances }
    }

    /// θ from these counts and the `overall` ones, at K = 0.
    pub(super) fn theta(self, overall: Self) -> f64 {
        (-self.starts / self.chances).ln_1p() / (-overall.starts / overall.chances).ln_1p()
    }

    pub(super) fn is_informative(self) -> bool {
        self.starts > 0.0 && self.starts < self.chances
    }

    fn log_likelihood(self) -> f64 {
        let rate = self.starts / self.chances;
        if self.is_informative() {
            self.starts * rate.ln() + (self.chances - self.starts) * (-rate).ln_1p()
        } else {
            0.0
        }
    }
}

pub(super) struct Spells {
    /// The times from the start of each run up to and including the exceedance that ends it, if one
    /// does; and whether one does.
    spans: Vec<(Range<usize>, bool)>,
    /// For each distinct length of span, ascending: that length, and over the spans at least so
    /// long their number, their total length and how many end in an exceedance.
    at_least: Vec<[usize; 4]>,
}

impl Spells {
    pub(super) fn new(exceedances: &Exceedances<'_>) -> Self {
        let mut spans = Vec::with_capacity(exceedances.len() + 1);
        for (piece, places) in exceedances.by_piece() {
            let mut start = piece.start;
            for &place in places {
                spans.push((start..place + 1, true));
                start = place + 1;
            }
            spans.push((start..piece.end, false));
        }
        let mut lengths: Vec<usize> =
            spans.iter().map(|(span, exceeds)| 2 * span.len() + usize::from(*exceeds)).collect();
        lengths.sort_unstable();
        let mut totals = [0; 4];
        let longest_first = lengths.chunk_by(|a, b| a / 2 == b / 2).rev().map(|alike| {
            let (length, ended) = (alike[0] / 2, alike.iter().map(|code| code % 2).sum::<usize>());
            totals = [
                length,
                totals[1] + alike.len(),
                totals[2] + length * alike.len(),
                totals[3] + ended,
            ];
            totals
        });
        let mut at_least: Vec<[usize; 4]> = longest_first.collect();
        at_least.reverse();
        Self { spans, at_least }
    }

    pub(super) fn counts(&self, run_length: usize) -> Counts {
        let longer =
            self.at_least.get(self.at_least.partition_point(|entry| entry[0] <= run_length));
        longer.map_or(Counts::default(), |&[_, spans, total, ended]| Counts {
            starts: ended as f64,
            chances: (total - spans * run_length) as f64,
        })
    }

    /// The counts within each of `stretches` equal parts of the times `0..end`.
    pub(super) fn counts_by_stretch(
        &self,
        run_length: usize,
        stretches: usize,
        end: usize,
    ) -> Vec<Counts> {
        let mut counts = vec![Counts::default(); stretches];
        let (mut stretch, border) = (0, |stretch: usize| (stretch + 1) * end / stretches);
        for (span, exceeds) in self.spans.iter().filter(|(span, _)| span.len() > run_length) {
            let mut time = span.start + run_length;
            while time < span.end {
                while border(stretch) <= time {
                    stretch += 1;
                }
                let reached = border(stretch).min(span.end);
                counts[stretch].chances += (reached - time) as f64;
                time = reached;
            }
            counts[stretch].starts += f64::from(*exceeds);
        }
        counts
    }

    /// The least K from 1 up after which exceedances are no likelier than much later in a run.
    pub(super) fn run_length(&self, monitor: &Monitor) -> Result<usize> {
        let mut run_length = 1;
        loop {
            monitor.check()?;
            let all = self.counts(run_length);
            // Between two lengths that occur, the ratio can only fall.
            let later = self
                .at_least
                .iter()
                .filter(|entry| entry[0] > run_length)
                .map(|entry| (entry[0], self.counts(entry[0])));
            // The scan ends where three quarters of the clusters have started, unless so little time
            // has passed that those cannot have been new clusters.
            let is_in_range = |&(length, late): &(usize, Counts)| {
                let elapsed = (length - run_length) as f64 * late.starts / late.chances;
                late.starts >= 3.0 && (late.starts >= all.starts / 4.0 || elapsed <= 0.7)
            };
            let still_falls = later.take_while(is_in_range).any(|(_, late)| {
                let early = all.minus(late);
                early.starts * late.chances > late.starts * early.chances
                    && 2.0 * (early.log_likelihood() + late.log_likelihood() - all.log_likelihood())
                        > STILL_FALLING
            });
            if !still_falls {
                return Ok(run_length);
            }
            run_length += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::extremes::record::{Prepared, Tail};
    use crate::testing::{awkward_series, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn counts_equal_a_look_back_from_every_time(mut x in awkward_series(20..150), run_length in 0..6_usize) {
            let level = x[3];
            x[7] = f64::NAN;
            let series = Prepared::new((&x).into(), Tail::Upper, &crate::Cycles::None, 1, &Default::default()).unwrap();
            let spells = Spells::new(&series.above(level));
            let mut expected = vec![Counts::default(); 5];
            for time in (run_length..x.len()).filter(|&time| !x[time].is_nan()) {
                if x[time - run_length..time].iter().all(|&value| value <= level) {
                    let stretch = (0..5).find(|stretch| time < (stretch + 1) * x.len() / 5).unwrap();
                    expected[stretch].chances += 1.0;
                    expected[stretch].starts += f64::from(x[time] > level);
                }
            }
            assert_eq!(spells.counts_by_stretch(run_length, 5, x.len()), expected);
            assert_eq!(expected.into_iter().fold(spells.counts(run_length), Counts::minus), Counts::default());
        }
    }
}
