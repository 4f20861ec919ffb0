//! The test for a shift in level at a given time.

use super::outline::Outline;
use crate::limits::MIN_LENGTH;
use crate::numeric::summary::{is_constant, mean, median};
use crate::series::{
    Observations, Present, Record, missing_code_warning, usual_size, without_rounding_errors,
};
use crate::shift::known_time::{Finding, Samples};
use crate::shift::season::{self, SeasonRequest};
use crate::shift::single::options::{ShiftMethod, ShiftOptions};
use crate::shift::single::{ShiftTest, TIED_SHIFT};
use crate::{Note, NoteKind, Result};

pub(crate) fn at_known_time(record: Record<'_>, options: &ShiftOptions) -> Result<Finding> {
    let mut present = Present::new(record.values, MIN_LENGTH)?;
    let (n, n_missing) = (present.values.len(), present.n_missing);
    let asked =
        SeasonRequest { period: options.period, cycles: &options.cycles, is_published: false };
    let season = season::remove(record, &mut present, asked, &options.monitor)?;
    let mut notes: Vec<Note> = missing_code_warning(record.values).into_iter().collect();
    notes.extend(season.notes.iter().cloned());
    let left = season::remaining(record, &present, &season, &mut notes);
    notes.extend(left.map(|left| left.note(season::EFFECT)));
    present.merge(&Observations::new(n, |at| record.time(present.row(at))));
    let values = without_rounding_errors((&*present.values).into(), usual_size(record.values));

    let by = |method: ShiftMethod| {
        let cycles = season.cycles.clone();
        let test = ShiftTest { n_missing, cycles, ..ShiftTest::without_shift(n, method, options) };
        let by_means = method == ShiftMethod::Cusum;
        let samples = Samples { values: &values, by_means, kept: season.kept(n) };
        Finding::new(test, &samples, (record, &present), options)
    };
    let is_auto = options.method == ShiftMethod::Auto;
    let mut found = by(if is_auto { ShiftMethod::HodgesLehmann } else { options.method })?;
    let is_tied = found.shift.value == 0.0;
    if is_constant(&values) {
        notes.push(NoteKind::Constant.info("The series is constant, so it has no shift."));
    } else if is_auto && is_tied {
        found = by(ShiftMethod::Cusum)?;
        notes.push(NoteKind::Ties.info(TIED_SHIFT));
    }
    if options.window.is_none() {
        let split = found.stretches[1].start;
        let less_shift =
            |(at, value): (usize, &f64)| value - f64::from(at >= split) * found.shift.value;
        let rest: Vec<f64> = values.iter().enumerate().map(less_shift).collect();
        let times: Vec<f64> = (0..rest.len()).map(|at| record.time(present.row(at))).collect();
        // Tied values less a shift tie at another value, which is a step of its own.
        let parts = if is_tied {
            found.stretches.to_vec()
        } else {
            std::iter::once(0..rest.len()).collect()
        };
        let mut warning = None;
        for part in parts {
            let outline = Outline::of(&rest[part.clone()], &times[part.clone()], &options.monitor)?;
            warning = warning.or(misfit_warning(&outline, |at| present.row(part.start + at)));
        }
        notes.extend(warning);
    }
    found.test.notes.extend(notes);

    let before = &values[found.stretches[0].clone()];
    let is_mean = found.test.method == ShiftMethod::Cusum;
    let level = if is_mean { mean(before) } else { median(before.iter().copied()) };
    found.trace.fitted = found.stairs([level, level + found.shift.value]);
    (found.trace.level, found.trace.season) = (level, season.heights);
    Ok(found)
}

/// Says so if the `outline` of the series less its shift is not flat. `row` gives that of a position.
fn misfit_warning(outline: &Outline, row: impl Fn(usize) -> usize) -> Option<Note> {
    let (kind, what) = match outline.step {
        _ if outline.wanders => (NoteKind::Wanders, "wanders".into()),
        _ if outline.has_trend => (NoteKind::Trend, "has a trend".into()),
        Some((at, _)) => (NoteKind::Misfit, format!("changes at row {}", row(at))),
        None => return None,
    };
    Some(kind.warning(format!(
        "Apart from the tested shift the series {what}, so its two sides may differ for that \
         reason. window= compares only the rows near the time, and change_points shows how it moves."
    )))
}
