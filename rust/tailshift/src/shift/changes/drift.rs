//! Telling jumps from drift.

use super::level::{Level, Workspace};
use super::model::Fit;
use super::selection::{Selected, Selector};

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
pub(super) fn jump_strength(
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
