//! The noise of one regime as it was last fitted, and the judgement of each row since.

use std::f64::consts::FRAC_PI_6;

use super::far::{Fences, Runs};
use super::memory::{Correlations, LAGS, Memory, Prior, likely_step, stickiness};
use super::scores::{Rarity, Reference, Scores, scores_of};
use super::sums::{LONGEST, Sums};
use crate::numeric::summary::{dot, is_constant, mean};
use crate::shift::stream::calibration::tuning;

/// A stronger whitening would leave too little of a lasting shift.
const MOST_WHITENING: f64 = 0.95;
/// Rows are whitened if their lag-one correlation has this deviance: two standard errors.
const CLEAR_MEMORY: f64 = 4.0;

/// The rows that a fit learns from.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    /// Those since the last change.
    pub own: &'a [f64],
    /// How many of them raised its alarm. They were picked for being unusual, so no sum has them.
    pub picked: usize,
    /// Some from before it.
    pub earlier: &'a [f64],
}

/// Rows that have changed: the newest `span`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Signal {
    pub span: usize,
    /// Whether their level has changed, and not only their spread.
    pub is_of_level: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Watch {
    whitener: Whitener,
    reference: Reference,
    /// What a row counts for if it only goes on with an excursion.
    neutral: Scores,
    sums: [Sums; 2],
    runs: Runs,
    run_limits: [usize; 3],
}

/// Takes from each row what the one before it foretold.
#[derive(Debug, Clone, Copy)]
struct Whitener {
    fences: Fences,
    coefficient: f64,
}

impl Whitener {
    fn innovation(&self, before: f64, value: f64) -> f64 {
        value - self.coefficient * (before - self.fences.median)
    }

    fn innovations(&self, values: &[f64]) -> Vec<f64> {
        let before = [self.fences.median].into_iter().chain(values.iter().copied());
        before.zip(values).map(|(before, &value)| self.innovation(before, value)).collect()
    }

    /// Whether `value` goes on with an excursion, or holds the echo of one.
    fn follows_excursion(&self, before: f64, value: f64) -> bool {
        let side = self.fences.side(before);
        side != 0 && (self.coefficient != 0.0 || side == self.fences.side(value))
    }

    /// Adds a row to the `runs`. Its innovation has this `rank`.
    #[inline]
    fn count(&self, runs: &mut Runs, value: f64, rank: f64) {
        let side = self.fences.side(value);
        let is_carried = self.coefficient > 0.0 && f64::from(side) * rank < tuning().lasting_rank;
        runs.push(
            side,
            (value - self.fences.median).abs(),
            is_carried && !self.fences.is_outage(value),
        );
    }
}

/// The scores of one stretch of rows.
struct Scored {
    whitener: Whitener,
    reference: Reference,
    neutral: Scores,
    scores: [Vec<f64>; 2],
    runs: Runs,
}

impl Scored {
    /// `plain` has the reference and the ranks of the `values` as they are.
    fn of(values: &[f64], plain: (Reference, Vec<f64>), whitener: Whitener) -> Self {
        let (reference, ranks) = match whitener.coefficient {
            0.0 => plain,
            _ => Reference::with_ranks(&whitener.innovations(values)),
        };
        let mut scores =
            [0, 1].map(|kind| Vec::from_iter(ranks.iter().map(|&rank| scores_of(rank)[kind])));
        let (neutral, mut runs) = (scores.each_ref().map(|own| mean(own)), Runs::default());
        for (row, &value) in values.iter().enumerate() {
            whitener.count(&mut runs, value, ranks[row]);
            if row > 0 && whitener.follows_excursion(values[row - 1], value) {
                (scores[0][row], scores[1][row]) = neutral.into();
            }
        }
        Self { whitener, reference, neutral, scores, runs }
    }
}

impl Watch {
    /// False alarms come at `rate`.
    pub(crate) fn fit(rows: Rows<'_>, rate: f64) -> Self {
        let [own, earlier] = [rows.own, rows.earlier].map(Reference::with_ranks);
        let fences = Fences::of(&own.0.sorted, &earlier.0.sorted);
        let step = likely_step(&own.1);
        let (correlation, pairs) =
            Correlations::of([&earlier.1, &own.1[..step], &own.1[step..]], 1).at(1);
        let deviance = pairs * correlation * correlation;
        let coefficient = match deviance > CLEAR_MEMORY && !is_constant(rows.own) {
            // Pearson's correlation of a normal law, from Spearman's.
            true => (2.0 * (FRAC_PI_6 * correlation).sin()).clamp(-MOST_WHITENING, MOST_WHITENING),
            false => 0.0,
        };
        let earlier = (!rows.earlier.is_empty()).then(|| {
            let fences = Fences::of(&earlier.0.sorted, &[]);
            Scored::of(rows.earlier, earlier, Whitener { fences, coefficient })
        });
        let own = Scored::of(rows.own, own, Whitener { fences, coefficient });

        let memory = |kind: usize, step: usize, prior: Prior| {
            let (before, after) = own.scores[kind].split_at(step);
            let stretches =
                earlier.iter().map(|each| &each.scores[kind][..]).chain([before, after]);
            Memory::of(&Correlations::of(stretches, LAGS), &prior)
        };
        let cost = (tuning().slow_cost - 2.0 * deviance * f64::from(correlation > 0.0)).max(0.0);
        let of_level = Prior { whitening: coefficient, cost, spread: f64::INFINITY };
        let of_scale = Prior { whitening: 0.0, cost: 0.0, spread: tuning().scale_memory };
        let memories =
            [memory(0, step, of_level), memory(1, likely_step(&own.scores[1]), of_scale)];
        let widening = 1.0 + tuning().volatility * memories[1].slow();
        let sticking = if coefficient > 0.0 { stickiness(rows.own, fences.median) } else { 1.0 };
        let widenings = [widening, widening.max(sticking)];
        let shares = [1.0 - tuning().scale_share, tuning().scale_share];
        let sums = [0, 1].map(|kind| {
            let rarity = Rarity::of(&own.scores[kind], [[-1.0, 1.0], [0.0, 1.0]][kind]);
            let scores = &own.scores[kind][rows.picked..];
            Sums::new(scores, &rarity, &memories[kind], shares[kind] * rate, widenings[kind])
        });
        let Scored { whitener, reference, neutral, runs, .. } = own;
        let run_limits = runs.limits(rows.own.len(), tuning().run_share * rate, coefficient > 0.0);
        Self { whitener, reference, neutral, sums, runs, run_limits }
    }

    fn rank(&self, before: f64, value: f64) -> f64 {
        self.reference.rank(self.whitener.innovation(before, value))
    }

    #[inline]
    pub(crate) fn push(&mut self, before: f64, value: f64) {
        let rank = self.rank(before, value);
        self.whitener.count(&mut self.runs, value, rank);
        let follows = self.whitener.follows_excursion(before, value);
        let scores = if follows { self.neutral } else { scores_of(rank) };
        self.sums.iter_mut().zip(scores).for_each(|(sums, score)| sums.push(score));
    }

    /// Whether the newest rows may be the start of a change.
    pub(crate) fn is_brewing(&self) -> bool {
        let is_high = |sums: &Sums| sums.passes(tuning().brewing, |_, excess| excess);
        self.runs.is_running() || self.sums.iter().any(is_high)
    }

    /// The change that the newest of the regime's `values` complete, if any.
    #[inline]
    pub(crate) fn signal(&self, values: &[f64]) -> Option<Signal> {
        if let Some((span, is_of_level)) = self.runs.beyond(self.run_limits) {
            return Some(Signal { span: span.min(values.len() - 1).min(LONGEST), is_of_level });
        }
        let is_beyond = |sums: &Sums| {
            sums.may_pass()
                && sums.passes(1.0, |_, excess| excess)
                && sums
                    .passes(1.0, |span, excess| self.without_outliers(sums, values, span, excess))
        };
        let kind = self.sums.iter().position(is_beyond)?;
        let span = self.sums[kind].likeliest_span();
        let is_of_level = kind == 0 || self.is_one_sided(&values[values.len() - span - 1..]);
        Some(Signal { span, is_of_level })
    }

    /// Whether the `values` after the first keep to one side. A shift raises the spread's scores too.
    fn is_one_sided(&self, values: &[f64]) -> bool {
        /// In few rows, the square of the sum must be this share of the most that it can be. In
        /// many, it must be `CLEAR` times its variance.
        const SHARE: f64 = 0.75;
        const CLEAR: f64 = 8.0;
        let score = |pair: &[f64]| scores_of(self.rank(pair[0], pair[1]))[0] - self.neutral[0];
        let scores: Vec<f64> = values.windows(2).map(score).collect();
        let variance = dot(&scores, &scores).max(scores.len() as f64 * self.neutral[1]);
        scores.iter().sum::<f64>().powi(2) > variance * CLEAR.min(SHARE * scores.len() as f64)
    }

    /// The `excess` of a span, less what up to two outliers add to it. Those lie outside the fences,
    /// and well beyond the span's third farthest row.
    #[cold]
    fn without_outliers(&self, sums: &Sums, values: &[f64], span: usize, excess: f64) -> f64 {
        let (fences, value) = (self.whitener.fences, |back: usize| values[values.len() - 1 - back]);
        let distance = |back: usize| (value(back) - fences.median).abs();
        let mut backs: Vec<usize> = (0..span).collect();
        backs.select_nth_unstable_by(2, |&a, &b| {
            distance(b).total_cmp(&distance(a)).then(a.cmp(&b))
        });
        let is_outlier = |&&back: &&usize| {
            fences.side(value(back)) != 0
                && distance(back) - distance(backs[2]) > fences.reach() / 2.0
        };
        let added = backs[..2].iter().filter(is_outlier).map(|&back| sums.recent(back));
        let rest = excess - added.filter(|own| own * excess > 0.0).sum::<f64>();
        if rest * excess > 0.0 { rest } else { 0.0 }
    }
}
