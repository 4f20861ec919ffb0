//! Telling jumps from drift.

use super::level::{Level, Workspace};
use super::model::Fit;
use super::noise::Noise;
use super::report::{change, positions, strongest};
use super::selection::{Selected, Selector};
use super::size::fitted_jump;
use super::standard::{Standard, Stretch};
use super::{Findings, pieces};
use crate::summary::median;

/// What a break costs when steps and slopes are compared. A full penalty would count every
/// staircase as a trend; this is about what choosing a break's position gains in noise.
const BREAK_COST: f64 = 6.0;

/// Whether a search with slopes would be wasted: the jumps are clear, and letting the same pieces
/// slope, as in `tilted`, gains only what chance gives.
pub(super) fn is_ruled_out(flat: &Selected, tilted: &Fit) -> bool {
    let slopes = (flat.strengths.len() + 1) as f64;
    flat.is_clear() && flat.fit.deviance - tilted.deviance < 1.2 * slopes + 4.0 * slopes.sqrt()
}

/// How much better sloping pieces explain the series than flat ones.
pub(super) fn advantage(selector: &Selector<'_>, flat: &Fit, sloped: &Fit) -> f64 {
    let slopes = selector.slope_penalty() + 4.0 * sloped.jumps.len() as f64;
    let saved = flat.jumps.len() as f64 - sloped.jumps.len() as f64;
    let breaks = if saved >= 2.0 { 12.0 + 16.0 * saved.ln() } else { BREAK_COST * saved.min(0.0) };
    (flat.deviance - sloped.deviance) / flat.dispersion + breaks - slopes
}

/// The strength of break number `jump` as a jump: against the best of several curves through the
/// same stretch that bend but do not break.
fn jump_strength(
    selector: &Selector<'_>,
    Selected { fit, .. }: &Selected,
    jump: usize,
    work: &mut Workspace,
) -> f64 {
    let rows = fit.span(jump, jump + 1);
    let (part, at) = (selector.series.part(rows.clone()), fit.jumps[jump] - rows.start);
    let (broken, loss) = fit.apart(selector.series, jump, jump + 1, work);
    let (n, gap) = (rows.len(), |row| broken.at(1, row) - broken.at(0, row));
    let crossing = n as f64 * gap(0) / (gap(0) - gap(n));
    let crossing = (crossing >= 1.0 && crossing < n as f64 - 1.0).then(|| vec![crossing as usize]);
    let ramp = |share: usize| vec![at - at.div_ceil(share), at + (n - at) / share];
    let strengths = [vec![at], ramp(2), ramp(4)].into_iter().chain(crossing).map(|mut bends| {
        bends.dedup();
        let mut curve =
            Level::with_bends(&bends, n).following(|_, row| broken.at(usize::from(row >= at), row));
        let ratio = fit.tempered(curve.fit(part, &fit.noise, 6, work) - loss, jump, jump + 1);
        // A ramp mimics much of a true jump, so what it leaves counts for more.
        if bends.len() == 2 { 2.5 * ratio } else { ratio }
    });
    strengths.fold(f64::INFINITY, f64::min)
}

/// The breaks of a sloping fit at which the level really jumps, and the lines to draw.
pub(super) fn around_drift(
    standard: &Standard,
    selector: &Selector<'_>,
    sloped: &Selected,
) -> Findings {
    let (fit, work) = (&sloped.fit, &mut Workspace::default());
    let breaks = fit.jumps.len();
    let mut changes = Vec::new();
    for (jump, position) in positions(selector, fit, false).into_iter().enumerate() {
        let strength = jump_strength(selector, sloped, jump, work);
        let p_value = selector.significance(fit).p_value(strength, breaks);
        if p_value <= selector.level(breaks) {
            changes.push((
                change(position, fitted_jump(standard, selector, fit, jump), p_value),
                strength,
            ));
        }
    }
    let lines = lines_through(selector.series, &fit.jumps, work);
    let corners =
        pieces(&fit.jumps, standard.values.len()).enumerate().flat_map(|(piece, rows)| {
            [rows.start, rows.end - 1]
                .map(|at| (at, standard.centre + standard.unit * lines.at(piece, at)))
        });
    Findings { trend: corners.collect(), ..strongest(changes, selector.options) }
}

/// The sloping pieces that lie nearest to the values. A fit under persistent noise follows their
/// steps instead, and can end up far from them.
fn lines_through(series: Stretch<'_>, breaks: &[usize], work: &mut Workspace) -> Level {
    let mut lines = Level::with_jumps(breaks, series.len(), true).started(series.values);
    lines.residuals(series.values, &mut work.residuals);
    let scale = 1.0 + median(work.residuals.iter().map(|residual| residual.abs()));
    let independent = Noise { coefficients: vec![0.0], scale, degrees: 5.0, lag_penalty: 0.0 };
    lines.fit(series, &independent, 4, work);
    lines
}
