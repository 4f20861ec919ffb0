//! The likelihood of a jump's position, with the lines on both sides held fixed.

use std::ops::Range;

use super::autoregression::MAX_ORDER;
use super::cells::Expansion;
use crate::shift::changes::engine::Profile;

/// For the jump that is break `number` of `fit`, among the positions `within`.
pub(crate) fn profile(fit: Expansion<'_>, number: usize, within: Range<usize>) -> Profile {
    Profile::new(fit.line.shape.pieces[number].start, within, rise(fit, number))
}

/// The same from the mean loss of two `fits` of one shape: on ranks, which cannot see how far a row
/// lies from a level, and on the values, whose law misfits.
pub(crate) fn pooled_profile(
    fits: [Expansion<'_>; 2],
    number: usize,
    within: Range<usize>,
) -> Profile {
    let [one, other] = fits.map(|fit| rise(fit, number));
    Profile::new(fits[0].line.shape.pieces[number].start, within, |at| 0.5 * (one(at) + other(at)))
}

/// What the loss rises by when that jump moves from a position to the next.
fn rise(fit: Expansion<'_>, number: usize) -> impl Fn(usize) -> f64 {
    let Expansion { line, noise, series } = fit;
    let rows = line.shape.settled(number - 1).start..line.shape.rows(number).end;
    let order = noise.order();
    let residual = move |at: usize, position: usize| {
        let at = at.max(rows.start);
        series.values[at] - line.at(number - usize::from(at < position), series.ticks[at])
    };
    move |position: usize| {
        // Entry `order` is the row that changes sides, which enters that many later innovations.
        let mut near = [0.0; 2 * MAX_ORDER + 1];
        let count = (order + 1).min(rows.end - position);
        for (place, value) in near[..order + count].iter_mut().enumerate() {
            *value = residual((position + place).saturating_sub(order), position);
        }
        let moved = residual(position, position + 1) - near[order];
        let odds = noise.filter().take(count).enumerate().map(|(later, factor)| {
            let terms = noise.filter().zip(near[..=order + later].iter().rev());
            let before: f64 = terms.map(|(factor, value)| factor * value).sum();
            noise.odds(before + factor * moved, before, series.precisions[position + later])
        });
        // One logarithm serves all, unless their product leaves the range of floats.
        let (product, log) =
            odds.fold((1.0, 0.0), |(product, log): (f64, f64), odds| {
                match (product * odds).is_normal() {
                    true => (product * odds, log),
                    false => (odds, log + product.ln()),
                }
            });
        (noise.degrees() + 1.0) * (log + product.ln())
    }
}
