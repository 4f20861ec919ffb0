//! The test for a change in clustering at a given time.

use std::ops::Range;

use super::analysis::Clusters;
use super::calibration::{FEWEST_EXCEEDANCES, FEWEST_SPELLS};
use super::spells;
use crate::numeric::estimate::Estimate;
use crate::numeric::rank_test::Student;
use crate::shift::Sides;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::quantile::TailColumn;
use crate::shift::known_time::{Compared, Contrast, Finding, Stretches, step_in_scores};
use crate::shift::single::options::{ShiftMethod, ShiftOptions};
use crate::{Record, Result};

impl Clusters<'_> {
    fn thetas(&self, stretches: &Stretches, level: f64) -> [Estimate<f64>; 2] {
        stretches.clone().map(|own| spells::theta(spells::within(&self.spells, own), level))
    }
}

impl Compared for Clusters<'_> {
    const UNIT: &'static str = "separate spell(s) of values beyond the quantile";

    fn size(&self, stretch: &Range<usize>) -> usize {
        spells::within(&self.spells, stretch.clone()).len()
    }

    fn least_sizes(&self) -> [usize; 2] {
        [FEWEST_SPELLS / 2, FEWEST_SPELLS]
    }

    fn contrast(&self, stretches: &Stretches) -> Contrast {
        let [before, after] = self.thetas(stretches, 0.0).map(|theta| theta.value);
        Contrast { shift: after - before, separation: after - before }
    }

    fn test(&self, split: usize, level: f64) -> (Student, Estimate<f64>) {
        let [before, after] = self.thetas(&[0..split, split..usize::MAX], level);
        let earlier = spells::within(&self.spells, 0..split).len();
        let student = match &self.scores {
            Some(scores) => step_in_scores(scores, earlier),
            None => Student { statistic: 0.0, degrees: 1.0 },
        };
        (student, after.less(before))
    }
}

pub(crate) fn at_known_time(record: Record<'_>, options: &ShiftOptions) -> Result<Finding> {
    let search = ChangeOptions::for_test(options);
    let own = TailColumn::of(record, FEWEST_EXCEEDANCES, &search)?;
    let clusters = Clusters::of(&own, &search)?;
    let test = own.column.without_shift(ShiftMethod::Gaps, options);
    let mut found = Finding::new(test, &clusters, (record, &own.column.present), options)?;
    let [before, after] = clusters.thetas(&found.stretches, 0.0).map(|theta| theta.value);
    found.set_shift(found.shift.map(|shift| shift.clamp(-1.0, 1.0)));
    found.test.sides = Some(Sides { before, after });
    found.trace.fitted = clusters.thresholds(&own);
    found.test.notes.extend(clusters.notes);
    (found.trace.level, found.trace.season) = (before, own.column.season.heights);
    Ok(found)
}
