//! One series with its level fitted, and the changes in the scale around it.

use super::deviations::Deviations;
use crate::series::season::RemainingSeason;
use crate::shift::Aspect;
use crate::shift::changes::atom::Atom;
use crate::shift::changes::engine::ALPHA;
use crate::shift::changes::level::{Caveat, LevelAnalysis};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::{FoundChange, Report, Spread};
use crate::shift::changes::result::ChangePoints;
use crate::{Cycle, Cycles, Error, Note, NoteKind, Record, Result};

/// A spread below this share of another is none.
const NO_SPREAD: f64 = 1e-9;

pub(super) struct ScaleAnalysis<'a> {
    pub level: LevelAnalysis<'a>,
    pub deviations: Deviations,
    /// The value whose rows were left out.
    atom: Option<Atom>,
    /// The seasons that were removed unasked.
    season_of_level: Option<RemainingSeason>,
    season_of_spread: Option<RemainingSeason>,
}

pub(crate) fn change_points(record: Record<'_>, options: &ChangeOptions) -> Result<ChangePoints> {
    let mut buffer = Vec::new();
    let scale = ScaleAnalysis::of(record, &mut buffer, options)?;
    let (changes, spreads) = scale.deviations.search(&scale.level.column.clock.ticks, options)?;
    Ok(scale.into_result(changes, spreads, options))
}

impl<'a> ScaleAnalysis<'a> {
    /// `buffer` gets the values, if an [`Atom`] is left out of them.
    pub(super) fn of(
        mut record: Record<'a>,
        buffer: &'a mut Vec<f64>,
        options: &ChangeOptions,
    ) -> Result<Self> {
        let atom = Atom::of(record.values, 2 * options.min_size);
        if let Some(atom) = &atom {
            *buffer = atom.blanked(record.values);
            record = record.holding(buffer);
        }
        let (level, season_of_level) = level_without_season(record, options)?;
        let column = &level.column;
        let mut deviations = Deviations::of(&level, &options.monitor)?;
        let mut season_of_spread = None;
        // Where the level has no season the spread may yet have one, as that of daily rain.
        if column.season.cycles.is_empty() && record.is_dated() && !deviations.are_absent {
            let scores = column.present.spread(&deviations.model.scores, f64::NAN);
            let left = RemainingSeason::of(record.holding(&scores), &[], &mut Vec::new());
            if let Some(left) = left.filter(RemainingSeason::follows_calendar)
                && deviations.remove(column, &left.cycles, &options.monitor)?
            {
                season_of_spread = Some(left);
            }
        }
        Ok(Self { level, deviations, atom, season_of_level, season_of_spread })
    }

    /// Those that were removed from the level or from the spread.
    pub(super) fn cycles(&self) -> Vec<Cycle> {
        let of_spread = self.season_of_spread.as_ref().map(|season| &season.cycles);
        of_spread.unwrap_or(&self.level.column.season.cycles).clone()
    }

    /// The rows of the atom were left out, and are not missing.
    pub(super) fn n_missing(&self) -> usize {
        self.level.column.present.n_missing - self.atom.as_ref().map_or(0, |atom| atom.rows)
    }

    /// All notes, given the `spreads` that were found.
    pub(super) fn notes(&self, spreads: &[Spread]) -> Vec<Note> {
        let few_times = self.level.found.caveat.filter(|own| matches!(own, Caveat::FewTimes(_)));
        let widest = spreads.iter().map(|piece| piece.size).fold(0.0, f64::max);
        let no_noise = if self.deviations.are_absent {
            Some("The series has no noise, so it has no spread that could change.")
        } else if spreads.iter().any(|piece| piece.size < NO_SPREAD * widest) {
            Some(
                "A stretch has no spread at all, like a stuck sensor. Read its ratio as 0, or as infinite.",
            )
        } else {
            None
        };
        (few_times.map(Caveat::note).into_iter())
            .chain(self.level.column.notes())
            .chain(self.season_of_level.iter().map(|season| season.removal_note("The series")))
            .chain(self.atom.as_ref().map(Atom::note))
            .chain(self.season_of_spread.iter().map(|season| season.removal_note("The spread")))
            .chain(no_noise.map(|text| NoteKind::NoNoise.info(text)))
            .collect()
    }

    /// The result with these `changes` and `spreads`, around the fitted level.
    pub(super) fn into_result(
        self,
        changes: Vec<FoundChange>,
        spreads: Vec<Spread>,
        options: &ChangeOptions,
    ) -> ChangePoints {
        let notes = self.notes(&spreads);
        let cycles = self.cycles();
        let n_missing = self.n_missing();
        let LevelAnalysis { column, found, .. } = self.level;
        let report = Report {
            changes,
            bends: Vec::new(),
            lines: found.lines,
            spreads,
            has_trend: found.has_trend,
            wanders: found.wanders,
            notes,
        };
        ChangePoints { cycles, n_missing, ..report.into_result(column, options) }
    }
}

/// A season that was not named is removed too, and returned, since it would pass for spread. One
/// that is only steps at even intervals stays.
fn level_without_season<'a>(
    record: Record<'a>,
    options: &ChangeOptions,
) -> Result<(LevelAnalysis<'a>, Option<RemainingSeason>)> {
    let of_level = options.clone().of(Aspect::Level).alpha(ALPHA);
    let level = LevelAnalysis::of(record, &of_level)?;
    let are_steps = !level.found.changes.is_empty() && !level.found.has_trend;
    let is_unnamed = options.period.is_none() && options.cycles == Cycles::None;
    let is_season = |left: &RemainingSeason| is_unnamed && (left.follows_calendar() || !are_steps);
    let Some(left) = level.left.clone().filter(is_season) else { return Ok((level, None)) };
    match LevelAnalysis::of(record, &of_level.cycles(Cycles::Given(left.cycles.clone()))) {
        // It is too short to remove.
        Err(Error::InvalidOption { .. }) => Ok((level, None)),
        without => Ok((without?, Some(left))),
    }
}
