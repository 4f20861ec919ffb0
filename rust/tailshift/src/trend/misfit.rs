//! The warning that a straight line describes a series badly.

use crate::output::note::rounded;
use crate::series::Present;
use crate::shift::Outline;
use crate::{Note, NoteKind};

const ADVICE: &str = "change_points shows how it moves.";

/// Says so if the `outline` of the `present` values has a step or a bend, or wanders.
pub(super) fn warning(outline: &Outline, present: &Present<'_>) -> Option<Note> {
    if outline.wanders {
        return Some(NoteKind::Wanders.warning(format!(
            "The series wanders like a random walk or a smooth curve. The slope describes this \
             record only, and its p-value and interval may be too small. {ADVICE}"
        )));
    }
    if let Some((position, size)) = outline.step {
        return Some(NoteKind::NearlyStep.warning(format!(
            "A step of {} at row {}{} describes the series better than one line does, and can pass \
             for a slope or hide one. {ADVICE}",
            rounded(size),
            present.row(position),
            if outline.steps > 1 { ", with others," } else { "" },
        )));
    }
    outline.bend.map(|position| {
        NoteKind::Misfit.warning(format!(
            "The trend bends at row {}, so one slope is only an average over the record. {ADVICE}",
            present.row(position)
        ))
    })
}
