//! The default method for a level. Each time is one observation. Those are searched as exact steps,
//! as a rate, or else as a line in noise: on their values and, where they may do better, their
//! ranks.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::ops::Range;

use statrs::function::factorial::ln_binomial;

use super::calibration::{WIDEST, tuning};
use super::events::Events;
use super::exact::steps_without_noise;
use super::findings::{Caveat, Findings, RivalStep};
use super::huge_steps::{Excursion, HugeSteps};
use super::model::{Fit, LevelModel, Solution, Transformed};
use super::report::BestFit;
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::both;
use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::summary::{is_constant, thinned};
use crate::series::season::{Season, factors};
use crate::series::{Observations, Present, Record, usual_size, without_rounding_errors};
use crate::shift::changes::engine::{Fitted, Model, Piece, Search, Shape};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::single::locate::standardised_peak;
use crate::tuning::is_on;
use crate::{Alternative, Result};

/// The `season` is already removed from the `present` values, whose times are the `row_ticks`.
pub(super) fn search(
    record: Record<'_>,
    present: &Present<'_>,
    row_ticks: &[f64],
    season: &Season,
    options: &ChangeOptions,
) -> Result<Findings> {
    let times = Observations::of(row_ticks);
    let Some(min_size) = options.settings().min_size_among(times.len()) else {
        let caveat = Some(Caveat::FewTimes(times.len()));
        return Ok(Findings { caveat, ..Findings::flat(&present.values, &[]) });
    };
    let options = &options.clone().min_size(min_size);
    let size = usual_size(record.values);
    let x = without_rounding_errors(times.values(&present.values), size);
    let ticks = times.firsts(row_ticks);
    // A season that is subtracted lifts the values off their floor.
    let with_season: Cow<'_, [f64]> = match season.cycles.is_empty() {
        true => (&*x).into(),
        false => times.values(&present.pick(record.values)).into_owned().into(),
    };
    let exact = steps_without_noise(&x, options);
    let steps = HugeSteps::new(&x, &ticks, min_size, exact.is_some());
    let excursions = steps.excursions();
    let mut found = if let Some(found) = exact {
        found
    } else if let Some(events) = Events::of(&with_season) {
        let row = |time: usize| present.row(times.first_row(time));
        let season = factors(record, &events.scores, row, &season.cycles);
        events.search(&x, &ticks, season, options)?
    } else {
        between_huge_steps(
            &steps,
            &excursions,
            if is_on("huge_ramps") { steps.huge_ramps() } else { Vec::new() },
            season.absorbed,
            options,
        )?
    };
    found.excursions = excursions.into_iter().filter(|own| steps.stands_out(own)).collect();
    if !times.are_single_rows() {
        found.renumber(|time| Estimate::exact(times.first_row(time)), &ticks, row_ticks);
        // They predict one time from others, and not one row.
        found.coefficients.clear();
    }
    Ok(found)
}

/// The search without the rows of `excursions` and `huge_ramps`. If no change is found at such a
/// ramp, its rows are put back and the search runs again: heavy-tailed noise may explain it as one
/// shock, and not as several in a row.
fn between_huge_steps(
    steps: &HugeSteps<'_>,
    excursions: &[Excursion],
    mut huge_ramps: Vec<Range<usize>>,
    absorbed: f64,
    options: &ChangeOptions,
) -> Result<Findings> {
    let HugeSteps { x, ticks, .. } = *steps;
    let Some(kept) = steps.rows_between(excursions, &huge_ramps) else {
        return in_noise(x, ticks, absorbed, options);
    };
    let (values, kept_ticks) = both(x.len(), || kept.pick(x), || kept.pick(ticks));
    let mut found = in_noise(&values, &kept_ticks, absorbed, options)?;
    found.renumber(|at| kept.place(x, at, options.min_size), &kept_ticks, ticks);
    let tried = huge_ramps.len();
    huge_ramps.retain(|rows| !found.changes_near(rows, options.min_size).is_empty());
    if huge_ramps.len() < tried && is_on("give_back") {
        return between_huge_steps(steps, excursions, huge_ramps, absorbed, options);
    }
    for rows in huge_ramps {
        found.draw_huge_ramp(rows, (x, ticks), options);
    }
    Ok(found)
}

/// The search for a line in noise. The season that `x` lacks has `absorbed` some degrees of freedom.
fn in_noise(x: &[f64], ticks: &[f64], absorbed: f64, options: &ChangeOptions) -> Result<Findings> {
    let Some(min_size) = options.settings().min_size_among(x.len()).filter(|_| !is_constant(x))
    else {
        return Ok(Findings::flat(x, &[]));
    };
    let options = &options.clone().min_size(min_size);
    // The units, the candidates, the search on the values, those on ranks, and the report.
    let mut stages = options.monitor.stages(5);
    let transformed = Transformed::values(x, ticks);
    stages.pass()?;
    let values = LevelModel::new(transformed, options.min_size);
    stages.pass()?;
    let run = |model: &LevelModel<'_>| Search::new(model, absorbed, options.settings()).run();
    let mut outcome = run(&values)?;
    let mut ranks = None;
    stages.pass()?;
    let (alternatives, criterion) =
        values.transformed.alternatives(&outcome.best.fit, outcome.criterion);
    outcome.criterion = criterion;
    let of_values = outcome.best.fit.shape().clone();
    for transformed in alternatives {
        let model = LevelModel::new(transformed, options.min_size);
        let rival = run(&model)?;
        let is_blurred = || {
            model.transformed.is_of_ranks()
                && blurs_plain_break(x, &of_values, rival.best.fit.shape())
        };
        if rival.criterion < outcome.criterion && !is_blurred() {
            (outcome, ranks) = (rival, Some(model));
        }
    }
    stages.pass()?;
    let search = Search::new(ranks.as_ref().unwrap_or(&values), absorbed, options.settings());

    let fit = &outcome.best.fit;
    let refitted;
    let on_values = if ranks.is_none() {
        fit
    } else {
        refitted = values.transformed.fit(fit.shape().clone());
        &refitted
    };
    let report = BestFit {
        x,
        values: Solution { data: &values.transformed, fit: on_values },
        chosen: Solution { data: &search.model.transformed, fit },
        options,
    };
    let mut found = report.findings(|pieces| search.evidence(&outcome, pieces), true)?;
    found.is_nearly_trend =
        !found.changes.is_empty() && !found.has_trend && outcome.line_lead > -tuning().nearly_trend;
    if found.changes.is_empty() && found.has_trend && !found.wanders {
        found.rival_step = rival_step(&values, on_values);
    }
    Ok(found)
}

/// Whether `rival` blurs a break of `shape` beside a flat piece that holds two thirds of the highest
/// values of `x`, or of the lowest. Ranks see neither how far out such a piece lies, nor a ramp that
/// leads to it, and their better law would outweigh that.
fn blurs_plain_break(x: &[f64], shape: &Shape, rival: &Shape) -> bool {
    let n = x.len();
    let order = LazyCell::new(|| sorted(x));
    let is_blurred = |&number: &usize| {
        let Piece { start, ramp, .. } = shape.pieces[number];
        let near =
            rival.piece_of(start.saturating_sub(WIDEST)) + 1..=rival.piece_of(start + WIDEST);
        ramp > 0 || shape.is_bend(number) || near.into_iter().all(|own| rival.is_bend(own))
    };
    let is_plain = |rows: Range<usize>| {
        let own = sorted(&x[rows]);
        let as_low = order.partition_point(|&value| value <= own[own.len() - 1]);
        let as_high = n - order.partition_point(|&value| value < own[0]);
        let rows = own.len() as u64;
        let as_far = as_low.min(as_high) as u64;
        // The chance that some run of this length, in random order, has only values so far out.
        let log_chance = (n as f64).ln() + ln_binomial(as_far, rows) - ln_binomial(n as u64, rows);
        2 * as_far <= 3 * rows && log_chance < tuning().plain_piece.ln()
    };
    let mut flanks = (1..shape.len()).filter(is_blurred).flat_map(|number| [number - 1, number]);
    flanks.any(|piece| !shape.pieces[piece].sloped && is_plain(shape.settled(piece)))
}

/// A single step that explains the values nearly as well as `trend` does.
fn rival_step(values: &LevelModel<'_>, trend: &Fit) -> Option<RivalStep> {
    let standard = &values.transformed.standard;
    let n = standard.values.len();
    let min_size = values.min_size;
    let ranks = Sorted::new(&thinned(&standard.values).collect::<Vec<_>>()).centred_ranks();
    let at = standardised_peak(&ranks, Alternative::TwoSided) * n / ranks.len();
    let step =
        values.refit(trend, Shape::with_jumps(0..n, &[at.clamp(min_size, n - min_size)], false));
    let piece = step.shape().pieces.get(1)?;
    let excess = step.deviance() - trend.deviance();
    (excess < tuning().nearly_step).then(|| RivalStep {
        position: piece.start + piece.ramp.div_ceil(2),
        size: standard.unit * step.line.jump(1),
    })
}
