//! The limits of the chosen interval, or of another where the data do not admit it.

use super::limits::Resampled;
use super::proportions::Proportions;
use super::small::handful_warning;
use crate::error::require;
use crate::resample::options::{BootstrapOptions, Interval};
use crate::resample::statistic::Shape;
use crate::{Alternative, Error, Note, NoteKind, Result};

/// With fewer clusters, 95% intervals of a standard deviation cover less than 90%.
const FEW_CLUSTERS: usize = 10;

impl Resampled<'_> {
    /// The limits for each chance of a miss, and factor by which to widen an interval that takes the
    /// spread of the resamples as known. `interval` becomes the one that could be used.
    pub(crate) fn limits(
        &mut self,
        wanted: &[(f64, f64)],
        options: &BootstrapOptions,
    ) -> Result<Vec<[f64; 2]>> {
        let levels = |&(miss, _): &(f64, f64)| match options.alternative {
            Alternative::TwoSided => vec![0.5 * miss, 1.0 - 0.5 * miss],
            Alternative::Greater => vec![miss],
            Alternative::Less => vec![1.0 - miss],
        };
        let levels: Vec<f64> = wanted.iter().flat_map(levels).collect();
        let (is_auto, proportions) = (options.interval == Interval::Auto, Proportions::of(self));
        let remedy = "it is for the mean of data with two values, such as 0 and 1; use 'auto'";
        require(
            proportions.is_some() || self.interval != Interval::ClopperPearson,
            "interval",
            self.interval,
            remedy,
        )?;
        if let Some(note) = proportions.as_ref().and_then(Proportions::note_if_few)
            && is_auto
            && options.resampler.is_none()
        {
            self.interval = Interval::ClopperPearson;
            self.notes.push(note);
        }
        let found = match proportions.as_ref().filter(|_| self.interval == Interval::ClopperPearson)
        {
            Some(proportions) => levels.iter().map(|&p| proportions.distance(p)).collect(),
            None => self.distances_or_fallback(&levels, options)?,
        };
        let estimate = self.design.estimate();
        let limits =
            found.chunks(levels.len() / wanted.len()).zip(wanted).map(|(found, &(_, factor))| {
                let factor = if self.interval.takes_spread_as_known() { factor } else { 1.0 };
                let distances = match (options.alternative, found) {
                    (_, &[low, high]) => self.widen_if_empty([low.min(high), high.max(low)]),
                    (Alternative::Greater, _) => [found[0], f64::INFINITY],
                    _ => [f64::NEG_INFINITY, found[0]],
                };
                distances.map(|distance| estimate + factor * distance)
            });
        let mut limits: Vec<[f64; 2]> = limits.collect();
        self.notes.extend(self.too_few_clusters());
        let is_formula = matches!(self.interval, Interval::Student | Interval::ClopperPearson);
        let is_warned = self.notes.iter().any(|note| note.is_warning);
        if is_auto && !(is_formula || is_warned || options.scheme.is_reduced()) {
            self.notes.extend(handful_warning(self.design)?);
        }
        self.keep_in_range(&mut limits, proportions.as_ref(), is_auto);
        self.notes.dedup();
        Ok(limits)
    }

    /// Student's t makes up for few clusters only in a mean or a quantile.
    fn too_few_clusters(&self) -> Option<Note> {
        let sample = &self.design.samples[0];
        let count = sample.plan.groups.as_ref().filter(|groups| groups.are_clusters)?.units.len();
        (count < FEW_CLUSTERS && sample.statistic.shape() == Shape::General).then(|| {
            NoteKind::FewUnits.warning(format!(
                "With only {count} clusters, the interval of a statistic that depends on how they \
                 differ, such as a spread or a correlation, covers too seldom."
            ))
        })
    }

    fn distances_or_fallback(
        &mut self,
        levels: &[f64],
        options: &BootstrapOptions,
    ) -> Result<Vec<f64>> {
        let is_auto = options.interval == Interval::Auto;
        if is_auto && self.interval == Interval::Bca && self.atoms().iter().any(Option::is_some) {
            self.interval = Interval::Percentile;
            self.notes.push(NoteKind::Fallback.info(
                "Many resamples lie at a limit of the statistic, where BCa fails, so 'percentile' was used.",
            ));
        }
        let mut found = self.distances(self.interval, levels)?;
        if found.is_none() {
            let fallback =
                if options.scheme.is_reduced() { Interval::Basic } else { Interval::Percentile };
            self.notes.push(NoteKind::Fallback.info(format!(
                "Too many resamples are constant or one-sided for interval={}, so {fallback} was used.",
                self.interval
            )));
            (self.interval, found) = (fallback, self.distances(fallback, levels)?);
        }
        let overflow =
            || Error::Unsuitable("the resampled statistic overflows; rescale the data".into());
        let mut found = found.ok_or_else(overflow)?;
        // One large cluster passes for skewness, and the correction for that then misleads.
        if is_auto
            && self.units.is_some()
            && matches!(self.interval, Interval::Bca | Interval::Studentized)
        {
            let plain = self.distances(Interval::Percentile, levels)?.ok_or_else(overflow)?;
            for ((distance, plain), &p) in found.iter_mut().zip(plain).zip(levels) {
                *distance = if p < 0.5 { distance.min(plain) } else { distance.max(plain) };
            }
        }
        Ok(found)
    }

    /// Ties can put both limits on one value, which would claim a certainty that is not there.
    fn widen_if_empty(&mut self, [low, high]: [f64; 2]) -> [f64; 2] {
        let tolerance = self.tolerance();
        if high - low > tolerance {
            return [low, high];
        }
        let reflects = !matches!(self.interval, Interval::Percentile | Interval::Bca);
        let [below, above] = self.law.neighbours(if reflects { -low } else { low }, tolerance);
        let first = &self.design.samples[0];
        let may_be_share =
            first.statistic.shape() == Shape::General && matches!(first.values[0][0], 0.0 | 1.0);
        self.notes.push(if self.design.is_constant() && may_be_share {
            NoteKind::Constant.info("The data are constant, so the interval is a point. For a proportion, pass statistic='mean'.")
        } else if self.design.is_constant() {
            NoteKind::Constant.info("The data are constant, so the interval is a point.")
        } else if above - below <= tolerance {
            NoteKind::PointInterval.warning(
                "The statistic is the same on every resample, so the interval is a point. It is \
                 not that certain.",
            )
        } else {
            NoteKind::Ties.info(
                "Ties put both limits on one value, so they were moved out to the nearest other \
                 resampled values.",
            )
        });
        // Sums over groups leave rounding errors, which could put the point beside the estimate.
        let is_point = self.units.is_some() && below.abs().max(above.abs()) <= tolerance;
        match reflects {
            _ if is_point => [0.0; 2],
            true => [-above, -below],
            false => [below, above],
        }
    }
}
