//! A level as one of several columns.

use super::analysis::LevelAnalysis;
use super::calibration::tuning;
use super::notes::ONLY_JUMPS;
use crate::NoteKind;
use crate::numeric::summary::{dot, mean, median, median_to_deviation, thinned};
use crate::shift::changes::column::Column;
use crate::shift::changes::engine::Shape;
use crate::shift::changes::joint::{AnalysedColumn, Request, centre, scores_by_row};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::shape_between;
use crate::shift::single::test_present;
use crate::tuning::is_on;
use crate::{Note, Record, Result};

/// Its scores are its innovations, bounded. `hint` gives a note that points to another aspect.
pub(crate) fn as_column(
    record: Record<'_>,
    Request { options, lenient, test }: Request<'_>,
    hint: fn(&LevelAnalysis<'_>, &ChangeOptions) -> Result<Option<Note>>,
) -> Result<AnalysedColumn> {
    let mut level = LevelAnalysis::of(
        record,
        &options.clone().alpha(options.alpha.max(if is_on("lenient") { lenient } else { 0.0 })),
    )?;
    let has_withdrawn = level.found.withdraw_jumps(options.alpha);
    let hint = hint(&level, options)?;
    let Column { present, season, .. } = &level.column;
    let test =
        test.map(|own| test_present(record, &mut present.clone(), season, own)).transpose()?;
    let shape = shape_between(&level.found.changes, present.values.len());
    let (residuals, drifts) = with_weak_drift(&level, &shape);
    let scores = match level.found.wanders {
        true => Vec::new(),
        false => scores_by_row(bounded(level.innovations(&residuals)), &shape, present),
    };
    let measured =
        present.spread(if test.is_some() { &present.values } else { &residuals }, f64::NAN);
    let mut own = level.into_result(hint, options);
    // Without their slopes, the notes of all columns merge into one.
    for note in own.notes.iter_mut().filter(|note| note.kind == NoteKind::Trend) {
        note.text = format!("The series has a trend. {ONLY_JUMPS}");
    }
    Ok(AnalysedColumn { own, test, scores, measured, blank: 0.0, has_withdrawn, drifts })
}

/// The residuals with the column's drift if that is weak, and whether it is clear.
fn with_weak_drift(level: &LevelAnalysis<'_>, shape: &Shape) -> (Vec<f64>, bool) {
    let mut residuals = level.residuals();
    if level.found.has_trend && !level.found.wanders {
        let mut drift = level.found.levels(&level.column.clock.ticks);
        centre(&mut drift, shape, mean);
        let noise = typical_size(&level.innovations(&residuals)).1 / (1.0 - level.persistence());
        let standard: Vec<f64> =
            drift.iter().map(|drift| drift / median_to_deviation(noise)).collect();
        if dot(&standard, &standard) >= tuning().weak_drift {
            return (residuals, true);
        }
        residuals.iter_mut().zip(drift).for_each(|(residual, drift)| *residual += drift);
    }
    (residuals, false)
}

/// The median, and the median distance from it or, if most are 0, the mean one.
fn typical_size(x: &[f64]) -> (f64, f64) {
    let middle = median(thinned(x));
    let distances: Vec<f64> = thinned(x).map(|value| (value - middle).abs()).collect();
    let size = median(distances.iter().copied());
    (middle, if size > 0.0 { size } else { mean(&distances) })
}

fn bounded(mut innovations: Vec<f64>) -> Vec<f64> {
    let (middle, size) = typical_size(&innovations);
    let unit = (tuning().score_width * size).max(f64::MIN_POSITIVE);
    for innovation in &mut innovations {
        let standard = ((*innovation - middle) / unit).clamp(-1e9, 1e9);
        *innovation = standard / (1.0 + standard * standard).sqrt();
    }
    innovations
}
