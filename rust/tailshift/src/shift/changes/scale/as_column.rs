//! A scale as one of several columns.

use super::analysis::ScaleAnalysis;
use super::test::test;
use crate::numeric::summary::median;
use crate::shift::changes::joint::{AnalysedColumn, Request, centre, scores_by_row};
use crate::shift::changes::report::shape_between;
use crate::{Record, Result};

/// Its scores are those of its deviations, and its sizes are measured on their logarithms.
pub(crate) fn as_column(record: Record<'_>, request: Request<'_>) -> Result<AnalysedColumn> {
    let mut buffer = Vec::new();
    let scale = ScaleAnalysis::of(record, &mut buffer, request.options)?;
    let (deviations, column) = (&scale.deviations, &scale.level.column);
    let test = request.test.map(|options| test(&scale, options));
    let (changes, spreads) = deviations.search(&column.clock.ticks, request.options)?;
    let shape = shape_between(&changes, column.present.values.len());
    let mut logs = deviations.logs();
    if test.is_none() {
        centre(&mut logs, &shape, |logs| median(logs.iter().copied()));
    }
    let scores = match deviations.are_absent {
        true => Vec::new(),
        false => scores_by_row(deviations.model.scores.clone(), &shape, &column.present),
    };
    let measured = column.present.spread(&logs, f64::NAN);
    let blank = deviations.unit;
    let own = scale.into_result(changes, spreads, request.options);
    Ok(AnalysedColumn { own, test, scores, measured, blank, has_withdrawn: false, drifts: false })
}
