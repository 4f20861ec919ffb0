//! The warning that a straight line describes a series badly.

use crate::numeric::summary::median;
use crate::output::note::rounded;
use crate::series::{Present, Record};
use crate::shift::{ChangeOptions, change_points_of};
use crate::{Error, Monitor, Note, NoteKind, Result};

/// A longer series is searched in the medians of so many blocks. What they hide is too short to
/// matter to a slope.
const BLOCKS: usize = 4096;

/// Says so if the search for changes finds a step, a bend or wandering in the `present` values,
/// whose times are `t`.
pub(super) fn warning(present: &Present<'_>, t: &[f64], monitor: &Monitor) -> Result<Option<Note>> {
    let length = t.len().div_ceil(BLOCKS);
    let medians = |x: &[f64]| -> Vec<f64> {
        x.chunks(length).map(|block| if length == 1 { block[0] } else { median(block.iter().copied()) }).collect()
    };
    let (x, t) = (medians(&present.values), medians(t));
    let options = ChangeOptions::default().monitor(monitor.quiet());
    let found = match change_points_of(Record::with_times(&x, &t), &options) {
        Err(Error::TooShort { .. }) => return Ok(None),
        found => found?,
    };
    let row = |index: usize| present.row(index * length);
    let largest = found.changes.iter().max_by(|a, b| a.shift.abs().total_cmp(&b.shift.abs()));
    let advice = "change_points shows how it moves.";
    Ok(if found.wanders {
        Some(NoteKind::Wanders.warning(format!(
            "The series wanders like a random walk or a smooth curve. The slope describes this \
             record only, and its p-value and interval may be too small. {advice}"
        )))
    } else if let Some(change) = largest {
        Some(NoteKind::NearlyStep.warning(format!(
            "A step of {} at row {}{} describes the series better than one line does, and can pass \
             for a slope or hide one. {advice}",
            rounded(change.shift),
            row(change.index),
            if found.changes.len() > 1 { ", with others," } else { "" },
        )))
    } else {
        found.bends.first().map(|bend| {
            NoteKind::Misfit.warning(format!(
                "The trend bends at row {}, so one slope is only an average over the record. {advice}",
                row(bend.index)
            ))
        })
    })
}
