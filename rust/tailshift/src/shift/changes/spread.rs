//! Changes in scale. The level is fitted first, with its season, jumps and slopes, and the search
//! then runs on the [`Deviations`] from it.

use super::atom::Atom;
use super::calibration::ALPHA;
use super::column::Column;
use super::deviations::Deviations;
use super::options::{ChangeMethod, ChangeOptions};
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::UNIFORM_VARIANCE;
use crate::series::Record;
use crate::series::season::Unremoved;
use crate::shift::Aspect;
use crate::shift::locate::cusum_peak;
use crate::{Alternative, Cycles, Error, Note, NoteKind, Result};

/// The hint is given for a ratio beyond this or its reciprocal, which shows in a plot, and at this
/// α, so that it is rare in noise.
const PLAIN: (f64, f64) = (1.5, 0.005);
/// It is looked into if the ranks of so many steps have a bridge of this height: about its 5% point.
const GLANCE: (usize, f64) = (512, 1.4);
/// A spread below this share of another is none.
const NO_SPREAD: f64 = 1e-9;

pub(super) struct Spread<'a> {
    pub column: Column<'a>,
    pub deviations: Deviations,
}

impl<'a> Spread<'a> {
    /// `kept` gets the values, if an [`Atom`] is left out of them.
    pub(super) fn of(
        mut record: Record<'a>,
        kept: &'a mut Vec<f64>,
        options: &ChangeOptions,
    ) -> Result<Self> {
        let atom = Atom::of(record.values, 2 * options.min_size);
        if let Some(atom) = &atom {
            *kept = atom.blanked(record.values);
            record = record.holding(kept);
        }
        let mut column = level_without_season(record, options)?;
        column.found.notes.extend(atom.as_ref().map(Atom::note));
        column.set_aside = atom.map_or(0, |atom| atom.rows);
        let mut deviations = Deviations::of(&column, &options.monitor)?;
        // Where the level has no season the spread may yet have one, as that of daily rain.
        if column.season.cycles.is_empty() && record.is_dated() && !deviations.are_absent {
            let scores = column.present.spread(&deviations.spells.scores, f64::NAN);
            let left = Unremoved::of(record.holding(&scores), &[], &mut Vec::new());
            if let Some(left) = left.filter(Unremoved::follows_calendar)
                && deviations.remove(&column, &left.cycles, &options.monitor)?
            {
                column.found.notes.push(left.removal_note("The spread"));
                column.season.cycles = left.cycles;
            }
        }
        Ok(Self { column, deviations })
    }

    /// With the changes in scale in the place of those in level.
    pub(super) fn searched(mut self, options: &ChangeOptions) -> Result<Self> {
        let (found, deviations) = (&mut self.column.found, &self.deviations);
        (found.changes, found.spreads) = deviations.search(&self.column.clock.ticks, options)?;
        found.bends.clear();
        found.notes.extend(deviations.are_absent.then(no_noise).or_else(|| stuck(&found.spreads)));
        Ok(self)
    }
}

pub(super) fn no_noise() -> Note {
    NoteKind::NoNoise.info("The series has no noise, so it has no spread that could change.")
}

/// A note if one of the `spreads` is only an error of arithmetic.
pub(super) fn stuck(spreads: &[(usize, f64)]) -> Option<Note> {
    let widest = spreads.iter().map(|piece| piece.1).fold(0.0, f64::max);
    spreads.iter().any(|piece| piece.1 < NO_SPREAD * widest).then(|| {
        NoteKind::NoNoise.info("A stretch has no spread at all, like a stuck sensor. Read its ratio as 0, or as infinite.")
    })
}

/// A season that was not named is removed too, since it would pass for spread, unless it is only
/// steps at even intervals. Of the notes, those on the level are dropped.
fn level_without_season<'a>(record: Record<'a>, options: &ChangeOptions) -> Result<Column<'a>> {
    let level = options.clone().of(Aspect::Level).alpha(ALPHA);
    let mut column = Column::of_level(record, &level)?;
    let are_steps = !column.found.changes.is_empty() && !column.found.has_trend;
    let is_unnamed = options.period.is_none() && options.cycles == Cycles::None;
    let mut note = None;
    if let Some(left) = column.left.take()
        && is_unnamed
        && (left.follows_calendar() || !are_steps)
    {
        match Column::of_level(record, &level.cycles(Cycles::Given(left.cycles.clone()))) {
            // It is too short to remove.
            Err(Error::InvalidOption { .. }) => (),
            without => (column, note) = (without?, Some(left.removal_note("The series"))),
        }
    }
    column.found.notes.retain(|note| note.kind == NoteKind::RepeatedTimes);
    column.found.notes.extend(column.general_notes());
    column.found.notes.extend(note);
    Ok(column)
}

/// A note if the level of `column` does not jump and its spread plainly does.
pub(super) fn hint(column: &Column<'_>, options: &ChangeOptions) -> Result<Option<Note>> {
    let x = &column.present.values;
    if options.method != ChangeMethod::Auto || !column.found.changes.is_empty() {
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
    let deviations = Deviations::of(column, &options.monitor)?;
    let (changes, _) = deviations
        .search(&column.clock.ticks, &options.clone().alpha(PLAIN.1.min(options.alpha)))?;
    let ratios = changes.iter().filter_map(|found| found.change.ratio);
    Ok(ratios.map(|ratio| ratio.value.max(ratio.value.recip())).any(|ratio| ratio > PLAIN.0).then(
        || {
            NoteKind::SpreadChanges
                .info("The level does not jump, but the spread does. Pass of='scale' to see where.")
        },
    ))
}
