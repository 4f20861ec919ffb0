//! The test for one change in a quantile: the lesser of the cumulative sums of the
//! [two counts](super::exceedances). Without a change each tends to a Brownian bridge, so the test
//! is a little conservative.

use super::analysis::tie_note;
use super::calibration::{FEWEST_EXCEEDANCES, tuning};
use super::exceedances::{Both, Exceedances};
use super::fit::QuantileFit;
use super::position::{likeliest, positions};
use super::size::{upper_quantile, with_limits};
use super::tail::TailColumn;
use crate::numeric::summary::first_max;
use crate::shift::Sides;
use crate::shift::changes::engine::{ALPHA, Shape};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::process::Process;
use crate::shift::single::ShiftTest;
use crate::shift::single::options::{ShiftMethod, ShiftOptions};
use crate::shift::single::trace::{SPLITS, ShiftTrace};
use crate::{Alternative, NoteKind, Record, Result};

pub(crate) fn shift_test(record: Record<'_>, options: &ShiftOptions) -> Result<ShiftTest> {
    let search = ChangeOptions::for_test(options);
    let own = TailColumn::of(record, FEWEST_EXCEEDANCES, &search)?;
    let (mut test, _) = test(&own, options);
    let is_silent = test.p_value > ALPHA && options.alternative == Alternative::TwoSided;
    if is_silent && own.can_change() && QuantileFit::search(own.tail(), &search)?.moves() {
        test.notes.push(NoteKind::TailChanges.warning(
            "The quantile does move, in a way that this test of one step cannot judge. \
             change_points shows how.",
        ));
    }
    Ok(test)
}

pub(crate) fn shift_trace(
    record: Record<'_>,
    options: &ShiftOptions,
    alpha: f64,
) -> Result<ShiftTrace> {
    let own = TailColumn::of(record, FEWEST_EXCEEDANCES, &ChangeOptions::for_test(options))?;
    let (test, process) = test(&own, options);
    let tail = own.tail();
    let level = || own.sign * upper_quantile(tail.values, tail.share);
    let Sides { before, after } =
        test.sides.unwrap_or_else(|| Sides { before: level(), after: level() });
    let mut fitted = vec![before; test.index.unwrap_or(0)];
    fitted.resize(record.len(), after);
    Ok(ShiftTrace { level: before, fitted, ..process.trace(&test, own.column, alpha) })
}

fn test(own: &TailColumn<'_>, options: &ShiftOptions) -> (ShiftTest, Process) {
    let tail = own.tail();
    let n = tail.len();
    let mut test = own.column.without_shift(ShiftMethod::Exceedances, options);

    let all = Exceedances::of(tail, 0..n);
    if all.rows.is_empty() || !own.can_change() {
        test.notes = own.notes(&Shape::with_jumps(0..n, &[], false));
        return (test, Process::default());
    }
    // Within a cycle the sums would rise and fall with the season.
    let margin = tail.shortest().next_multiple_of(tail.unit).min(n / 2);
    let stride = n.div_ceil(SPLITS).next_multiple_of(tail.unit);
    let splits: Vec<usize> = (margin..=n - margin).step_by(stride).collect();
    // The lesser of the two sums, or 0 if they point in different directions.
    let height = |split: usize, dispersion: Both| {
        let sums = cumulative_sums(&all, split, n);
        let heights = sums.zip(dispersion, |sum, dispersion| sum / dispersion.sqrt());
        let direction = heights.exceeding.signum();
        own.sign * direction * heights.map(|height| direction * height).least().max(0.0)
    };
    let standardised = splits.iter().map(|&split| {
        let own = options.alternative.orient(height(split, all.least_dispersion()));
        (split, own / (split as f64 * (n - split) as f64).sqrt())
    });
    let split = first_max(standardised).map_or(margin, |(split, _)| split);
    let [flat, rough, step] = [&[][..], &[split], &[likeliest(tail, 0..n, split)]]
        .map(|jumps| Shape::with_jumps(0..n, jumps, false));
    // A step is better placed at its likeliest row, and a trend where the sums peak.
    let within = all.dispersion(&rough).zip(all.dispersion(&step), f64::min);
    let returned = |flat: f64, step: f64| flat.min(tuning().dispersion_return * step);
    let dispersion = all.dispersion(&flat).zip(within, returned);
    let heights = splits.iter().map(|&split| height(split, dispersion)).collect();
    let process = Process { splits, heights };
    test.sigma = dispersion.exceeding.sqrt();
    process.judge(&mut test, all.rows.len(), &own.column);

    let position = positions(tail, &step, options.confidence_level)[0];
    let position = tail.between_times(position).unwrap_or(position);
    let [before, after] = [0..position.value, position.value..n]
        .map(|rows| with_limits(tail, rows, options.confidence_level).times(own.sign));
    let sides = Sides { before: before.value, after: after.value };
    own.column.describe(&mut test, position, after.less(before), sides);
    test.notes = own.notes(&step);
    test.notes.extend((test.shift == 0.0 && test.p_value <= ALPHA).then(tie_note));
    (test, process)
}

/// How far the counts from `split` on lie above their share of all `n` rows, in standard deviations
/// of the binomial total.
fn cumulative_sums(all: &Exceedances<'_>, split: usize, n: usize) -> Both {
    all.counts(0..split).zip(all.counts(split..n), |before, after| {
        let total = before + after;
        let variance = total * (1.0 - total / n as f64);
        (total * split as f64 / n as f64 - before) / variance.max(1.0).sqrt()
    })
}
