//! The default method: the search on the values and, where they may do better, on their ranks.

use super::calibration::tuning;
use super::exact::steps_without_noise;
use super::models::Fitted;
use super::models::level::{LevelModel, Scaled};
use super::options::ChangeOptions;
use super::report::{Findings, Report};
use super::search::{Outcome, Search};
use super::shape::{Piece, Shape};
use super::significance;
use crate::{NoteKind, Result};

/// The season that `x` lacks has `absorbed` some degrees of freedom.
pub(super) fn search(
    x: &[f64],
    ticks: &[f64],
    absorbed: f64,
    options: &ChangeOptions,
) -> Result<Findings> {
    // The units, the candidates, the search on the values, those on ranks, and the report.
    let mut stages = options.monitor.stages(5);
    if let Some(found) = steps_without_noise(x, ticks, options) {
        return Ok(found);
    }
    let scaled = Scaled::values(x, ticks);
    stages.pass()?;
    let values = LevelModel::new(scaled, options.min_size);
    stages.pass()?;
    let run = |model: &LevelModel<'_>| Search::new(model, absorbed, options).run();
    let (mut outcome, mut ranks) = (run(&values)?, None);
    stages.pass()?;
    let (fit, score) = (outcome.best.fit.clone(), outcome.score);
    for scaled in values.scaled.rivals(&fit, score) {
        let model = LevelModel::new(scaled, options.min_size);
        let rival = run(&model)?;
        if rival.score < outcome.score {
            (outcome, ranks) = (rival, Some(model));
        }
    }
    stages.pass()?;
    let search = Search::new(ranks.as_ref().unwrap_or(&values), absorbed, options);
    let is_tilted = search.model.scaled.is_tilted;

    let Outcome { best, lead, line_lead, .. } = &outcome;
    let (fit, n) = (&best.fit, x.len());
    // No break is more certain than that there is any.
    let evidence = |pieces: std::ops::Range<usize>| {
        let margin = match pieces.len() {
            2 => best.rivals[pieces.start].margin,
            _ => significance::nearest(search.model, fit, &search.penalties, pieces).margin,
        };
        (search.penalties.p_value(margin.min(*lead)).min(options.alpha), margin)
    };
    let refitted;
    let on_values = if ranks.is_none() {
        fit
    } else {
        let tilt = |piece: &Piece| Piece { sloped: piece.sloped || is_tilted, ..*piece };
        refitted = values.scaled.fit(Shape::new(fit.shape().pieces.iter().map(tilt), n));
        &refitted
    };
    let report = Report {
        x,
        values: (&values.scaled, on_values),
        chosen: (&search.model.scaled, fit),
        options,
    };
    let mut found = report.findings(evidence, true)?;
    if !found.changes.is_empty() && !found.has_trend && *line_lead > -tuning().near {
        found.notes.push(
            NoteKind::NearlyTrend
                .info("A gradual trend explains the series nearly as well as the changes do."),
        );
    }
    Ok(found)
}
