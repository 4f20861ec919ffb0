//! The default method: the search on the values and, where they may do better, on their ranks.

use super::calibration::tuning;
use super::criterion::p_value;
use super::exact::steps_without_noise;
use super::models::level::{LevelModel, Scaled};
use super::models::{Fitted, Model};
use super::options::ChangeOptions;
use super::report::{Findings, Report};
use super::search::{Outcome, Search};
use super::shape::{Piece, Shape};
use super::significance;
use crate::{Note, Result};

pub(super) fn search(x: &[f64], ticks: &[f64], options: &ChangeOptions) -> Result<Findings> {
    if let Some(found) = steps_without_noise(x, ticks, options) {
        return Ok(found);
    }
    let scaled = Scaled::values(x, ticks);
    options.monitor.check()?;
    let values = LevelModel::new(scaled, options.min_size);
    let mut search = Search::new(&values, options.alpha, &options.monitor);
    let mut outcome = search.run()?;
    let (ranks, mut is_tilted) = (values.scaled.ranks(&outcome.best.fit, outcome.score), false);
    let ranks = ranks.map(|(scaled, tilted)| (LevelModel::new(scaled, options.min_size), tilted));
    if let Some((model, tilted)) = &ranks {
        let other = Search::new(model, options.alpha, &options.monitor);
        let rival = other.run()?;
        if rival.score < outcome.score {
            (search, outcome, is_tilted) = (other, rival, *tilted);
        }
    }

    let Outcome { best, lead, score } = &outcome;
    let (fit, n) = (&best.fit, x.len());
    // No break is more certain than that there is any.
    let evidence = |pieces: std::ops::Range<usize>| {
        let margin = match pieces.len() {
            2 => best.rivals[pieces.start].margin,
            _ => significance::nearest(search.model, fit, &search.penalties, pieces).margin,
        };
        (p_value(margin.min(*lead), options.alpha), margin)
    };
    let refitted;
    let on_values = if std::ptr::eq(search.model, &values) {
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
    let is_doubtful = best.rivals.iter().all(|rival| rival.margin < 2.0 * tuning().clear_gain);
    if !best.rivals.is_empty() && !fit.shape().has_slope() && !is_tilted && is_doubtful {
        let line = search.model.refit(fit, Shape::with_jumps(0..n, &[], true));
        if search.score(&line) < score + search.penalties.first_break {
            found.notes.push(Note::info(
                "A gradual trend explains the series nearly as well as the changes do.",
            ));
        }
    }
    Ok(found)
}
