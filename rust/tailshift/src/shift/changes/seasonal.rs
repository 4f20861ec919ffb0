//! What the search says, and withdraws, where a season is left in the series.

use super::report::Findings;
use super::result::Bend;
use crate::series::season::{Season, Unremoved};
use crate::series::{Present, Record};
use crate::shift::season::EFFECT;
use crate::summary::range;
use crate::{Cycles, Error, Monitor, Note, NoteKind, Result};

/// With one value in this many at the lowest, as in daily rain, a season is one of frequency.
const ON_THE_FLOOR: usize = 3;

/// Names a season that was `left` in the record, and withdraws the slopes that followed it. A drift
/// stands only if the `search` finds it without the season too, and larger than that.
pub(super) fn own_up_to(
    left: Unremoved,
    found: &mut Findings,
    record: Record<'_>,
    ticks: &[f64],
    search: impl Fn(&[f64], &Season) -> Result<Findings>,
    monitor: &Monitor,
) -> Result<()> {
    let (mut note, drifts) = (left.note(EFFECT), found.has_trend || found.wanders);
    if !drifts && !found.changes.is_empty() {
        // Steps that merely come at even intervals, as of a machine that goes on and off, are real.
        note.is_warning = left.follows_calendar();
    }
    if drifts {
        let mut present = Present::new(record.values, 1)?;
        let season =
            match Season::remove(record, &mut present, &Cycles::Given(left.cycles), monitor) {
                // A cycle that is too short to remove is not one to name.
                Err(Error::InvalidOption { .. }) => return Ok(()),
                season => season?,
            };
        let rest = search(&present.values, &season)?;
        let stands = rest.drift(ticks) > range(&season.heights);
        let is_shared = |bend: &Bend| {
            rest.bends.iter().any(|other| {
                other.index_low <= bend.index_high && bend.index_low <= other.index_high
            })
        };
        found.wanders &= stands && rest.wanders;
        found.has_trend = stands && rest.has_trend;
        let wanders = found.wanders;
        found.bends.retain(|bend| stands && is_shared(bend) && bend.p_value.is_none() == wanders);
        note.is_warning |= !stands;
    }
    found.notes.retain(|note| note.kind != NoteKind::NearlyTrend);
    found.notes.push(note);
    Ok(())
}

/// A warning if something was `found` in values `x` whose `season` cannot be subtracted.
pub(super) fn floor_warning(x: &[f64], season: &Season, found: &Findings) -> Option<Note> {
    (!season.cycles.is_empty() && (found.has_trend || !found.changes.is_empty())).then_some(())?;
    let floor = x.iter().copied().fold(f64::INFINITY, f64::min);
    let count = x.iter().filter(|&&value| value == floor).count();
    (ON_THE_FLOOR * count > x.iter().filter(|value| !value.is_nan()).count()).then(|| {
        NoteKind::Atom.warning(format!(
            "{count} of the values are {floor}. A season in how often they occur cannot be \
             subtracted, and can pass for changes. Analyse totals instead, as by the month."
        ))
    })
}
