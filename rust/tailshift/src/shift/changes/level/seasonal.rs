//! The search in a series whose season was not named.

use super::findings::Findings;
use crate::series::Present;
use crate::series::season::{RemainingSeason, Season};
use crate::shift::changes::column::Column;
use crate::shift::season::EFFECT;
use crate::{Cycles, Error, Monitor, Note, Result};

/// What became of a season that was left in the record.
pub(super) enum Treatment {
    /// It stayed in, as with the published method.
    Kept,
    /// It is made of the steps that were found, as of a machine that goes on and off.
    Steps,
    /// The record is too short to remove it, so it is not one to name.
    TooShort,
    /// The search ran again, on these values without it.
    Removed(Vec<f64>),
}

impl Treatment {
    pub(super) fn note(&self, left: &RemainingSeason) -> Option<Note> {
        match self {
            Self::Kept | Self::Removed(_) => Some(left.note(EFFECT)),
            Self::Steps => Some(Note { is_warning: left.follows_calendar(), ..left.note(EFFECT) }),
            Self::TooShort => None,
        }
    }
}

/// A season that was `left` in the `column` would count as noise and hide steps, or be drawn as
/// slopes. So the `search` runs again without the cycles that lie around the changes `found` at
/// first.
pub(super) fn search_without(
    left: &RemainingSeason,
    column: &Column<'_>,
    found: Findings,
    search: impl Fn(&Present<'_>, &Season) -> Result<Findings>,
    monitor: &Monitor,
) -> Result<(Findings, Treatment)> {
    let Column { record, present, clock, .. } = column;
    let mut cycles = left.cycles.clone();
    if !found.changes.is_empty() {
        let mut by_row = found.without_changes(&present.values, &clock.ticks);
        if present.n_missing > 0 {
            by_row = present.spread(&by_row, f64::NAN);
        }
        match RemainingSeason::of(record.holding(&by_row), &[], &mut Vec::new()) {
            Some(around_steps) => cycles = around_steps.cycles,
            None => return Ok((found, Treatment::Steps)),
        }
    }
    let mut rest = Present::new(record.values, 1)?;
    let season = match Season::remove(*record, &mut rest, &Cycles::Given(cycles), monitor) {
        Err(Error::InvalidOption { .. }) => return Ok((found, Treatment::TooShort)),
        season => season?,
    };
    Ok((search(&rest, &season)?, Treatment::Removed(rest.values.into_owned())))
}
