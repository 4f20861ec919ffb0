//! Binary segmentation with the published test (Dehling, Fried and Wendler 2015).

use std::ops::Range;

use super::findings::Findings;
use super::model::{Solution, Transformed};
use super::report::BestFit;
use crate::limits::MIN_LENGTH;
use crate::numeric::summary::first_max;
use crate::series::nearest_tick;
use crate::shift::changes::engine::{Evidence, Shape};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::single::test_values;
use crate::shift::{BlockRule, ShiftOptions};
use crate::{Error, Result};

/// A stretch in which the test rejects.
struct Rejection {
    rows: Range<usize>,
    cut: usize,
    p_value: f64,
}

pub(super) fn search(x: &[f64], ticks: &[f64], options: &ChangeOptions) -> Result<Findings> {
    let mut open: Vec<Rejection> = test(x, ticks, 0..x.len(), options)?.into_iter().collect();
    let mut cuts = Vec::new();
    while let Some((place, _)) =
        first_max(open.iter().map(|rejection| -rejection.p_value).enumerate())
    {
        let Rejection { rows, cut, p_value } = open.swap_remove(place);
        // The earlier a cut is made, the stronger it counts.
        cuts.push((cut, Evidence { p_value, strength: -(cuts.len() as f64) }));
        open.extend(test(x, ticks, rows.start..cut, options)?);
        open.extend(test(x, ticks, cut..rows.end, options)?);
    }
    cuts.sort_by_key(|&(cut, _)| cut);
    let (jumps, evidence): (Vec<usize>, Vec<_>) = cuts.into_iter().unzip();
    let transformed = Transformed::values(x, ticks);
    let fit = transformed.fit(Shape::with_jumps(0..x.len(), &jumps, false));
    let fitted = Solution { data: &transformed, fit: &fit };
    let report = BestFit { x, values: fitted, chosen: fitted, options };
    report.findings(|pieces| evidence[pieces.start], false)
}

fn test(
    x: &[f64],
    ticks: &[f64],
    rows: Range<usize>,
    options: &ChangeOptions,
) -> Result<Option<Rejection>> {
    if rows.len() < MIN_LENGTH.max(2 * options.min_size) {
        return Ok(None);
    }
    let _stage = options.monitor.stages(1);
    let published = ShiftOptions::default().block_length(BlockRule::Adaptive);
    let test = match test_values(&x[rows.clone()], 1.0, &published.monitor(options.monitor.clone()))
    {
        // An exact cycle has no noise level, and no shift either.
        Err(Error::Unsuitable(_)) => return Ok(None),
        outcome => outcome?,
    };
    // The estimated position stands in for the peak, which a large shift pulls to the middle.
    let fits = |&cut: &usize| cut.min(rows.len() - cut) >= options.min_size;
    let between_times = |cut: Option<usize>| nearest_tick(&ticks[rows.clone()], cut?).filter(fits);
    let cut = between_times(test.index).or(between_times(test.peak));
    Ok(cut.filter(|_| test.p_value <= options.alpha).map(|cut| Rejection {
        rows: rows.clone(),
        cut: rows.start + cut,
        p_value: test.p_value,
    }))
}
