//! Binary segmentation with the published test, as in the paper's data analysis.

use std::ops::Range;

use super::level::Workspace;
use super::model::Fit;
use super::report::between_levels;
use super::selection::Selector;
use super::standard::Standard;
use super::{ChangeOptions, Findings};
use crate::shift::single::{MIN_LENGTH, test_values};
use crate::shift::{BlockRule, ShiftOptions};
use crate::summary::first_max;
use crate::{Error, Note, Result};

/// A stretch in which the test rejects, where it would be cut, and the p-value.
type Rejection = (Range<usize>, usize, f64);

pub(super) fn search(x: &[f64], options: &ChangeOptions) -> Result<Findings> {
    let mut open: Vec<Rejection> = test(x, 0..x.len(), options)?.into_iter().collect();
    let (mut cuts, mut notes) = (Vec::new(), Vec::new());
    while let Some((place, _)) = first_max(open.iter().map(|rejection| -rejection.2).enumerate()) {
        if let Some(limit) = options.max_changes.filter(|&limit| cuts.len() >= limit) {
            notes.push(Note::info(format!(
                "max_changes={limit} ended the search; there are more changes."
            )));
            break;
        }
        let (rows, cut, p_value) = open.swap_remove(place);
        cuts.push((cut, p_value));
        open.extend(test(x, rows.start..cut, options)?);
        open.extend(test(x, cut..rows.end, options)?);
    }
    cuts.sort_by_key(|&(cut, _)| cut);
    let (jumps, p_values): (Vec<usize>, Vec<f64>) = cuts.into_iter().unzip();
    let standard = Standard::new(x);
    let selector = Selector { series: standard.all(), options };
    let fit = Fit::new(selector.series, jumps, false, &mut Workspace::default());
    let mut found = between_levels(x, &standard, &selector, &fit, &p_values, false);
    found.notes.extend(notes);
    Ok(found)
}

fn test(x: &[f64], rows: Range<usize>, options: &ChangeOptions) -> Result<Option<Rejection>> {
    if rows.len() < MIN_LENGTH.max(2 * options.min_size) {
        return Ok(None);
    }
    let published = ShiftOptions::default().block_length(BlockRule::Adaptive);
    let test = match test_values(&x[rows.clone()], &published.monitor(options.monitor.clone())) {
        // An exact cycle has no noise level, and no shift either.
        Err(Error::Unsuitable(_)) => return Ok(None),
        outcome => outcome?,
    };
    // The estimated position stands in for the peak, which a large shift pulls to the middle.
    let fits = |&cut: &usize| cut.min(rows.len() - cut) >= options.min_size;
    let cut = test.index.filter(fits).or(test.peak.filter(fits));
    Ok(cut
        .filter(|_| test.p_value <= options.alpha)
        .map(|cut| (rows.clone(), rows.start + cut, test.p_value)))
}
