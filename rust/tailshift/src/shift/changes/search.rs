//! The default search from start to finish.

use super::candidates::Candidates;
use super::level::Workspace;
use super::model::Fit;
use super::report::{between_levels, change, limit_note, strongest};
use super::selection::{Selected, Selector};
use super::standard::Standard;
use super::{ChangeOptions, Findings, drift, transition};
use crate::hardware::both;
use crate::shift::single::chance_of_perfect_step;
use crate::{Alternative, Note, Result};

pub(super) fn search(x: &[f64], options: &ChangeOptions) -> Result<Findings> {
    let standard = Standard::new(x);
    let found = jumps(x, &standard, options)?;
    transition::resolve(x, &standard.values, found, options, |x| {
        jumps(x, &Standard::new(x), options)
    })
}

/// The changes that happen from one row to the next.
fn jumps(x: &[f64], standard: &Standard, options: &ChangeOptions) -> Result<Findings> {
    if let Some(mut found) = noise_free(x, options) {
        found.notes.insert(0, Note::info("The series has no noise, so its changes are exact."));
        return Ok(found);
    }
    let selector = Selector { series: standard.all(), options };
    let candidates = Candidates::new(&standard.values, options.min_size);
    options.monitor.check()?;
    let work = &mut Workspace::default();
    let no_change = || {
        let work = &mut Workspace::default();
        let mut none = Fit::started(selector.series, Vec::new(), false, None, work);
        // Further lags come cheap here, so that long memory is not mistaken for changes.
        none.noise.lag_penalty *= 0.2;
        none.converge(selector.series, work);
        none
    };
    let (flat, none) = both(x.len(), || selector.select(&candidates, false), no_change);
    let mut flat = flat?;
    if !selector.beats(&flat, &none) {
        flat = Selected { fit: none.clone(), strengths: Vec::new() };
    }
    if none.noise.persistence() > 0.7 && !flat.is_clear() {
        let abrupt = selector.select_abrupt(&none)?;
        if selector.score(&abrupt.fit, &none) < selector.score(&flat.fit, &none)
            && !abrupt.strengths.is_empty()
        {
            flat = abrupt;
        }
    }
    let tilted = Fit::started(
        selector.series,
        flat.fit.jumps.clone(),
        true,
        Some(flat.fit.noise.clone()),
        work,
    );
    let sloped = match drift::is_ruled_out(&flat, &tilted) {
        true => Selected { fit: tilted, strengths: Vec::new() },
        false => selector.select(&candidates, true)?,
    };
    let advantage = drift::advantage(&selector, &flat.fit, &sloped.fit);
    let is_drifting = advantage > 0.0 && selector.beats(&sloped, &none);

    let wanders =
        !is_drifting && flat.fit.noise.persistence() > 1.0 - (30.0 / x.len() as f64).min(0.2);
    let is_rival = sloped.fit.jumps.len() < flat.fit.jumps.len()
        && (advantage > -6.0
            || selector.score(&sloped.fit, &none) < selector.score(&flat.fit, &none));
    let mut notes = Vec::new();
    if is_drifting {
        notes.push(Note::info(
            "The series has a trend. Only jumps that stand out from it are reported as changes, \
             and each shift is the size of the jump.",
        ));
    } else if is_rival {
        notes.push(Note::info(
            "A gradual trend explains the series nearly as well as the changes do.",
        ));
    }
    if wanders {
        notes.push(Note::info(
            "The series wanders like a random walk or a smooth trend, and has no steady level. \
             Only abrupt jumps can be told from that.",
        ));
    }
    let mut found = match is_drifting {
        true => drift::around_drift(standard, &selector, &sloped),
        false => {
            let limit = options.max_changes.unwrap_or(usize::MAX);
            notes.extend(limit_note(flat.strengths.len(), options));
            let flat = selector.limit(flat, limit)?;
            let p_values = flat
                .strengths
                .iter()
                .map(|&s| selector.significance(&flat.fit).p_value(s, flat.strengths.len()));
            between_levels(x, standard, &selector, &flat.fit, &p_values.collect::<Vec<_>>(), true)
        }
    };
    found.notes.splice(0..0, notes);
    Ok(Findings { wanders, ..found })
}

/// The steps of a series that consists of constant stretches, but for very few stray values.
fn noise_free(x: &[f64], options: &ChangeOptions) -> Option<Findings> {
    let (mut index, mut strays, mut changes) = (0, 0, Vec::new());
    // The last long stretch, and the row after it.
    let mut last: Option<(&[f64], usize)> = None;
    for run in x.chunk_by(|a, b| a == b) {
        if run.len() < options.min_size {
            strays += run.len();
            (strays <= 2 + x.len() / 100).then_some(())?;
        } else if let Some((before, end)) =
            last.replace((run, index + run.len())).filter(|last| last.0[0] != run[0])
        {
            let shift = run[0] - before[0];
            let p_value =
                chance_of_perfect_step(before.len() + run.len(), run.len(), Alternative::TwoSided);
            (p_value <= options.alpha).then_some(())?;
            changes.push((change([index, end, index], [shift; 3], p_value), shift.abs()));
        }
        index += run.len();
    }
    // Stray values on one level are rare events, whose rate may yet change.
    (!changes.is_empty()).then(|| strongest(changes, options))
}
