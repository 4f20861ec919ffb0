//! The search in a series whose season was not named.

use super::report::Findings;
use crate::series::season::{Season, Unremoved};
use crate::series::{Present, Record};
use crate::shift::season::EFFECT;
use crate::{Cycles, Error, Monitor, Result};

/// A season that was left in the record would count as noise and hide steps, or be drawn as
/// slopes. So the `search` runs again without it, and the values that it then saw are returned.
///
/// What was `found` in the `present` values stands if its steps are the season, as of a machine that
/// goes on and off. A note names the season in either case.
pub(super) fn search_without(
    left: &Unremoved,
    found: &mut Findings,
    (record, present, ticks): (Record<'_>, &Present<'_>, &[f64]),
    search: impl Fn(&Present<'_>, &Season) -> Result<Findings>,
    monitor: &Monitor,
) -> Result<Option<Vec<f64>>> {
    let (mut note, mut rest) = (left.note(EFFECT), Present::new(record.values, 1)?);
    if !found.changes.is_empty() && !found.has_trend && !found.wanders {
        let levels = found.levels(ticks);
        let residuals: Vec<f64> =
            present.values.iter().zip(levels).map(|(x, level)| x - level).collect();
        let by_row = present.spread(&residuals, f64::NAN);
        if Unremoved::of(record.holding(&by_row), &[], &mut Vec::new()).is_none() {
            note.is_warning = left.follows_calendar();
            found.notes.push(note);
            return Ok(None);
        }
    }
    let cycles = Cycles::Given(left.cycles.clone());
    let season = match Season::remove(record, &mut rest, &cycles, monitor) {
        // A cycle that is too short to remove is not one to name.
        Err(Error::InvalidOption { .. }) => return Ok(None),
        season => season?,
    };
    *found = search(&rest, &season)?;
    found.notes.push(note);
    Ok(Some(rest.values.into_owned()))
}
