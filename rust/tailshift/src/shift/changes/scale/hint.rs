//! The note that a search for levels gives where only the spread changes.

use super::deviations::Deviations;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::UNIFORM_VARIANCE;
use crate::shift::changes::level::Level;
use crate::shift::changes::options::{ChangeMethod, ChangeOptions};
use crate::shift::single::locate::cusum_peak;
use crate::{Alternative, Note, NoteKind, Result};

/// The hint is given for a ratio beyond this or its reciprocal, which shows in a plot, and at this
/// α, so that it is rare in noise.
const PLAIN: (f64, f64) = (1.5, 0.005);
/// It is looked into if the ranks of so many steps have a bridge of this height: about its 5% point.
const GLANCE: (usize, f64) = (512, 1.4);

/// A note if the `level` does not jump and its spread plainly does.
pub(crate) fn hint(level: &Level<'_>, options: &ChangeOptions) -> Result<Option<Note>> {
    let x = &level.column.present.values;
    if options.method != ChangeMethod::Auto || !level.found.changes.is_empty() {
        return Ok(None);
    }
    // A glance at the steps spares most series the search.
    let steps =
        x.windows(2).step_by((x.len() / GLANCE.0) | 1).map(|pair| (pair[1] - pair[0]).abs());
    let ranks = Sorted::new(&steps.collect::<Vec<_>>()).centred_ranks();
    let height = cusum_peak(&ranks, Alternative::TwoSided).height;
    if height < GLANCE.1 * (ranks.len() as f64 * UNIFORM_VARIANCE).sqrt() {
        return Ok(None);
    }
    let deviations = Deviations::of(level, &options.monitor)?;
    let (changes, _) = deviations
        .search(&level.column.clock.ticks, &options.clone().alpha(PLAIN.1.min(options.alpha)))?;
    let ratios = changes.iter().filter_map(|found| found.change.ratio);
    Ok(ratios.map(|ratio| ratio.value.max(ratio.value.recip())).any(|ratio| ratio > PLAIN.0).then(
        || {
            NoteKind::SpreadChanges
                .info("The level does not jump, but the spread does. Pass of='scale' to see where.")
        },
    ))
}
