//! The warning that the extremes shift or trend.

use super::events::Search;
use super::recipe::ENOUGH_MAXIMA;
use super::result::ReturnLevels;
use super::survey::Survey;
use crate::numeric::distributions::student_tails;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::{centred, dot};
use crate::output::note::rounded;
use crate::shift::{ShiftOptions, shift_test};
use crate::{Note, NoteKind};

/// The p-value below which the extremes are said to shift or trend.
const ALPHA: f64 = 0.02;
/// The second test's p-value is multiplied by this, so that it adds few false warnings.
const TREND_WEIGHT: f64 = 2.0;

pub(super) fn warning(search: &Search<'_>, survey: &Survey, result: &ReturnLevels) -> Option<Note> {
    if search.is_sorted() {
        return Some(
            NoteKind::Sorted
                .info("The values are sorted by size, so a shift or trend cannot be seen."),
        );
    }
    let peaks = || result.events.iter().map(|event| event.index).collect();
    let (rows, noun) = match survey.has_true_years && survey.maxima.len() >= ENOUGH_MAXIMA {
        true => (survey.maxima.clone(), "annual extremes"),
        false => (peaks(), "peaks"),
    };
    let values: Vec<f64> =
        rows.iter().map(|&row| search.series.sign * search.values[row]).collect();
    let test = shift_test(&values, &ShiftOptions::default()).ok()?;
    let p_value = test.p_value.min(TREND_WEIGHT * trend_p_value(&rows, &values));
    let row = rows[test.index.filter(|_| p_value < ALPHA)?];
    let year = search.axis.calendar_year(row).map(|year| format!("{year}, ")).unwrap_or_default();
    let advice = match result.drift {
        Some(_) => {
            "The covariates do not explain that. Pass others, or analyse the part that still holds."
        }
        None => {
            "These levels assume that nothing changes, so they describe the record's average and not \
             the present. Pass covariate=, such as the time, or analyse the part that still holds."
        }
    };
    Some(NoteKind::NotStationary.warning(format!(
        "The {noun} shift or trend: they {} by {} around {year}row {row} (p = {p_value:.1e}). {advice}",
        if test.shift > 0.0 { "rise" } else { "fall" },
        rounded(test.shift.abs()),
    )))
}

/// Spearman's test for a trend. `shift_test` measures the noise around a step, and so takes much of
/// a gentle trend for dependence. This one allows for none, because the fit does not either.
fn trend_p_value(rows: &[usize], values: &[f64]) -> f64 {
    let ranks = Sorted::new(values).centred_ranks();
    let (times, _) = centred(&rows.iter().map(|&row| row as f64).collect::<Vec<_>>());
    let explained = dot(&times, &ranks).powi(2) / dot(&times, &times) / dot(&ranks, &ranks);
    let degrees = values.len() as f64 - 2.0;
    let t = (degrees * explained / (1.0 - explained).max(f64::EPSILON)).sqrt();
    if t.is_nan() { 1.0 } else { student_tails(t, degrees) }
}
