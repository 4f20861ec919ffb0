//! One series with its season removed and its changes found, and what is left of it.

use super::options::{ChangeMethod, ChangeOptions};
use super::report::Findings;
use super::result::ChangePoints;
use super::{auto, bisection, seasonal};
use crate::numeric::hardware::both;
use crate::numeric::summary::{is_constant, mean};
use crate::series::season::{Season, Unremoved};
use crate::series::{Clock, Present, Record, missing_code_warning};
use crate::shift::changes::calibration::MOST_PERSISTENT;
use crate::shift::options::MIN_LENGTH;
use crate::shift::season;
use crate::{Note, Result};

/// Values more than this many usual steps apart have a hole between them.
const HOLE: f64 = 1.5;

pub(super) struct Column<'a> {
    pub record: Record<'a>,
    /// Less the season.
    pub present: Present<'a>,
    pub clock: Clock<'a>,
    pub season: Season,
    pub found: Findings,
    /// A season that the values still have.
    pub left: Option<Unremoved>,
    /// The values without that too, if the search was made on them.
    searched: Option<Vec<f64>>,
    /// The rows that were left out although they are not missing.
    pub set_aside: usize,
}

impl<'a> Column<'a> {
    pub(super) fn of_level(record: Record<'a>, options: &ChangeOptions) -> Result<Self> {
        let mut present = Present::new(record.values, MIN_LENGTH.max(2 * options.min_size))?;
        let is_published = options.method == ChangeMethod::BinarySegmentation;
        let by_phase = if is_published { season::phase_medians } else { season::around_level };
        let asked = (options.period, &options.cycles);
        let mut season = season::remove(record, &mut present, asked, by_phase, &options.monitor)?;
        let clock = Clock::new(record, &present);
        let mut of_left = Vec::new();
        let search = |present: &Present<'_>, season: &Season| match is_published {
            _ if is_constant(&present.values) => Ok(Findings::flat(&present.values, &[])),
            true => bisection::search(&present.values, &clock.ticks, options),
            false => auto::search(record, present, &clock.ticks, season, options),
        };
        let (found, left) = both(
            present.values.len(),
            || search(&present, &season),
            || season::unremoved(record, &present, &season, &mut of_left),
        );
        let (mut found, mut searched) = (found?, None);
        match &left {
            Some(left) if is_published => found.notes.push(left.note(season::EFFECT)),
            Some(left) => {
                let series = (record, &present, &clock.ticks[..]);
                searched =
                    seasonal::search_without(left, &mut found, series, search, &options.monitor)?;
            }
            None => (),
        }
        if is_published && options.period.is_some() {
            // The phase medians hold the level too, which belongs to the segments.
            let level = mean(&season.heights);
            season.heights.iter_mut().for_each(|value| *value -= level);
            present.values.to_mut().iter_mut().for_each(|value| *value += level);
            found.strokes.iter_mut().for_each(|stroke| stroke.level += level);
        }
        found.notes.extend(missing_code_warning(record.values));
        found.notes.extend(season.notes.iter().cloned());
        found.notes.append(&mut of_left);
        Ok(Self { record, present, clock, season, found, left, searched, set_aside: 0 })
    }

    pub(super) fn into_result(self, options: &ChangeOptions) -> ChangePoints {
        let found = self.found.in_rows(&self.present, &self.clock, options);
        let n_missing = found.n_missing - self.set_aside;
        ChangePoints { season: self.season.heights, cycles: self.season.cycles, n_missing, ..found }
    }

    /// The notes on the record and its season, without those on its level.
    pub(super) fn general_notes(&self) -> Vec<Note> {
        let of_values = missing_code_warning(self.record.values);
        of_values.into_iter().chain(self.season.notes.iter().cloned()).collect()
    }

    /// The values that were searched, less the fitted level.
    pub(super) fn residuals(&self) -> Vec<f64> {
        let mut residuals = self.found.levels(&self.clock.ticks);
        residuals
            .iter_mut()
            .zip(self.searched.as_deref().unwrap_or(&self.present.values))
            .for_each(|(level, value)| *level = value - *level);
        residuals
    }

    pub(super) fn persistence(&self) -> f64 {
        self.found.coefficients.iter().sum::<f64>().clamp(0.0, MOST_PERSISTENT)
    }

    /// What is new in each of the `residuals`. Soon after a hole less is known, so there it is scaled
    /// down, as for an AR(1).
    pub(super) fn innovations(&self, residuals: &[f64]) -> Vec<f64> {
        let (coefficients, ticks) = (&self.found.coefficients, &self.clock.ticks);
        let mut innovations = residuals.to_vec();
        for (coefficient, lag) in coefficients.iter().zip(1..=residuals.len()) {
            let pairs = innovations[lag..].iter_mut().zip(residuals);
            pairs.for_each(|(innovation, earlier)| *innovation -= coefficient * earlier);
        }
        let phi = self.persistence();
        let step = |at: usize| if at == 0 { f64::INFINITY } else { ticks[at] - ticks[at - 1] };
        for first in (0..residuals.len()).filter(|&at| step(at) > HOLE) {
            for at in first..residuals.len().min(first + coefficients.len()) {
                let kept = phi.powf(step(at).max(1.0));
                innovations[at] = (residuals[at] - kept * residuals[at.saturating_sub(1)])
                    * ((1.0 - phi * phi) / (1.0 - kept * kept)).sqrt();
            }
        }
        innovations
    }
}
