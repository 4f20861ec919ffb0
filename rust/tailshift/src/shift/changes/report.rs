//! The sizes, intervals and p-values of the changes in a fit.

use rayon::prelude::*;

use super::level::{Level, Workspace};
use super::model::Fit;
use super::noise::Noise;
use super::position::{Profile, relocate};
use super::selection::{Selected, Selector};
use super::standard::{Standard, Stretch};
use super::{Change, ChangeOptions, Findings, drift, pieces, span};
use crate::Note;
use crate::distributions::student_critical;
use crate::pairs::{Differences, select};
use crate::ranks::{Sorted, sorted};
use crate::shift::long_run::{highest_order, long_run_ratio};
use crate::shift::single::TIED_SHIFT;
use crate::summary::{autocorrelations, median};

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
pub(super) fn keep_strongest(changes: &mut Vec<(Change, f64)>, options: &ChangeOptions) {
    changes.sort_by(|a, b| b.1.total_cmp(&a.1));
    changes.truncate(options.max_changes.unwrap_or(usize::MAX));
    changes.sort_by_key(|(change, _)| change.index);
}

/// Each jump's position and interval. With `moves`, the position is the median of its likelihood,
/// which errs less than the peak.
fn positions(selector: &Selector<'_>, fit: &Fit, moves: bool) -> Vec<[usize; 3]> {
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

/// The fitted size of jump number `jump` and its limits, in the series' units.
fn fitted_jump(standard: &Standard, selector: &Selector<'_>, fit: &Fit, jump: usize) -> [f64; 3] {
    let (work, rows) = (&mut Workspace::default(), fit.span(jump, jump + 1));
    let (level, _) = fit.apart(selector.series, jump, jump + 1, work);
    let at = fit.jumps[jump] - rows.start;
    let size = level.at(1, at) - level.at(0, at);
    let critical = student_critical(selector.options.confidence_level, rows.len() as f64);
    let error =
        level.jump_error(selector.series.part(rows), &fit.noise, work) * fit.dispersion.sqrt();
    [size, size - critical * error, size + critical * error].map(|value| value * standard.unit)
}

pub(super) fn change(
    [index, index_low, index_high]: [usize; 3],
    [shift, shift_low, shift_high]: [f64; 3],
    p_value: f64,
) -> Change {
    Change { index, index_low, index_high, shift, shift_low, shift_high, p_value }
}

pub(super) fn around_drift(
    standard: &Standard,
    selector: &Selector<'_>,
    sloped: &Selected,
) -> Findings {
    let (fit, work) = (&sloped.fit, &mut Workspace::default());
    let breaks = fit.jumps.len();
    let mut changes = Vec::new();
    for (jump, position) in positions(selector, fit, false).into_iter().enumerate() {
        let strength = drift::jump_strength(selector, sloped, jump, work);
        let p_value = selector.significance(fit).p_value(strength, breaks);
        if p_value <= selector.level(breaks) {
            changes.push((
                change(position, fitted_jump(standard, selector, fit, jump), p_value),
                strength,
            ));
        }
    }
    let notes = limit_note(changes.len(), selector.options).into_iter().collect();
    keep_strongest(&mut changes, selector.options);
    let lines = lines_through(selector.series, &fit.jumps, work);
    let corners =
        pieces(&fit.jumps, standard.values.len()).enumerate().flat_map(|(piece, rows)| {
            [rows.start, rows.end - 1]
                .map(|at| (at, standard.centre + standard.unit * lines.at(piece, at)))
        });
    Findings {
        changes: changes.into_iter().map(|(change, _)| change).collect(),
        trend: corners.collect(),
        notes,
        ..Findings::default()
    }
}

/// The sloping pieces that lie nearest to the values. A fit under persistent noise follows their
/// steps instead, and can end up far from them.
fn lines_through(series: Stretch<'_>, breaks: &[usize], work: &mut Workspace) -> Level {
    let mut lines = Level::with_jumps(breaks, series.len(), true).started(series.values);
    lines.residuals(series.values, &mut work.residuals);
    let scale = 1.0 + median(work.residuals.iter().map(|residual| residual.abs()));
    let independent = Noise { coefficients: vec![0.0], scale, degrees: 5.0, lag_penalty: 0.0 };
    lines.fit(series, &independent, 4, work);
    lines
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
    let least_per_task = 20_000 * segments.len() / x.len() + 1;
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
        let shift = if is_tied { fitted_jump(standard, selector, fit, jump) } else { shift };
        (change(positions[jump], shift, p_values[jump]), is_tied)
    };
    let jumps = (0..positions.len()).into_par_iter().with_min_len(least_per_task);
    let (changes, tied): (Vec<Change>, Vec<bool>) = jumps.map(describe).unzip();
    let notes = tied.contains(&true).then(|| Note::info(TIED_SHIFT)).into_iter().collect();
    Findings { changes, notes, ..Findings::default() }
}

/// The Hodges-Lehmann shift, and the quantiles of the differences at `reach` on either side of it:
/// Moses' interval, which needs no density.
fn shift_with_limits(differences: &Differences<'_>, reach: f64) -> [f64; 3] {
    let (shift, last) = (differences.median(None), differences.count() - 1);
    let ranks = (reach.min(0.5) * last as f64).ceil() as u64;
    let limit = |rank: u64, sign: f64| {
        let distance = sign * ranks as f64 * shift.spacing;
        let (near, far) = (shift.value + 0.95 * distance, shift.value + 1.05 * distance);
        select(differences, rank, 0.0, Some((near.min(far), near.max(far)))).value
    };
    [
        shift.value,
        limit((last / 2).saturating_sub(ranks), -1.0),
        limit((last.div_ceil(2) + ranks).min(last), 1.0),
    ]
}

/// The long-run variance of the residuals' ranks over their variance, from the first 20,000 values
/// spread over the segments.
fn rank_inflation(segments: &[&[f64]]) -> f64 {
    let total: usize = segments.iter().map(|values| values.len()).sum();
    let ranks: Vec<f64> = segments
        .iter()
        .flat_map(|values| {
            let kept = (values.len() * 20_000).div_ceil(total).max(200).min(values.len());
            Sorted::new(&values[..kept]).centred_ranks()
        })
        .collect();
    let n = ranks.len() as f64;
    let mut correlations = autocorrelations(&ranks, highest_order(ranks.len()));
    // Centring each segment lowers every autocorrelation by the variance of a segment's mean.
    let (ratio, _) = long_run_ratio(&correlations, n);
    let lost = (ratio * segments.len() as f64 / n).min(0.5);
    correlations.iter_mut().for_each(|rho| *rho += lost * (1.0 - *rho));
    long_run_ratio(&correlations, n).0
}
