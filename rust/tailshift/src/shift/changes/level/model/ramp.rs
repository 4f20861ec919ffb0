//! How many rows a jump takes.
//!
//! A ramp is the average of the steps at each of its rows. So running sums of what each step would
//! explain give the least squares of all ramps near a jump at once, each with its own best size.

use std::ops::Range;

use super::cells::Expansion;
use crate::numeric::summary::{dot, first_max, prefix_sums};
use crate::shift::changes::engine::{Penalties, Piece, longest_ramp};
use crate::shift::changes::level::calibration::WIDEST;

/// The rows around one jump.
struct Window<'a> {
    fit: Expansion<'a>,
    rows: Range<usize>,
    /// The jump's size in `fit`.
    size: f64,
    /// The innovations, were there no jump.
    exposed: Vec<f64>,
    /// The sum of the squares with which the jump enters the later innovations of its piece.
    beyond: f64,
    /// The running sums of how a step enters the innovations from its own row on.
    response: Vec<f64>,
}

impl<'a> Window<'a> {
    fn new(fit: Expansion<'a>, number: usize, rows: Range<usize>) -> Self {
        let Expansion { line, noise, series } = fit;
        let piece = line.shape.pieces[number];
        let end = line.shape.rows(number).end;
        let of_step = prefix_sums(noise.filter());
        let response = prefix_sums((1..=rows.len()).map(|lag| of_step[lag.min(noise.order() + 1)]));
        let beyond = (1.0 - noise.persistence()).powi(2) * end.saturating_sub(rows.end) as f64;
        let size = line.jump(number);
        let mut window =
            Self { fit, rows: rows.clone(), size, exposed: Vec::new(), beyond, response };
        let exposed = |row: usize| {
            let own = number - usize::from(row < piece.start);
            let left = if row < end { line.innovation(series, noise, own, row) } else { 0.0 };
            left + size * window.effect(piece, row)
        };
        window.exposed = rows.map(exposed).collect();
        window
    }

    /// How a jump of 1 at the start of `piece` enters the innovation of `row`.
    fn effect(&self, piece: Piece, row: usize) -> f64 {
        let since = |start: usize| self.response[(row + 1).saturating_sub(start)];
        (since(piece.start) - since(piece.arrival() + 1)) / (piece.ramp + 1) as f64
    }

    /// The deviance with a jump of `size` at the start of `piece`, up to a constant.
    fn deviance(&self, piece: Piece, size: f64) -> f64 {
        let Expansion { noise, series, .. } = self.fit;
        let mut losses = noise.loss_sum();
        for (row, exposed) in (self.rows.start..series.len()).zip(&self.exposed) {
            losses.add_one(exposed - size * self.effect(piece, row), series.precisions[row]);
        }
        let later = noise.pseudo_weight() * self.beyond * (size - self.size).powi(2);
        losses.loss() + later + Penalties::of_ramp(piece.ramp)
    }
}

/// The piece after break `number` of `fit` with a likelier ramp, or with none, if there is such a
/// piece. It starts and arrives `within` these rows.
pub(super) fn likelier(fit: Expansion<'_>, number: usize, within: Range<usize>) -> Option<Piece> {
    let shape = &fit.line.shape;
    let order = fit.noise.order();
    let old = shape.pieces[number];
    let widest = widest(shape.span(number - 1..number + 1).len());
    let first = within.start.max(old.start.saturating_sub(widest)).min(old.start);
    let last = (within.end - 1).min(old.arrival() + widest).max(old.arrival());
    let window = Window::new(fit, number, first..last + order + 1);
    let kept = 1.0 - fit.noise.persistence();
    let totals = prefix_sums(window.exposed.iter().copied());
    let of_step = prefix_sums(fit.noise.filter());
    let pulls = prefix_sums((0..=last - first).map(|at| {
        let later = totals[totals.len() - 1] - totals[at + order];
        dot(&of_step[1..=order], &window.exposed[at..]) + kept * later + window.beyond * window.size
    }));
    let weight = fit.noise.pseudo_weight() * fit.series.precisions[old.start];
    let best_with = |ramp: usize| {
        let earliest = Piece { start: first, ramp, ..old };
        let own: f64 =
            (first..first + ramp + order).map(|row| window.effect(earliest, row).powi(2)).sum();
        let starts = within.start.max(old.start.saturating_sub(ramp))
            ..(old.arrival() + 1).min(within.end.saturating_sub(ramp));
        let fits = starts.map(|start| {
            let pull = (pulls[start - first + ramp + 1] - pulls[start - first]) / (ramp + 1) as f64;
            let squares =
                own + kept * kept * (window.rows.end - start - ramp - order) as f64 + window.beyond;
            ((Piece { start, ramp, ..old }, pull / squares), pull * pull / squares)
        });
        first_max(fits).map(|(best, gain)| (best, weight * gain - Penalties::of_ramp(ramp)))
    };
    let ((new, size), _) = first_max((0..widest.min(last - first + 1)).filter_map(best_with))?;
    // Least squares can be misled by an outlier, which the likelihood is not.
    (new != old && window.deviance(new, size) < window.deviance(old, window.size)).then_some(new)
}

/// The most rows that a jump may take among so many `rows`.
pub(super) fn widest(rows: usize) -> usize {
    longest_ramp(rows).min(WIDEST)
}
