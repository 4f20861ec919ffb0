//! The jumps of a fit as changes, with their intervals and notes.

use rayon::prelude::*;

use super::model::Fit;
use super::position::{Profile, relocate};
use super::selection::Selector;
use super::size::{change_in_mean, fitted_jump, rank_inflation, shift_with_limits};
use super::standard::Standard;
use super::{Change, ChangeOptions, Findings, least_per_task, pieces, span};
use crate::Note;
use crate::distributions::student_critical;
use crate::pairs::Differences;
use crate::ranks::sorted;
use crate::shift::single::TIED_SHIFT;

pub(super) fn limit_note(found: usize, options: &ChangeOptions) -> Option<Note> {
    let limit = options.max_changes.filter(|&limit| limit < found)?;
    Some(Note::info(format!(
        "max_changes={limit} left out {} of the {found} changes found.",
        found - limit
    )))
}

/// The note for a change that sits at the end of its interval, against the bound of `min_size`.
pub(super) fn stretch_note(changes: &[Change], n: usize, min_size: usize) -> Option<Note> {
    let indices: Vec<usize> = changes.iter().map(|change| change.index).collect();
    let is_held = |(jump, change): (usize, &Change)| {
        let (rows, limits) =
            (span(&indices, jump, jump + 1, n), change.index_low..change.index_high);
        !limits.is_empty()
            && [(rows.start + min_size, limits.end), (rows.end - min_size, limits.start)]
                .contains(&(change.index, change.index))
    };
    changes.iter().enumerate().any(is_held).then(|| {
        Note::info(format!(
            "A segment may be shorter than min_size={min_size}, and its change may lie elsewhere \
             in its interval. Lower min_size to place it."
        ))
    })
}

/// Keeps the changes with the highest `strength`, as many as `max_changes` allows.
pub(super) fn strongest(mut changes: Vec<(Change, f64)>, options: &ChangeOptions) -> Findings {
    let notes = limit_note(changes.len(), options).into_iter().collect();
    changes.sort_by(|a, b| b.1.total_cmp(&a.1));
    changes.truncate(options.max_changes.unwrap_or(usize::MAX));
    changes.sort_by_key(|(change, _)| change.index);
    Findings {
        changes: changes.into_iter().map(|(change, _)| change).collect(),
        notes,
        ..Findings::default()
    }
}

/// Each jump's position and interval. With `moves`, the position is the median of its likelihood,
/// which errs less than the peak.
pub(super) fn positions(selector: &Selector<'_>, fit: &Fit, moves: bool) -> Vec<[usize; 3]> {
    let tail = 0.5 - 0.5 * selector.options.confidence_level;
    let mut indices = fit.jumps.clone();
    if moves {
        let median = |profile: &Profile| profile.quantile(0.5, 1.0);
        indices = relocate(fit, selector.series, selector.options.min_size, usize::MAX, median);
    }
    // The interval ignores `min_size`, which may have kept the jump from where it is.
    let with_limits = |(jump, index): (usize, usize)| {
        let rows = fit.span(jump, jump + 1);
        let profile = Profile::new(fit, selector.series, jump, rows.start + 1, rows.end - 1);
        let [low, high] = [tail, 1.0 - tail].map(|p| profile.quantile(p, 1.15));
        [index, low.min(index), high.max(index)]
    };
    indices.into_iter().enumerate().map(with_limits).collect()
}

pub(super) fn change(
    [index, index_low, index_high]: [usize; 3],
    [shift, shift_low, shift_high]: [f64; 3],
    p_value: f64,
) -> Change {
    Change { index, index_low, index_high, shift, shift_low, shift_high, p_value }
}

/// The changes of a fit with flat pieces.
pub(super) fn between_levels(
    x: &[f64],
    standard: &Standard,
    selector: &Selector<'_>,
    fit: &Fit,
    p_values: &[f64],
    moves: bool,
) -> Findings {
    if fit.jumps.is_empty() {
        return Findings::default();
    }
    let positions = positions(selector, fit, moves);
    let indices: Vec<usize> = positions.iter().map(|position| position[0]).collect();
    let segments: Vec<&[f64]> = pieces(&indices, x.len()).map(|rows| &x[rows]).collect();
    let least_per_task = least_per_task(segments.len(), x.len());
    let ordered: Vec<Vec<f64>> =
        segments.par_iter().with_min_len(least_per_task).map(|values| sorted(values)).collect();
    let inflation = rank_inflation(&segments);
    let degrees = (x.len() as f64 / inflation.max(1.0) / 2.0).max(3.0);
    let critical = student_critical(selector.options.confidence_level, degrees);
    let describe = |jump: usize| {
        let differences = Differences { before: &ordered[jump], after: &ordered[jump + 1] };
        let inverse_size =
            1.0 / differences.before.len() as f64 + 1.0 / differences.after.len() as f64;
        // Where the noise wanders, the step says more about a jump than the two levels do.
        let wanders = fit.noise.persistence() > 0.8
            && (1.0 - fit.noise.persistence()).powi(2) < 0.25 * inverse_size;
        let shift = match wanders && moves {
            true => fitted_jump(standard, selector, fit, jump),
            false => {
                shift_with_limits(&differences, critical * (inflation * inverse_size / 12.0).sqrt())
            }
        };
        let is_tied = shift[0] == 0.0;
        let shift = match is_tied {
            true => change_in_mean(segments[jump], segments[jump + 1], critical * inflation.sqrt()),
            false => shift,
        };
        (change(positions[jump], shift, p_values[jump]), is_tied)
    };
    let jumps = (0..positions.len()).into_par_iter().with_min_len(least_per_task);
    let (changes, tied): (Vec<Change>, Vec<bool>) = jumps.map(describe).unzip();
    let notes = tied.contains(&true).then(|| Note::info(TIED_SHIFT)).into_iter().collect();
    Findings { changes, notes, ..Findings::default() }
}
