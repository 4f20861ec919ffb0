//! Estimates near the end of their range, beyond which no resample can show what chance allows.

use statrs::function::beta::beta_reg;

use super::limits::Resampled;
use crate::Note;
use crate::distributions::{bisect, normal_quantile, widening};
use crate::resample::calibration::tuning;
use crate::resample::checks::gather;
use crate::resample::draw::scheme::{Marks, Scheme};
use crate::resample::options::Interval;
use crate::resample::statistic::Shape;
use crate::summary::mean;

/// From this many rows on, two values other than 0 and 1 count as all that there can be, and one
/// that most rows have as an end of the range.
const TWO_VALUED: usize = 10;
/// Fewer random resamples than this tie by chance.
const LEAST_ATOM: usize = 10;
/// An atom has this many times the resamples of the next value; the tail of a count does not.
const PILE: usize = 3;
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
    pub(super) fn of(resampled: &Resampled<'_>) -> Option<Self> {
        let (all, first) = (&resampled.design.samples, &resampled.design.samples[0]);
        let wanted = if first.apart.is_some() { Shape::MeanDifference } else { Shape::Mean };
        let is_unknown = first.statistic.shape() == Shape::General;
        (first.statistic.shape() == wanted || is_unknown).then_some(())?;
        let mut rows = all.iter().flat_map(|sample| sample.values[0].iter().copied());
        let one = first.values[0][0];
        let other = rows.find(|&value| value != one).unwrap_or(1.0 - one);
        let values = [one.min(other), one.max(other)];
        let is_two_valued = resampled.design.len() >= TWO_VALUED && !resampled.design.is_constant();
        ((values == [0.0, 1.0] || is_two_valued) && rows.all(|value| values.contains(&value)))
            .then_some(())?;
        (!is_unknown || resampled.is_the_mean()).then_some(())?;

        let tally = |sign: f64, rows: &mut dyn Iterator<Item = &f64>| {
            let [hits, n] = rows.fold([0.0; 2], |[hits, n], &value| {
                [hits + f64::from(value == values[1]), n + 1.0]
            });
            [sign, hits / n, n]
        };
        let samples: Vec<[f64; 3]> = match &first.apart {
            None => {
                all.iter().map(|sample| tally(sample.sign, &mut sample.values[0].iter())).collect()
            }
            Some((sample_of, _)) => [(0, -1.0), (1, 1.0)]
                .map(|(number, sign)| {
                    let own =
                        first.values[0].iter().zip(sample_of.iter()).filter(|row| *row.1 == number);
                    tally(sign, &mut own.map(|row| row.0))
                })
                .into(),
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
                true => Note::warning(text + blind),
                false => Note::info(text),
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

    fn range(&self) -> [f64; 2] {
        let [low, high] = self.values;
        if self.samples.len() == 1 { [low, high] } else { [low - high, high - low] }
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

/// The range of `x`, if most of it lies on its least or its greatest value, as amounts do on 0.
fn floor_or_ceiling(x: &[f64]) -> [f64; 2] {
    let ends = x.iter().fold([f64::MAX, f64::MIN], widen);
    let holds = |end: f64| 2 * x.iter().filter(|&&value| value == end).count() > x.len();
    let is_end = ends.map(|end| x.len() >= TWO_VALUED && ends[0] < ends[1] && holds(end));
    [
        if is_end[0] { ends[0] } else { f64::NEG_INFINITY },
        if is_end[1] { ends[1] } else { f64::INFINITY },
    ]
}

fn widen([low, high]: [f64; 2], &value: &f64) -> [f64; 2] {
    [low.min(value), high.max(value)]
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

    /// The least and the greatest deviation, each if the resamples pile up on it.
    pub(super) fn atoms(&self) -> [Option<f64>; 2] {
        let (total, tolerance) = (self.draws.count as f64, self.tolerance());
        let units = self.design.samples.iter().map(|sample| {
            sample.plan.groups.as_ref().map_or(sample.len(), |groups| groups.units.len())
        });
        // A very short sample often gives a resample of one row repeated.
        let repeated: f64 = units.map(|count| (count as f64).powf(1.0 - count as f64)).product();
        [-1.0, 1.0].map(|sign| {
            let (end, [count, next]) = self.law.end(sign, tolerance);
            let least = if count > PILE * next { tuning().atom } else { 10.0 * tuning().atom };
            let is_seen = next > 0 && (count >= LEAST_ATOM || self.draws.is_exhaustive);
            (is_seen && count as f64 / total > least.max(2.0 * repeated)).then_some(end)
        })
    }

    /// Notes where the first of the `limits` are beyond what the statistic can be, or may be. The
    /// default interval `is_cut` off where that is certain.
    pub(super) fn keep_in_range(
        &mut self,
        limits: &mut [[f64; 2]],
        proportions: Option<&Proportions>,
        is_cut: bool,
    ) {
        let range =
            match (proportions.filter(|own| own.values == [0.0, 1.0]), &self.design.samples[..]) {
                (Some(proportions), _) => proportions.range(),
                (None, [only]) if only.statistic.shape() == Shape::Mean => {
                    floor_or_ceiling(&only.values[0])
                }
                (None, [only]) => only.statistic.range(),
                _ => return,
            };
        let tolerance = self.tolerance();
        let is_beyond = |[low, high]: [f64; 2], [least, most]: [f64; 2]| {
            (low.is_finite() && low < least - tolerance)
                || (high.is_finite() && high > most + tolerance)
        };
        let cut =
            |limit: f64| if limit.is_finite() { limit.max(range[0]).min(range[1]) } else { limit };
        if is_beyond(limits[0], range) {
            let what = if is_cut { "was cut off at" } else { "reaches beyond" };
            let end =
                if is_beyond([limits[0][0], f64::INFINITY], range) { range[0] } else { range[1] };
            self.notes.push(Note::info(format!(
                "The interval {what} {end}, where the statistic's range ends."
            )));
        }
        if let Some((seeming, what)) = self.seeming_range()
            && self.interval != Interval::ClopperPearson
            && is_beyond(limits[0].map(cut), seeming)
        {
            self.notes.push(Note::info(format!(
                "The interval reaches beyond {what}. If the truth cannot lie out there, cut it off."
            )));
        }
        if is_cut {
            limits.iter_mut().for_each(|limits| *limits = limits.map(cut));
        }
    }

    /// The range that the statistic of a single sample seems to have, and what shows it.
    fn seeming_range(&self) -> Option<([f64; 2], &'static str)> {
        let [sample] = &self.design.samples[..] else { return None };
        match sample.statistic.shape() {
            // The truth lies beyond the data's extremes, which smaller resamples are also meant for.
            Shape::Quantile(0.0 | 1.0) => None,
            Shape::Mean | Shape::Quantile(_) => {
                Some((sample.values[0].iter().fold([f64::MAX, f64::MIN], widen), "all the data"))
            }
            _ if sample.plan.scheme.is_reduced() => None,
            _ => {
                let [low, high] = self.atoms().map(|atom| atom.map(|atom| sample.estimate + atom));
                Some((
                    [low.unwrap_or(f64::MIN), high.unwrap_or(f64::MAX)],
                    "a value on which the resamples pile up",
                ))
            }
        }
    }
}
