//! The exact interval for the mean of data with two values, one of which is too rare to resample.

use statrs::function::beta::beta_reg;

use super::limits::Resampled;
use crate::numeric::distributions::{bisect, normal_quantile, widening};
use crate::numeric::summary::mean;
use crate::resample::calibration::tuning;
use crate::resample::checks::gather;
use crate::resample::draw::scheme::{Marks, Scheme};
use crate::resample::sample::Sample;
use crate::resample::statistic::Shape;
use crate::{Note, NoteKind};

/// From this many rows on, two values other than 0 and 1 count as all that there can be, and one
/// that most rows have as an end of the range.
pub(super) const TWO_VALUED: usize = 10;
/// So many resamples show whether a function is the mean.
const PROBES: usize = 50;
/// With this many hits and misses, a Beta law is normal to well within a hundredth of its spread.
const NORMAL_HITS: f64 = 1e5;

/// The mean of data with two values, or a difference of such means.
pub(super) struct Proportions {
    values: [f64; 2],
    /// For each sample: its sign, its share of the higher value, and its rows.
    samples: Vec<[f64; 3]>,
    /// So many rows are worth one independent row (Korn and Graubard 1998).
    design_effect: f64,
    /// Whether the rows may be dependent, and the data cannot show how much.
    is_blind: bool,
}

impl Proportions {
    pub(super) fn of<'a>(resampled: &Resampled<'a>) -> Option<Self> {
        let (all, first) = (&resampled.design.samples, &resampled.design.samples[0]);
        let is_paired = first.values.len() == 2;
        let wanted =
            if first.apart.is_some() || is_paired { Shape::MeanDifference } else { Shape::Mean };
        let is_unknown = first.statistic.shape() == Shape::General;
        if first.statistic.shape() != wanted && !is_unknown {
            return None;
        }
        let mut rows = all.iter().flat_map(|sample| &sample.values).flat_map(|x| x.iter().copied());
        let one = first.values[0][0];
        let other = rows.find(|&value| value != one).unwrap_or(1.0 - one);
        let values = [one.min(other), one.max(other)];
        let is_two_valued = resampled.design.len() >= TWO_VALUED && !resampled.design.is_constant();
        let is_binary =
            (values == [0.0, 1.0] || is_two_valued) && rows.all(|value| values.contains(&value));
        if !is_binary || is_unknown && !resampled.is_the_mean() {
            return None;
        }

        let tally = |sign: f64, rows: &mut dyn Iterator<Item = bool>| {
            let [hits, n] = rows.fold([0.0; 2], |[hits, n], hit| [hits + f64::from(hit), n + 1.0]);
            [sign, hits / n, n]
        };
        let hits =
            |sample: &'a Sample<'_>| sample.values[0].iter().map(|&value| value == values[1]);
        let sides = [(0, -1.0), (1, 1.0)];
        let samples: Vec<[f64; 3]> = match &first.apart {
            // Only the pairs that disagree count: those that fell, and those that rose.
            None if is_paired => {
                let steps = || first.values[0].iter().zip(&*first.values[1]).map(|(a, b)| b - a);
                sides
                    .map(|(_, sign)| tally(sign, &mut steps().map(|step| sign * step > 0.0)))
                    .into()
            }
            None => all.iter().map(|sample| tally(sample.sign, &mut hits(sample))).collect(),
            Some((sample_of, _)) => {
                let own =
                    |number| hits(first).zip(sample_of.iter()).filter(move |row| *row.1 == number);
                sides.map(|(number, sign)| tally(sign, &mut own(number).map(|row| row.0))).into()
            }
        };
        let clusters = first.plan.groups.as_ref().filter(|groups| groups.are_clusters);
        let is_serial = first.plan.scheme.has_blocks() || first.plan.scheme == Scheme::Subseries;
        let binomial: f64 = samples.iter().map(|[_, share, n]| share * (1.0 - share) / n).sum();
        let design_effect = match clusters {
            None if !is_serial => 1.0,
            _ if binomial > 0.0 => {
                let error = resampled.law.standard_deviation() / (values[1] - values[0]);
                let for_few =
                    resampled.units.as_ref().map_or(1.0, |units| widening(0.975, units.degrees));
                ((for_few * error).powi(2) / binomial).max(1.0)
            }
            // Hits may come in whole clusters.
            Some(groups) => groups.squared_sizes(0..groups.units.len()) / first.len() as f64,
            None => 1.0,
        };
        Some(Self { values, samples, design_effect, is_blind: is_serial && binomial == 0.0 })
    }

    pub(super) fn note_if_few(&self) -> Option<Note> {
        let rarer =
            |[_, share, n]: &[f64; 3]| (share.min(1.0 - share) * n).round() / self.design_effect;
        let [low, high] = self.values;
        let text = format!(
            "The data count as a proportion of the values {low} and {high}. One is too rare for \
             resampling, so the interval is Clopper and Pearson's."
        );
        let blind = " It takes the rows as independent; if the rarer value comes in runs, it is too narrow.";
        self.samples.iter().any(|sample| rarer(sample) < tuning().few_hits).then(|| {
            match self.is_blind {
                true => NoteKind::Proportion.warning(text + blind),
                false => NoteKind::Proportion.info(text),
            }
        })
    }

    /// From the estimate to the limit that the truth lies below with chance `p`. Those of two samples
    /// add in squares (Newcombe 1998).
    pub(super) fn distance(&self, p: f64) -> f64 {
        let (side, miss) = if p < 0.5 { (-1.0, p) } else { (1.0, 1.0 - p) };
        let own = |&[sign, share, n]: &[f64; 3]| {
            let share = if sign * side < 0.0 { share } else { 1.0 - share };
            share - lower_limit(share, n / self.design_effect, miss)
        };
        side * (self.values[1] - self.values[0])
            * self.samples.iter().map(own).fold(0.0, f64::hypot)
    }

    /// That of the statistic, if the values are 0 and 1.
    pub(super) fn range(&self) -> Option<[f64; 2]> {
        (self.values == [0.0, 1.0])
            .then_some([if self.samples.len() == 1 { 0.0 } else { -1.0 }, 1.0])
    }
}

/// The chance of a hit at which a `share` of `n` or more has the chance `miss`.
fn lower_limit(share: f64, n: f64, miss: f64) -> f64 {
    match (share * n, (1.0 - share) * n + 1.0) {
        (0.0, _) => 0.0,
        (hits, others) if hits.min(others) > NORMAL_HITS => {
            share + normal_quantile(miss) * (share * (1.0 - share) / n).sqrt()
        }
        (hits, others) => bisect(0.0, share, |chance| beta_reg(hits, others, chance) >= miss),
    }
}

impl Resampled<'_> {
    /// Whether a function of one varying column gave the mean on the resamples.
    fn is_the_mean(&self) -> bool {
        let [sample] = &self.design.samples[..] else { return false };
        let ([x], None) = (&sample.values[..], &sample.apart) else { return false };
        let is_mean = |(number, value): (usize, &f64)| {
            let mut rows = Vec::new();
            sample.draw(self.draws, number, &mut Marks::default(), &mut rows);
            (mean(&gather(x, &rows)) - value).abs() <= self.tolerance()
        };
        let every = self.draws.count.div_ceil(PROBES);
        !self.design.is_constant()
            && self.replicates[0].values.iter().enumerate().step_by(every).all(is_mean)
    }
}
