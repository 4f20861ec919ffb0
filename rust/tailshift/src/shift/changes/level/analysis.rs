//! One series with its season removed and the changes in its level found, and what is left of it.

use super::calibration::MOST_PERSISTENT;
use super::findings::Findings;
use super::seasonal::{self, Treatment};
use super::{auto, bisection};
use crate::limits::MIN_LENGTH;
use crate::numeric::hardware::both;
use crate::numeric::summary::{is_constant, mean};
use crate::series::season::{RemainingSeason, Season};
use crate::series::{Clock, Present, Record};
use crate::shift::changes::column::Column;
use crate::shift::changes::options::{ChangeMethod, ChangeOptions};
use crate::shift::changes::report::Report;
use crate::shift::changes::result::ChangePoints;
use crate::shift::season::{self, SeasonRequest};
use crate::{Note, Result};

/// Values more than this many usual steps apart have a hole between them.
const HOLE: f64 = 1.5;

pub(crate) struct LevelAnalysis<'a> {
    pub column: Column<'a>,
    pub found: Findings,
    /// A season that the values still have.
    pub left: Option<RemainingSeason>,
    treatment: Treatment,
    /// On waves that are left, and that removing more would not mend.
    wave_notes: Vec<Note>,
}

impl<'a> LevelAnalysis<'a> {
    pub(crate) fn of(record: Record<'a>, options: &ChangeOptions) -> Result<Self> {
        let mut present = Present::new(record.values, MIN_LENGTH.max(2 * options.min_size))?;
        let is_published = options.method == ChangeMethod::BinarySegmentation;
        let asked = SeasonRequest { period: options.period, cycles: &options.cycles, is_published };
        let season = season::remove(record, &mut present, asked, &options.monitor)?;
        let clock = Clock::new(record, &present);
        let mut column = Column { record, present, clock, season };
        let ticks = &column.clock.ticks;
        let search = |present: &Present<'_>, season: &Season| match is_published {
            _ if is_constant(&present.values) => Ok(Findings::flat(&present.values, &[])),
            true => bisection::search(&present.values, ticks, options),
            false => auto::search(record, present, ticks, season, options),
        };
        let mut wave_notes = Vec::new();
        let (found, left) = both(
            ticks.len(),
            || search(&column.present, &column.season),
            || season::remaining(record, &column.present, &column.season, &mut wave_notes),
        );
        let (mut found, treatment) = match left.as_ref().filter(|_| !is_published) {
            Some(left) => {
                seasonal::search_without(left, &column, found?, search, &options.monitor)?
            }
            None => (found?, Treatment::Kept),
        };
        if is_published && options.period.is_some() {
            // The phase medians hold the level too, which belongs to the segments.
            let level = mean(&column.season.heights);
            column.season.heights.iter_mut().for_each(|value| *value -= level);
            column.present.values.to_mut().iter_mut().for_each(|value| *value += level);
            found.lines.iter_mut().for_each(|line| line.level += level);
        }
        Ok(Self { column, found, left, treatment, wave_notes })
    }

    /// `hint` is a note that points to another aspect.
    pub(crate) fn into_result(self, hint: Option<Note>, options: &ChangeOptions) -> ChangePoints {
        let Self { column, found, left, treatment, wave_notes } = self;
        let notes = found
            .remarks(&column.clock)
            .chain(left.and_then(|left| treatment.note(&left)))
            .chain(column.notes())
            .chain(wave_notes)
            .chain(hint)
            .chain(found.near_misses(|at| column.present.row(at), options.min_size))
            .collect();
        let Findings { changes, bends, lines, has_trend, wanders, .. } = found;
        Report { changes, bends, lines, has_trend, wanders, notes, ..Report::default() }
            .into_result(column, options)
    }

    /// The values that were searched, less the fitted level.
    pub(crate) fn residuals(&self) -> Vec<f64> {
        let mut residuals = self.found.levels(&self.column.clock.ticks);
        let searched = match &self.treatment {
            Treatment::Removed(values) => values,
            _ => &self.column.present.values[..],
        };
        residuals.iter_mut().zip(searched).for_each(|(level, value)| *level = value - *level);
        residuals
    }

    pub(crate) fn persistence(&self) -> f64 {
        self.found.coefficients.iter().sum::<f64>().clamp(0.0, MOST_PERSISTENT)
    }

    /// What is new in each of the `residuals`. Soon after a hole less is known, so there it is
    /// scaled down, as for an AR(1).
    pub(crate) fn innovations(&self, residuals: &[f64]) -> Vec<f64> {
        let (coefficients, ticks) = (&self.found.coefficients, &self.column.clock.ticks);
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
