//! From a record to the changes in its quantile.

use super::calibration::FEWEST_EXCEEDANCES;
use super::fit::QuantileFit;
use super::model::Stairs;
use super::size::{upper_quantile, with_limits};
use super::tail::TailColumn;
use crate::numeric::estimate::Estimate;
use crate::shift::Sides;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::{FittedLine, FoundChange, Report, main_slope};
use crate::shift::changes::result::{Bend, ChangePoints};
use crate::{Note, NoteKind, Record, Result};

/// With fewer exceedances, a quarter of the series has too few to show that it lacks them.
const FEW: f64 = 40.0;

pub(crate) fn change_points(record: Record<'_>, options: &ChangeOptions) -> Result<ChangePoints> {
    let own = TailColumn::of(record, FEWEST_EXCEEDANCES, options)?;
    let tail = own.tail();
    let fit = if own.can_change() {
        QuantileFit::search(tail, options)?
    } else {
        QuantileFit::flat(tail)
    };
    let mut report = report(&fit, &own, options.confidence_level);
    let share = tail.share;
    let beyond = (share * tail.len() as f64).round();
    report.notes.extend((beyond < FEW && !fit.moves()).then(|| {
        NoteKind::FewEvents.info(format!(
            "Only {beyond} values lie beyond the quantile, so a change that is short or near an end \
             would be missed, however large. A quantile nearer to 0.5 sees more."
        ))
    }));
    report.notes.extend(own.notes(fit.shape()));
    let TailColumn { column, sign, .. } = own;
    let share = if sign > 0.0 { share } else { 1.0 - share };
    Ok(report.into_result_with(column, options, |values, _| upper_quantile(values, share)))
}

/// The account of `fit`, with its tail turned back.
fn report(fit: &QuantileFit<'_>, own: &TailColumn<'_>, confidence_level: f64) -> Report {
    let (rest, sign) = (fit.rest(), own.sign);
    let Stairs { shape, positions, evidence } = &fit.stairs;
    let levels: Vec<Estimate<f64>> = shape
        .all_rows()
        .map(|rows| with_limits(rest, rows, confidence_level).times(sign))
        .collect();

    let change = |(before, &position): (usize, &Estimate<usize>)| {
        let shift = levels[before + 1].less(levels[before]);
        let mut found = FoundChange::new(position, shift, evidence[before]);
        let drift = sign * fit.drift.at(position.value, rest.ticks).0;
        let [before, after] = [before, before + 1].map(|piece| levels[piece].value + drift);
        found.change.sides = Some(Sides { before, after });
        found
    };
    let changes: Vec<FoundChange> = positions.iter().enumerate().map(change).collect();

    let knots = fit.drift.knots.iter().map(|knot| knot.position);
    let mut starts: Vec<usize> = knots.chain(shape.all_rows().map(|rows| rows.start)).collect();
    starts.sort_unstable();
    starts.dedup();
    let line = |start: usize| {
        let (height, slope) = fit.drift.at(start, rest.ticks);
        let level = levels[shape.piece_of(start)].value + sign * height;
        FittedLine { slope: sign * slope, ..FittedLine::flat(start, level) }
    };
    let bend = |bend: &Bend| Bend {
        slope_before: sign * bend.slope_before,
        slope_after: sign * bend.slope_after,
        ..*bend
    };
    let is_tied = changes.iter().any(|found| found.change.shift == 0.0);
    let lines: Vec<FittedLine> = starts.into_iter().map(line).collect();
    let drift = drift_note(fit, &main_slope(&lines, &own.column.clock));
    Report {
        changes,
        bends: fit.drift.bends.iter().map(bend).collect(),
        lines,
        has_trend: fit.has_drift() && !fit.drift.wanders,
        wanders: fit.drift.wanders,
        notes: drift.into_iter().chain(is_tied.then(tie_note)).collect(),
        ..Report::default()
    }
}

fn drift_note(fit: &QuantileFit<'_>, slope: &str) -> Option<Note> {
    let wandering = "The quantile wanders, and has no steady level. Only abrupt jumps can be told \
                     from that. Its bends describe where it turned, and have no p-values.";
    let trend = format!(
        "The quantile has a trend, of {slope}. Only jumps that stand out from it are reported as \
         changes. If it moves only in steps, pass trend=False."
    );
    let nearly = "A gradual trend explains the quantile nearly as well as the changes do.";
    match (fit.drift.wanders, fit.has_drift()) {
        (true, _) => Some(NoteKind::Wanders.info(wandering)),
        (_, true) => Some(NoteKind::Trend.info(trend)),
        _ => fit.is_nearly_trend.then(|| NoteKind::NearlyTrend.info(nearly)),
    }
}

pub(super) fn tie_note() -> Note {
    NoteKind::Ties.info(
        "A shift is 0, because many values equal the quantile. What differs is how often values \
         reach or pass it. A more extreme quantile may show that.",
    )
}
