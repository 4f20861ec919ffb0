//! The test for one change in scale: the cumulative sum of the [deviations'](super::deviations) scores.

use super::options::ChangeOptions;
use super::spread::{Spread, no_noise, stuck};
use crate::Result;
use crate::numeric::distributions::{bridge_critical, bridge_tail};
use crate::series::{Observations, Record};
use crate::shift::locate::{cusum, cusum_peak, standardised_peak};
use crate::shift::options::{MIN_LENGTH, ShiftMethod, ShiftOptions};
use crate::shift::single::ShiftTest;
use crate::shift::trace::{SPLITS, ShiftTrace};

/// The options with which a test fits the level, and its season.
pub(super) fn search_options(options: &ShiftOptions) -> ChangeOptions {
    let same = ChangeOptions::default().period(options.period).cycles(options.cycles.clone());
    let same = same.confidence_level(options.confidence_level).of(options.of);
    same.min_size(MIN_LENGTH / 2).monitor(options.monitor.clone())
}

pub(crate) fn test_spread(record: Record<'_>, options: &ShiftOptions) -> Result<ShiftTest> {
    Ok(Spread::of(record, &mut Vec::new(), &search_options(options))?.test(options))
}

pub(crate) fn trace_spread(
    record: Record<'_>,
    options: &ShiftOptions,
    alpha: f64,
) -> Result<ShiftTrace> {
    let (search, kept) = (search_options(options), &mut Vec::new());
    let mut spread = Spread::of(record, kept, &search)?;
    let (test, present) = (spread.test(options), &spread.column.present);
    let times = Observations::of(&spread.column.clock.ticks);
    let (spells, every) = (spread.deviations.spells_at(&times), times.len().div_ceil(SPLITS));
    let row = |time: usize| present.row(times.first_row(time));
    let shown = cusum(&spells.scores)
        .filter(|&(split, _)| split % every == 0 || Some(row(split)) == test.peak);
    let height = |sum: f64| test.standardise(options.alternative.orient(sum) / test.divisor);
    let (splits, heights) = shown.map(|(split, sum)| (row(split), height(sum))).unzip();
    let jumps: Vec<usize> = test.index.map(|row| present.count_before(row)).into_iter().collect();
    spread.column.found.spreads = spread.deviations.measure(&jumps, options.confidence_level).1;
    let found = spread.column.into_result(&search);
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

impl Spread<'_> {
    pub(super) fn test(&self, options: &ShiftOptions) -> ShiftTest {
        let (column, deviations, alternative) =
            (&self.column, &self.deviations, options.alternative);
        let (times, n) = (Observations::of(&column.clock.ticks), column.present.values.len());
        let mut test = ShiftTest {
            n_missing: column.present.n_missing - column.set_aside,
            cycles: column.season.cycles.clone(),
            notes: column.found.notes.clone(),
            divisor: f64::INFINITY,
            ..ShiftTest::without_shift(n, ShiftMethod::Mood, options)
        };
        if deviations.are_absent || times.len() < MIN_LENGTH {
            test.notes.extend(deviations.are_absent.then(no_noise));
            return test;
        }
        let spells = deviations.spells_at(&times);
        let time = standardised_peak(&spells.scores, alternative);
        let index = times.first_row(time);
        let (ratios, spreads) = deviations.measure(&[index], options.confidence_level);
        test.notes.extend(stuck(&spreads));
        test.index = Some(column.present.row(index));
        (test.ratio, test.shift) = (Some(ratios[0]), ratios[0].shifts(spreads[0].1)[0]);
        test.sigma = spells.long_run_variance(time).sqrt();
        test.divisor = test.sigma * (times.len() as f64).sqrt();
        let peak = cusum_peak(&spells.scores, alternative);
        test.peak = peak.split.map(|split| column.present.row(times.first_row(split)));
        if peak.split.is_some() {
            test.allow_for_length(times.len());
            test.statistic = test.standardise(peak.height / test.divisor);
            test.p_value = bridge_tail(test.statistic, alternative);
        }
        test
    }
}
