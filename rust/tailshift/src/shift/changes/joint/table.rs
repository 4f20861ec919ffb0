//! The columns, each searched alone, and their scores side by side.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::calibration::tuning;
use super::column::{Analyse, AnalysedColumn, Request};
use super::merge::{Detection, Source};
use super::model::{NullDistribution, whitened};
use super::result::Size;
use super::scores::standardise;
use crate::error::require_between;
use crate::numeric::estimate::Estimate;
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
    pub analyses: Vec<Option<AnalysedColumn>>,
    /// What one column's p-value is multiplied by.
    pub searches: f64,
    /// The deviance by which the columns' trends favour a line over a step.
    for_trends: f64,
    /// The rows with any value.
    pub n: usize,
    pub notes: Vec<Note>,
}

/// The whitened scores, at the times that have any.
pub(super) struct JointScores {
    pub sums: Sums,
    pub null: NullDistribution,
    /// For each, its rows from that after the last value before it, up to its own first.
    gaps: Vec<RangeInclusive<usize>>,
}

impl JointScores {
    pub(super) fn in_rows(&self, position: Estimate<usize>) -> Estimate<usize> {
        let [row, low, high] =
            [position.value, position.low, position.high].map(|at| &self.gaps[at]);
        Estimate::within(*row.end(), *low.start(), *high.end())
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
            let first = columns[0].0;
            let rows = [record.len(), other.len()];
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
        let mut outcomes: Vec<Result<AnalysedColumn>> =
            columns.par_iter().map(|column| search(column.1, ALPHA)).collect();
        // Where more columns have clear trends than steps, weak steps are likely trends too.
        let drifting = outcomes.iter().flatten().filter(|analysed| analysed.drifts).count();
        let stepping =
            outcomes.iter().flatten().filter(|analysed| !analysed.own.changes.is_empty());
        let drifting = drifting.saturating_sub(stepping.count());
        let for_trends = tuning().trend_odds * drifting as f64 / (0.5 * searches);
        let has_weak_step = |analysed: &AnalysedColumn| {
            analysed.has_withdrawn
                || analysed.own.changes.iter().any(|change| change.p_value > CERTAIN)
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
        let (mut analyses, mut said) = (Vec::new(), Vec::new());
        for ((outcome, &(name, _)), varies) in outcomes.into_iter().zip(columns).zip(vary) {
            let notes = match &outcome {
                Ok(_) if !varies => vec![NoteKind::Constant.info("The series is constant.")],
                Ok(analysed) => analysed.own.notes.clone(),
                Err(error) if is_short(error) && !are_all_short => {
                    vec![NoteKind::ColumnLeftOut.warning(format!("Left out, because {error}."))]
                }
                Err(error @ (Error::Infinite { .. } | Error::Unsuitable(_))) => {
                    return Err(Error::Unsuitable(format!("column '{name}': {error}")));
                }
                Err(error) => return Err(error.clone()),
            };
            said.extend(notes.into_iter().map(|note| (name, note)));
            analyses.push(outcome.ok());
        }
        let has_value = |&row: &usize| columns.iter().any(|(_, own)| !own.values[row].is_nan());
        let n = (0..record.len()).filter(has_value).count();
        Ok(Self {
            record,
            analyses,
            searches,
            for_trends,
            n,
            notes: Note::gathered(said, "In", usize::MAX),
        })
    }

    pub(super) fn analyses(&self) -> impl Iterator<Item = (usize, &AnalysedColumn)> {
        self.analyses
            .iter()
            .enumerate()
            .filter_map(|(number, analysed)| Some((number, analysed.as_ref()?)))
    }

    pub(super) fn own_detections(&self, alpha: f64) -> Vec<Detection> {
        let each = self.analyses().flat_map(|(number, analysed)| {
            analysed.own.changes.iter().map(move |change| Detection {
                position: Estimate {
                    value: change.index,
                    low: change.index_low,
                    high: change.index_high,
                },
                p_value: (change.p_value * self.searches).min(alpha),
                source: Some(Source { column: number, size: Size::of(change) }),
            })
        });
        each.collect()
    }

    /// None unless two columns have scores, on enough rows for splits `margin` from the ends.
    pub(super) fn joint_scores(
        &self,
        margin: usize,
        options: &ChangeOptions,
    ) -> Result<Option<JointScores>> {
        let columns: Vec<&Vec<f64>> = self
            .analyses()
            .map(|(_, analysed)| &analysed.scores)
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
        let (sums, null) = whitened(scores, margin, self.for_trends, &options.monitor)?;
        let gaps = (0..times.len()).map(|time| times.first_row(time)).map(|at| {
            let row = present.row(at);
            let after_last = present.row(at.saturating_sub(1)) + 1;
            let is_first = row == after_last;
            after_last..=if is_first {
                row
            } else {
                self.record.first_row_from(self.record.time(row))
            }
        });
        Ok(Some(JointScores { sums, null, gaps: gaps.collect() }))
    }
}
