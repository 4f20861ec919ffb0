//! The search in a series whose season was not named.

use super::report::Findings;
use crate::series::season::{Season, Unremoved};
use crate::series::{Present, Record};
use crate::shift::season::EFFECT;
use crate::{Cycles, Error, Monitor, Note, Result};

/// A season that was left in the record would count as noise and hide steps, or be drawn as
/// slopes. So the `search` runs again without it, and the values that it then saw are returned.
///
/// What was `found` in the `present` values stands if its steps are the season, as of a machine that
/// goes on and off. Only the cycles around those steps are removed. A note names the season in any case.
pub(super) fn search_without(
    left: &Unremoved,
    found: &mut Findings,
    (record, present, ticks): (Record<'_>, &Present<'_>, &[f64]),
    search: impl Fn(&Present<'_>, &Season) -> Result<Findings>,
    monitor: &Monitor,
) -> Result<Option<Vec<f64>>> {
    let mut cycles = left.cycles.clone();
    if !found.changes.is_empty() {
        let mut by_row = found.without_changes(&present.values, ticks);
        if present.n_missing > 0 {
            by_row = present.spread(&by_row, f64::NAN);
        }
        let Some(around_steps) = Unremoved::of(record.holding(&by_row), &[], &mut Vec::new())
        else {
            found.notes.push(Note { is_warning: left.follows_calendar(), ..left.note(EFFECT) });
            return Ok(None);
        };
        cycles = around_steps.cycles;
    }
    let mut rest = Present::new(record.values, 1)?;
    let season = match Season::remove(record, &mut rest, &Cycles::Given(cycles), monitor) {
        // A cycle that is too short to remove is not one to name.
        Err(Error::InvalidOption { .. }) => return Ok(None),
        season => season?,
    };
    *found = search(&rest, &season)?;
    found.notes.push(left.note(EFFECT));
    Ok(Some(rest.values.into_owned()))
}
