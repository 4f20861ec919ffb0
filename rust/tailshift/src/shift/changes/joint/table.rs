//! The columns, each searched alone, and their scores side by side.

use rayon::prelude::*;

use super::calibration::tuning;
use super::member::{Analyse, Member, Request};
use super::merge::Sighting;
use super::model::{Chance, whitened};
use super::result::Size;
use super::scores::standardise;
use crate::error::require_between;
use crate::series::{Observations, Present, Record};
use crate::shift::ShiftOptions;
use crate::shift::changes::engine::{ALPHA, Sums};
use crate::shift::changes::options::ChangeOptions;
use crate::{Error, Note, NoteKind, Result};

/// The work grows with the cube of the columns.
const MOST_COLUMNS: usize = 2000;
/// A step with a lower p-value would stand at any α that the columns' trends call for.
const CERTAIN: f64 = 1e-30;

pub(super) struct Table<'a> {
    /// The first column, for its times.
    pub record: Record<'a>,
    /// None for a column with too few values.
    pub members: Vec<Option<Member>>,
    /// What one column's p-value is multiplied by.
    pub searches: f64,
    /// The deviance by which the columns' trends favour a line over a step.
    for_trends: f64,
    /// The rows with any value.
    pub n: usize,
    pub notes: Vec<Note>,
}

/// The whitened scores, at the times that have any.
pub(super) struct Together {
    pub sums: Sums,
    pub chance: Chance,
    /// For each, its first row, and the row after the last value before it.
    rows: Vec<[usize; 2]>,
}

impl Together {
    pub(super) fn in_rows(&self, [index, low, high]: [usize; 3]) -> [usize; 3] {
        let index = self.rows[index][0];
        [index, self.rows[low][1].min(index), self.rows[high][0]]
    }
}

impl<'a> Table<'a> {
    pub(super) fn new(
        analyse: Analyse,
        columns: &[(&str, Record<'a>)],
        options: &ChangeOptions,
        test: Option<&ShiftOptions>,
    ) -> Result<Self> {
        require_between("the number of columns", columns.len(), 1, MOST_COLUMNS)?;
        let record = columns[0].1;
        if let Some((name, other)) = columns.iter().find(|(_, other)| other.len() != record.len()) {
            let (first, rows) = (columns[0].0, [record.len(), other.len()]);
            let text =
                format!("column '{first}' has {} rows, and '{name}' has {}", rows[0], rows[1]);
            return Err(Error::Unsuitable(text));
        }
        let varies = |values: &[f64]| {
            let mut present = values.iter().filter(|value| !value.is_nan());
            present.next().is_some_and(|first| present.any(|value| value != first))
        };
        let vary: Vec<bool> = columns.iter().map(|(_, own)| varies(own.values)).collect();
        let searches = 2.0 * vary.iter().filter(|&&varies| varies).count().max(1) as f64;
        let mut alone = options.clone().alpha(options.alpha / searches);
        (alone.min_shift, alone.max_changes) = (None, None);
        let search = |record: Record<'_>, lenient: f64| {
            analyse(record, Request { options: &alone, lenient, test })
        };
        let mut outcomes: Vec<Result<Member>> =
            columns.par_iter().map(|column| search(column.1, ALPHA)).collect();
        // Where more columns have clear trends than steps, weak steps are likely trends too.
        let drifting = outcomes.iter().flatten().filter(|member| member.drifts).count();
        let stepping = outcomes.iter().flatten().filter(|member| !member.own.changes.is_empty());
        let drifting = drifting.saturating_sub(stepping.count());
        let for_trends = tuning().trend_odds * drifting as f64 / (0.5 * searches);
        let has_weak_step = |member: &Member| {
            member.has_withdrawn || member.own.changes.iter().any(|change| change.p_value > CERTAIN)
        };
        outcomes.par_iter_mut().zip(columns).for_each(|(outcome, column)| {
            if drifting > 0 && outcome.as_ref().is_ok_and(has_weak_step) {
                *outcome = search(column.1, ALPHA * (-0.5 * for_trends).exp());
            }
        });
        let is_short = |error: &Error| {
            matches!(error, Error::AllMissing(_) | Error::TooShort { .. } | Error::Empty)
        };
        let are_all_short = outcomes.iter().all(|outcome| outcome.as_ref().is_err_and(is_short));
        let (mut members, mut said) = (Vec::new(), Vec::new());
        for ((outcome, &(name, _)), varies) in outcomes.into_iter().zip(columns).zip(vary) {
            let notes = match &outcome {
                Ok(_) if !varies => vec![NoteKind::Constant.info("The series is constant.")],
                Ok(member) => member.own.notes.clone(),
                Err(error) if is_short(error) && !are_all_short => {
                    vec![NoteKind::ColumnLeftOut.warning(format!("Left out, because {error}."))]
                }
                Err(error @ (Error::Infinite { .. } | Error::Unsuitable(_))) => {
                    return Err(Error::Unsuitable(format!("column '{name}': {error}")));
                }
                Err(error) => return Err(error.clone()),
            };
            said.extend(notes.into_iter().map(|note| (name, note)));
            members.push(outcome.ok());
        }
        let has_value = |&row: &usize| columns.iter().any(|(_, own)| !own.values[row].is_nan());
        let n = (0..record.len()).filter(has_value).count();
        Ok(Self {
            record,
            members,
            searches,
            for_trends,
            n,
            notes: Note::gathered(said, "In", usize::MAX),
        })
    }

    pub(super) fn members(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.members
            .iter()
            .enumerate()
            .filter_map(|(number, member)| Some((number, member.as_ref()?)))
    }

    pub(super) fn own_sightings(&self, alpha: f64) -> Vec<Sighting> {
        let each = self.members().flat_map(|(number, member)| {
            member.own.changes.iter().map(move |change| Sighting {
                position: [change.index, change.index_low, change.index_high],
                p_value: (change.p_value * self.searches).min(alpha),
                source: Some((number, Size::of(change))),
            })
        });
        each.collect()
    }

    /// None unless two columns have scores, on enough rows for splits `margin` from the ends.
    pub(super) fn together(
        &self,
        margin: usize,
        options: &ChangeOptions,
    ) -> Result<Option<Together>> {
        let columns: Vec<&Vec<f64>> = self
            .members()
            .map(|(_, member)| &member.scores)
            .filter(|own| !own.is_empty())
            .collect();
        let any = |row: usize| columns.iter().map(|own| own[row]).find(|score| !score.is_nan());
        let any: Vec<f64> =
            (0..self.record.len()).map(|row| any(row).unwrap_or(f64::NAN)).collect();
        let Some(present) = Present::new(&any, 1).ok().filter(|_| columns.len() > 1) else {
            return Ok(None);
        };
        let times = Observations::new(present.values.len(), |at| self.record.time(present.row(at)));
        if times.len() <= 2 * margin {
            return Ok(None);
        }
        let scores = |own: &&Vec<f64>| {
            let mut scores = times.values(&present.pick(own)).into_owned();
            if !times.are_single_rows() {
                standardise(&mut scores);
            }
            scores
        };
        let scores = columns.iter().map(scores).collect();
        let (sums, chance) = whitened(scores, margin, self.for_trends, &options.monitor)?;
        let rows = (0..times.len()).map(|time| times.first_row(time)).map(|at| {
            let (row, after_last) = (present.row(at), present.row(at.saturating_sub(1)) + 1);
            let is_first = row == after_last;
            [
                if is_first { row } else { self.record.first_row_from(self.record.time(row)) },
                after_last,
            ]
        });
        Ok(Some(Together { sums, chance, rows: rows.collect() }))
    }
}
