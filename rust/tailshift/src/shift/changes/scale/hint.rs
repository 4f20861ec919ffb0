//! The note that a search for levels gives where only the spread changes.

use super::deviations::Deviations;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::UNIFORM_VARIANCE;
use crate::shift::changes::level::LevelAnalysis;
use crate::shift::changes::options::{ChangeMethod, ChangeOptions};
use crate::shift::single::locate::cusum_peak;
use crate::{Alternative, Note, NoteKind, Result};

/// The hint is given for a ratio beyond this or its reciprocal, which shows in a plot.
const PLAIN_RATIO: f64 = 1.5;
/// Its α, so that it is rare in noise.
const ALPHA: f64 = 0.005;
/// A series is first screened by the ranks of so many increments.
const SCREENED: usize = 512;
/// It is searched if their CUSUM reaches this height: about the 5% point of a Brownian bridge.
const SCREENING_HEIGHT: f64 = 1.4;

/// A note if the `level` does not jump and its spread plainly does.
pub(crate) fn hint(level: &LevelAnalysis<'_>, options: &ChangeOptions) -> Result<Option<Note>> {
    let x = &level.column.present.values;
    if options.method != ChangeMethod::Auto || !level.found.changes.is_empty() {
        return Ok(None);
    }
    // A glance at the steps spares most series the search.
    let steps =
        x.windows(2).step_by((x.len() / SCREENED) | 1).map(|pair| (pair[1] - pair[0]).abs());
    let ranks = Sorted::new(&steps.collect::<Vec<_>>()).centred_ranks();
    let height = cusum_peak(&ranks, Alternative::TwoSided).height;
    if height < SCREENING_HEIGHT * (ranks.len() as f64 * UNIFORM_VARIANCE).sqrt() {
        return Ok(None);
    }
    let deviations = Deviations::of(level, &options.monitor)?;
    let (changes, _) = deviations
        .search(&level.column.clock.ticks, &options.clone().alpha(ALPHA.min(options.alpha)))?;
    let ratios = changes.iter().filter_map(|found| found.change.ratio);
    Ok(ratios
        .map(|ratio| ratio.value.max(ratio.value.recip()))
        .any(|ratio| ratio > PLAIN_RATIO)
        .then(|| {
            NoteKind::SpreadChanges
                .info("The level does not jump, but the spread does. Pass of='scale' to see where.")
        }))
}
