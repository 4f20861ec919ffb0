//! The test for one change in scale: the cumulative sum of the [deviations'](super::deviations)
//! scores.

use super::analysis::ScaleAnalysis;
use crate::Result;
use crate::limits::MIN_LENGTH;
use crate::numeric::distributions::{bridge_critical, bridge_tail};
use crate::series::{Observations, Record};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::single::ShiftTest;
use crate::shift::single::locate::{cusum, cusum_peak, standardised_peak};
use crate::shift::single::options::{ShiftMethod, ShiftOptions};
use crate::shift::single::trace::{SPLITS, ShiftTrace};

pub(crate) fn shift_test(record: Record<'_>, options: &ShiftOptions) -> Result<ShiftTest> {
    Ok(test(
        &ScaleAnalysis::of(record, &mut Vec::new(), &ChangeOptions::for_test(options))?,
        options,
    ))
}

pub(crate) fn shift_trace(
    record: Record<'_>,
    options: &ShiftOptions,
    alpha: f64,
) -> Result<ShiftTrace> {
    let search = ChangeOptions::for_test(options);
    let mut buffer = Vec::new();
    let scale = ScaleAnalysis::of(record, &mut buffer, &search)?;
    let test = test(&scale, options);
    let present = &scale.level.column.present;
    let times = Observations::of(&scale.level.column.clock.ticks);
    let model = scale.deviations.model_at(&times);
    let every = times.len().div_ceil(SPLITS);
    let row = |time: usize| present.row(times.first_row(time));
    let shown = cusum(&model.scores)
        .filter(|&(split, _)| split % every == 0 || Some(row(split)) == test.peak);
    let height = |sum: f64| test.standardise(options.alternative.orient(sum) / test.divisor);
    let (splits, heights) = shown.map(|(split, sum)| (row(split), height(sum))).unzip();
    let jumps: Vec<usize> = test.index.map(|row| present.count_before(row)).into_iter().collect();
    let spreads = scale.deviations.measure(&jumps, options.confidence_level).1;
    let found = scale.into_result(Vec::new(), spreads, &search);
    Ok(ShiftTrace {
        splits,
        heights,
        critical_value: bridge_critical(alpha, options.alternative),
        level: found.fitted[0],
        season: found.season,
        fitted: found.fitted,
        spread: found.spread,
    })
}

pub(super) fn test(scale: &ScaleAnalysis<'_>, options: &ShiftOptions) -> ShiftTest {
    let column = &scale.level.column;
    let deviations = &scale.deviations;
    let alternative = options.alternative;
    let times = Observations::of(&column.clock.ticks);
    let n = column.present.values.len();
    let mut test = ShiftTest {
        n_missing: scale.n_missing(),
        cycles: scale.cycles(),
        divisor: f64::INFINITY,
        ..ShiftTest::without_shift(n, ShiftMethod::Mood, options)
    };
    if deviations.are_absent || times.len() < MIN_LENGTH {
        return ShiftTest { notes: scale.notes(&[]), ..test };
    }
    let model = deviations.model_at(&times);
    let time = standardised_peak(&model.scores, alternative);
    let index = times.first_row(time);
    let (ratios, spreads) = deviations.measure(&[index], options.confidence_level);
    test.notes = scale.notes(&spreads);
    test.index = Some(column.present.row(index));
    (test.ratio, test.shift) = (Some(ratios[0]), ratios[0].shifts(spreads[0].size).value);
    test.sigma = model.long_run_variance(time).sqrt();
    test.divisor = test.sigma * (times.len() as f64).sqrt();
    let peak = cusum_peak(&model.scores, alternative);
    test.peak = peak.split.map(|split| column.present.row(times.first_row(split)));
    if peak.split.is_some() {
        test.allow_for_length(times.len());
        test.statistic = test.standardise(peak.height / test.divisor);
        test.p_value = bridge_tail(test.statistic, alternative);
    }
    test
}
