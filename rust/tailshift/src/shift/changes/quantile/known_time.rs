//! The test for a change in a quantile at a given time.

use std::ops::Range;

use super::analysis::tie_note;
use super::calibration::FEWEST_EXCEEDANCES;
use super::exceedances::Exceedances;
use super::size::{limits_with, upper_quantile};
use super::tail::TailColumn;
use crate::numeric::dependence::Dependence;
use crate::numeric::distributions::student_critical;
use crate::numeric::estimate::Estimate;
use crate::numeric::rank_test::Student;
use crate::shift::Sides;
use crate::shift::changes::engine::{ALPHA, Shape};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::known_time::{Compared, Contrast, Finding, Stretches, dependence};
use crate::shift::single::options::{ShiftMethod, ShiftOptions};
use crate::{Record, Result};

/// With fewer values beyond the quantile of a stretch, their count could show nothing.
const FEWEST_ON_A_SIDE: f64 = 3.0;

impl TailColumn<'_> {
    fn quantile(&self, stretch: Range<usize>) -> f64 {
        let tail = self.tail();
        self.sign * upper_quantile(&tail.values[stretch], tail.share)
    }
}

impl Compared for TailColumn<'_> {
    const UNIT: &'static str = "value(s) for this quantile";

    fn size(&self, stretch: &Range<usize>) -> usize {
        stretch.len()
    }

    fn least_sizes(&self) -> [usize; 2] {
        [1.0, FEWEST_ON_A_SIDE].map(|beyond| self.tail().rows_in(beyond))
    }

    fn contrast(&self, stretches: &Stretches) -> Contrast {
        let both = Exceedances::of(self.tail(), stretches[0].start..stretches[1].end);
        let [before, after] =
            stretches.clone().map(|own| both.counts(own.clone()).exceeding / own.len() as f64);
        let separation = self.sign * (after - before) / (after + before).max(f64::MIN_POSITIVE);
        let [before, after] = stretches.clone().map(|own| self.quantile(own));
        Contrast { shift: after - before, separation }
    }

    fn test(&self, split: usize, level: f64) -> (Student, Estimate<f64>) {
        let tail = self.tail();
        let (n, stretches) = (tail.len(), [0..split, split..tail.len()]);
        let step = Shape::with_jumps(0..n, &[split], false);
        let all = Exceedances::of(tail, 0..n);
        let gain = all.gain(&step);
        let statistic = gain.max(0.0).sqrt().copysign(self.contrast(&stretches).separation);

        // A short side cannot show its own memory, so that of both is taken.
        let mut is_beyond = vec![0.0; n];
        for stretch in stretches.clone() {
            Exceedances::of(tail, stretch).rows.iter().for_each(|&row| is_beyond[row] = 1.0);
        }
        let Dependence { inflation, degrees } = dependence(&is_beyond, split, 1.0);
        let (dispersion, errors) =
            (inflation.max(all.dispersion(&step).exceeding), student_critical(level, degrees));
        let [before, after] = stretches.map(|stretch| {
            let own = limits_with(tail, stretch.clone(), dispersion, errors);
            // The values of a short side may end below its limit. An exponential tail goes on.
            let excesses =
                tail.values[stretch.clone()].iter().map(|value| (value - own.value).max(0.0));
            let beyond = stretch.len() as f64 * tail.share;
            let of_tail =
                own.value + excesses.sum::<f64>() / beyond * errors * (dispersion / beyond).sqrt();
            Estimate { high: own.high.max(of_tail), ..own }.times(self.sign)
        });
        (Student { statistic, degrees }, after.less(before))
    }
}

pub(crate) fn at_known_time(record: Record<'_>, options: &ShiftOptions) -> Result<Finding> {
    let own = TailColumn::of(record, FEWEST_EXCEEDANCES, &ChangeOptions::for_test(options))?;
    let test = own.column.without_shift(ShiftMethod::Exceedances, options);
    let mut found = Finding::new(test, &own, (record, &own.column.present), options)?;
    let [before, after] = found.stretches.clone().map(|stretch| own.quantile(stretch));
    let step = Shape::with_jumps(0..own.tail().len(), &[found.stretches[1].start], false);
    let test = &mut found.test;
    test.sides = Some(Sides { before, after });
    test.notes.extend(own.notes(&step));
    test.notes.extend((test.shift == 0.0 && test.p_value <= ALPHA).then(tie_note));
    found.trace.fitted = found.stairs([before, after]);
    (found.trace.level, found.trace.season) = (before, own.column.season.heights);
    Ok(found)
}
