//! Sums of the newest scores, against those before them.

use super::memory::{FEWEST_BEFORE, Memory};
use super::scores::Rarity;
use crate::numeric::summary::{first_max, prefix_sums};
use crate::shift::stream::calibration::tuning;

/// The numbers of rows that are summed. Between two of them a change loses under 5% of its sum.
const SPANS: [usize; 24] = [
    4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 30, 38, 48, 62, 80, 100, 128, 160, 200, 256, 320, 400,
    512,
];
/// The fewest rows of a change. Shorter excursions are outliers.
pub(crate) const SHORTEST: usize = SPANS[0];
/// The most rows that a change is dated back.
pub(crate) const LONGEST: usize = 1024;
/// The spans from this one on are sure to be tried only at every `SLOW_STEP`th row.
const FIRST_SLOW: usize = 12;
const SLOW_STEP: usize = 6;

/// One kind of score, summed from the start of a regime.
#[derive(Debug, Clone)]
pub(super) struct Sums {
    totals: Vec<f64>,
    /// For a fall and for a rise, one over the square of each span's limit.
    weights: [[f64; SPANS.len()]; 2],
    /// The excess of a quick span cannot pass its limit while it lies between these.
    inner: [[f64; FIRST_SLOW]; 2],
}

/// The deviance z² of a normal sum that is passed at this `rate`. A sum that moves on by one row at
/// a time passes z at a rate in proportion to z · exp(-z² / 2) (Siegmund and Venkatraman 1995).
fn critical(rate: f64) -> f64 {
    let plain = -2.0 * (rate / tuning().chances).ln();
    plain + (plain / 18.0).ln()
}

impl Sums {
    /// The limits are passed at `rate`, for a fall and a rise together. The deviance that they
    /// ask for is multiplied by `widening`.
    pub(super) fn new(
        scores: &[f64],
        rarity: &Rarity,
        memory: &Memory,
        rate: f64,
        widening: f64,
    ) -> Self {
        let limits = SPANS.map(|span| {
            let k = span as f64;
            let critical = critical(rate) - 2.0 * tuning().span_power * (k / 16.0).ln();
            let needed = widening * memory.needed(span, critical.max(1.0));
            rarity.distances(needed / (2.0 * k)).map(|mean| k * mean)
        });
        let weights = [0, 1].map(|side| limits.map(|own| own[side].powi(-2)));
        // The limit of an excess grows with the rows before the span, so it is never less than now.
        let before = |span: usize| (1.0 - span as f64 / scores.len() as f64).max(f64::MIN_POSITIVE);
        let inner = [(0, -1.0), (1, 1.0)].map(|(side, sign)| {
            std::array::from_fn(|which| sign * limits[which][side] * before(SPANS[which]).sqrt())
        });
        Self { totals: prefix_sums(scores.iter().copied()), weights, inner }
    }

    fn len(&self) -> usize {
        self.totals.len() - 1
    }

    pub(super) fn push(&mut self, score: f64) {
        self.totals.push(self.totals[self.len()] + score);
    }

    /// The score of the row so many before the newest, less the mean of all.
    pub(super) fn recent(&self, back: usize) -> f64 {
        let n = self.len();
        self.totals[n - back] - self.totals[n - back - 1] - self.totals[n] / n as f64
    }

    /// The sum of the last `span` scores, less their share of all.
    fn excess(&self, span: usize) -> f64 {
        let n = self.len();
        self.totals[n] * (1.0 - span as f64 / n as f64) - self.totals[n - span]
    }

    /// A quick look at whether [`Self::passes`] is worth asking at this row.
    #[inline]
    pub(super) fn may_pass(&self) -> bool {
        const REACH: usize = SPANS[FIRST_SLOW - 1];
        let n = self.len();
        let Some(recent) = self.totals.last_chunk::<{ REACH + 1 }>() else { return true };
        let (total, mean) = (recent[REACH], recent[REACH] / n as f64);
        // Without branches, so that several spans are taken at a time.
        let mut is_inside = true;
        for (which, span) in SPANS[..FIRST_SLOW].iter().enumerate() {
            let excess = total - recent[REACH - span] - *span as f64 * mean;
            is_inside &= (self.inner[0][which] < excess) & (excess < self.inner[1][which]);
        }
        !is_inside || n.is_multiple_of(SLOW_STEP)
    }

    /// Whether the excess of any span passes this `share` of its limit. `kept` may lessen it first.
    #[inline]
    pub(super) fn passes(&self, share: f64, kept: impl Fn(usize, f64) -> f64) -> bool {
        let (n, rows) = (self.len(), self.len() as f64);
        let (total, mean) = (self.totals[n], self.totals[n] / rows);
        let passes = |which: usize| {
            let span = SPANS[which];
            span + FEWEST_BEFORE <= n && {
                let excess = kept(span, total - self.totals[n - span] - span as f64 * mean);
                let weight = self.weights[usize::from(excess > 0.0)][which];
                excess * excess * weight * rows > share * share * (rows - span as f64)
            }
        };
        (0..SPANS.len()).any(passes)
    }

    /// The number of rows since the likeliest change.
    pub(super) fn likeliest_span(&self) -> usize {
        let n = self.len();
        let gain = |span: usize| (span, self.excess(span).powi(2) / (span * (n - span)) as f64);
        first_max((SHORTEST..=LONGEST.min(n - FEWEST_BEFORE)).map(gain))
            .map_or(SHORTEST, |(span, _)| span)
    }
}

#[cfg(test)]
mod tests {
    use super::super::memory::{Correlations, LAGS, Prior};
    use super::*;

    #[test]
    fn the_quick_look_puts_no_alarm_off_for_long() {
        let noise = crate::simulate::ar1(20_000, 0.0, 9.0, 1).unwrap();
        let scores = Vec::from_iter(noise.iter().map(|own| own.tanh()));
        let prior = Prior { whitening: 0.0, cost: 9.0, spread: 1.0 };
        let memory = Memory::of(&Correlations::of([&scores[..]], LAGS), &prior);
        let mut sums =
            Sums::new(&scores[..20], &Rarity::of(&scores, [-1.0, 1.0]), &memory, 0.01, 1.0);
        let mut passed = 0;
        for &score in &scores[20..] {
            sums.push(score);
            let is_quick = |span: usize| f64::from(span < SPANS[FIRST_SLOW]);
            if sums.passes(1.0, |span, excess| excess * is_quick(span)) {
                assert!(sums.may_pass());
                passed += 1;
            }
        }
        assert!(passed > 50, "{passed}");
    }
}
