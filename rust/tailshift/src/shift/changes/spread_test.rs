//! The test for one change in scale: the cumulative sum of the [deviations'](super::deviations) scores.

use super::options::ChangeOptions;
use super::spread::{Spread, no_noise, stuck};
use crate::Result;
use crate::distributions::{bridge_critical, bridge_tail};
use crate::series::{Record, nearest_tick};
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
    let every = test.n.div_ceil(SPLITS);
    let shown = cusum(&spread.deviations.spells.scores)
        .filter(|&(split, _)| split % every == 0 || Some(present.row(split)) == test.peak);
    let height = |sum: f64| test.standardise(options.alternative.orient(sum) / test.divisor);
    let (splits, heights) = shown.map(|(split, sum)| (present.row(split), height(sum))).unzip();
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
        let (scores, n) = (&deviations.spells.scores, column.present.values.len());
        let mut test = ShiftTest {
            n_missing: column.present.n_missing - column.set_aside,
            cycles: column.season.cycles.clone(),
            notes: column.found.notes.clone(),
            divisor: f64::INFINITY,
            ..ShiftTest::without_shift(n, ShiftMethod::Mood, options)
        };
        let index = nearest_tick(&column.clock.ticks, standardised_peak(scores, alternative));
        let Some(index) = index.filter(|_| !deviations.are_absent) else {
            test.notes.extend(deviations.are_absent.then(no_noise));
            return test;
        };
        let (ratios, spreads) = deviations.measure(&[index], options.confidence_level);
        test.notes.extend(stuck(&spreads));
        test.index = Some(column.present.row(index));
        (test.ratio, test.shift) = (Some(ratios[0]), ratios[0].shifts(spreads[0].1)[0]);
        test.sigma = deviations.spells.long_run_variance(index).sqrt();
        test.divisor = test.sigma * (n as f64).sqrt();
        let peak = cusum_peak(scores, alternative);
        test.peak = peak.split.map(|split| column.present.row(split));
        if peak.split.is_some() {
            test.allow_for_length();
            test.statistic = test.standardise(peak.height / test.divisor);
            test.p_value = bridge_tail(test.statistic, alternative);
        }
        test
    }
}
