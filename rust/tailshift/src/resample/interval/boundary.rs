//! Estimates near the end of their range, beyond which no resample can show what chance allows.

use super::limits::Resampled;
use super::proportions::{Proportions, TWO_VALUED};
use crate::NoteKind;
use crate::resample::calibration::tuning;
use crate::resample::options::Interval;
use crate::resample::statistic::Shape;

/// Fewer random resamples than this tie by chance.
const LEAST_ATOM: usize = 10;
/// An atom has this many times the resamples of the next value; the tail of a count does not.
const PILE: usize = 3;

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
        let range = match (proportions.and_then(Proportions::range), &self.design.samples[..]) {
            (Some(range), _) => range,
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
            self.notes.push(
                NoteKind::BeyondRange
                    .info(format!("The interval {what} {end}, where the statistic's range ends.")),
            );
        }
        if let Some((seeming, what)) = self.seeming_range()
            && self.interval != Interval::ClopperPearson
            && is_beyond(limits[0].map(cut), seeming)
        {
            self.notes.push(NoteKind::BeyondRange.info(format!(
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
