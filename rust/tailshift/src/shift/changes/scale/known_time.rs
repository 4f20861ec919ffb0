//! The test for a change in scale at a given time. Its shifts are those of the logarithm.

use std::ops::Range;

use super::analysis::ScaleAnalysis;
use super::deviations::Deviations;
use crate::Result;
use crate::numeric::distributions::normal_critical;
use crate::numeric::estimate::Estimate;
use crate::numeric::rank_test::Student;
use crate::numeric::summary::median;
use crate::series::{Observations, Record};
use crate::shift::Ratio;
use crate::shift::changes::engine::ALPHA;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::Spread;
use crate::shift::known_time::{Compared, Contrast, Finding, Samples, Stretches};
use crate::shift::single::ShiftTest;
use crate::shift::single::options::{ShiftMethod, ShiftOptions};

struct Sizes<'a> {
    logs: Samples<'a>,
    deviations: &'a Deviations,
    times: Observations,
}

impl Compared for Sizes<'_> {
    const UNIT: &'static str = Samples::UNIT;

    fn size(&self, stretch: &Range<usize>) -> usize {
        self.times.count_before(stretch.end) - self.times.count_before(stretch.start)
    }

    fn least_sizes(&self) -> [usize; 2] {
        self.logs.least_sizes()
    }

    fn contrast(&self, stretches: &Stretches) -> Contrast {
        self.logs.contrast(stretches)
    }

    fn test(&self, split: usize, level: f64) -> (Student, Estimate<f64>) {
        if self.deviations.are_absent {
            return self.logs.test(split, level);
        }
        let logs = |level: f64| {
            let Ratio { value, low, high } = self.deviations.measure(&[split], level).0[0];
            Estimate { value, low, high }.map(f64::ln)
        };
        // The interval allows for spells of volatility better than the scores' own test does.
        let usual = logs(1.0 - ALPHA);
        let room =
            if usual.value > 0.0 { usual.value - usual.low } else { usual.high - usual.value };
        let statistic = normal_critical(1.0 - ALPHA) * usual.value / room.max(f64::EPSILON);
        (Student { statistic, degrees: f64::INFINITY }, logs(level))
    }
}

pub(crate) fn at_known_time(record: Record<'_>, options: &ShiftOptions) -> Result<Finding> {
    let search = ChangeOptions::for_test(options);
    let mut buffer = Vec::new();
    let scale = ScaleAnalysis::of(record, &mut buffer, &search)?;
    let (column, deviations) = (&scale.level.column, &scale.deviations);
    let test = ShiftTest {
        n_missing: scale.n_missing(),
        cycles: scale.cycles(),
        ..ShiftTest::without_shift(column.present.values.len(), ShiftMethod::Mood, options)
    };
    let logs = deviations.logs();
    let sizes = Sizes {
        logs: Samples { values: &logs, by_means: false, kept: 1.0 },
        deviations,
        times: Observations::of(&column.clock.ticks),
    };
    let mut found = Finding::new(test, &sizes, (record, &column.present), options)?;

    let Estimate { value, low, high } = found.shift.map(f64::exp);
    let ratio = Ratio { value: value.min(f64::MAX), low: low.min(f64::MAX), high };
    let before = deviations.unit * median(logs[found.stretches[0].clone()].iter().copied()).exp();
    let spreads = [before, before * ratio.value];
    found.test.ratio = Some(ratio);
    found.set_shift(found.shift.map(|log| if before > 0.0 { before * log.exp_m1() } else { 0.0 }));
    found.test.notes.extend(scale.notes(&spreads.map(|size| Spread { start: 0, size })));
    found.trace.spread = found.stairs(spreads);
    let around = scale.into_result(Vec::new(), Vec::new(), &search);
    (found.trace.level, found.trace.season) = (around.fitted[0], around.season);
    found.trace.fitted = around.fitted;
    Ok(found)
}
