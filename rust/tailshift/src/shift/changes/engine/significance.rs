//! Whether each break is significant given the others, against the simpler shapes around it.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;

use super::calibration::{OVERWHELMING, tuning};
use super::criterion::Penalties;
use super::model::{Fitted, Model};
use super::shape::{BreakKind, Piece, Shape};
use crate::numeric::hardware::least_per_task;
use crate::numeric::summary::first_max;
use crate::tuning::is_on;

/// The tests of so many breaks are worth a parallel task, however short their pieces.
const BREAKS_PER_TASK: usize = 64;

/// Neighbouring pieces of a shape, with fewer or simpler breaks.
#[derive(Debug, Clone)]
pub(crate) struct Simplification {
    old: Range<usize>,
    new: Vec<Piece>,
    /// The gain in deviance of the old pieces above their threshold, per break.
    pub margin: f64,
}

/// For each of the breaks with these ascending `numbers`, the simplification with the least margin.
pub(super) fn best_simplifications<M: Model>(
    model: &M,
    fit: &M::Fit,
    penalties: &Penalties,
    numbers: &[usize],
) -> Vec<Simplification> {
    let shape = fit.shape();
    let per_task = least_per_task(shape.len(), shape.end).min(BREAKS_PER_TASK);
    let without = |pieces: Range<usize>| best_simplification(model, fit, penalties, pieces);
    let breaks = numbers.par_iter().with_min_len(per_task);
    let mut rivals: Vec<Simplification> =
        breaks.map(|&number| without(number - 1..number + 1)).collect();
    // Each end of a bump looks strong while the other stands, so they are also tried together.
    let bump = |place: usize, rivals: &[Simplification]| {
        let is_near = rivals[place].margin.min(rivals[place + 1].margin) < 2.0 * tuning().hopeless;
        (is_near && numbers[place] + 1 == numbers[place + 1] && is_on("bumps"))
            .then(|| without(numbers[place] - 1..numbers[place] + 2))
    };
    let places = (0..rivals.len().saturating_sub(1)).into_par_iter().with_min_len(per_task);
    let bumps: Vec<Option<Simplification>> = places.map(|place| bump(place, &rivals)).collect();
    for (place, both) in bumps.into_iter().enumerate() {
        let Some(both) = both.or_else(|| bump(place, &rivals)) else { continue };
        for rival in rivals[place..place + 2].iter_mut().filter(|own| both.margin < own.margin) {
            *rival = both.clone();
        }
    }
    rivals
}

/// The best way to do without the breaks between the pieces `old`. If that is better than they
/// are, the fault may lie with a needless slope, which then goes first.
pub(super) fn best_simplification<M: Model>(
    model: &M,
    fit: &M::Fit,
    penalties: &Penalties,
    old: Range<usize>,
) -> Simplification {
    let shape = fit.shape();
    let window = shape.with_tied(old.clone());
    let around = old.start.saturating_sub(1)..shape.len().min(old.end + 1);
    let deviance = model.local_deviance(fit, shape.part(window.clone()), f64::INFINITY);
    let penalty = penalties.for_significance(&shape.part(around.clone()));
    let shortest = old.clone().map(|piece| shape.rows(piece).len()).min().unwrap_or(0);
    let breaks = (old.len() - 1) as f64;
    // Among many others, the penalty for short pieces takes over.
    let others = (shape.len() - old.len()) as f64;
    let among_others =
        if others > 0.0 { tuning().among_others / (0.5 * others).max(1.0) } else { 0.0 };
    let judge = |new: Vec<Piece>| {
        let part = shape.edited(window.clone(), &old, &new);
        let gain = model.local_deviance(fit, part, deviance + OVERWHELMING * breaks) - deviance;
        let saved = penalty - penalties.for_significance(&shape.edited(around.clone(), &old, &new));
        let surplus = studentised(gain / breaks, shortest) - saved / breaks;
        Simplification { margin: surplus - among_others, old: old.clone(), new }
    };
    let weakest = |options: Vec<Vec<Piece>>| {
        options.into_iter().map(judge).min_by(|a, b| a.margin.total_cmp(&b.margin))
    };
    let fewer = weakest(simpler_pieces(shape, old.clone())).expect("pieces can always be merged");
    let flatter = (fewer.margin < 0.0 && is_on("flatter"))
        .then(|| weakest(flatter_pieces(&shape.pieces[old.clone()])));
    flatter.flatten().filter(|flatter| flatter.margin < 0.0).unwrap_or(fewer)
}

/// `pieces` with one slope fewer, in each way.
fn flatter_pieces(pieces: &[Piece]) -> Vec<Vec<Piece>> {
    let flattened = |place: usize| {
        let mut pieces = pieces.to_vec();
        pieces[place].sloped = false;
        pieces
    };
    (0..pieces.len()).filter(|&place| pieces[place].sloped).map(flattened).collect()
}

/// One piece in the place of `old`, or a bend in the place of a jump beside a slope.
fn simpler_pieces(shape: &Shape, old: Range<usize>) -> Vec<Vec<Piece>> {
    let first = shape.pieces[old.start];
    let last = shape.pieces[old.end - 1];
    let longest = old.clone().max_by_key(|&piece| shape.rows(piece).len()).unwrap_or(old.start);
    let mut options = Vec::new();
    if first.sloped || last.sloped || shape.pieces[longest].sloped {
        options.push(vec![Piece { sloped: true, ..first }]);
    }
    if !shape.pieces[longest].sloped || !(first.sloped || last.sloped) {
        options.push(vec![Piece { sloped: false, ..first }]);
    }
    if is_on("jump_to_bend")
        && old.len() == 2
        && last.kind == BreakKind::Jump
        && (first.sloped || last.sloped)
    {
        options.push(vec![
            first,
            Piece::new(last.start + last.ramp / 2, BreakKind::Bend, last.sloped),
        ]);
    }
    options
}

/// A gain in deviance, as far as it can be believed. A short piece may be a burst of noise, so its
/// gain is discounted as if the scale had been estimated from little more than its own `rows`.
fn studentised(gain: f64, rows: usize) -> f64 {
    let degrees = tuning().degrees_per_row * rows as f64 + tuning().least_degrees;
    degrees * (gain.max(0.0) / degrees).ln_1p()
}

/// `shape` after the simplifications whose margin is negative; none if there are none. They
/// are taken from the weakest up, passing over any that shares a piece with a weaker one.
pub(super) fn apply(shape: &Shape, rivals: &[Simplification]) -> Option<Shape> {
    let mut weak: Vec<&Simplification> = rivals.iter().filter(|r| r.margin < 0.0).collect();
    weak.sort_by(|a, b| a.margin.total_cmp(&b.margin));
    let mut kept: Vec<&[Piece]> = shape.pieces.chunks(1).collect();
    let mut is_taken = vec![false; shape.len()];
    for Simplification { old, new, .. } in &weak {
        // Pieces that a bend ties together lean on each other, so they wait for the next round.
        if !is_taken[shape.with_tied(old.clone())].contains(&true) {
            is_taken[old.clone()].fill(true);
            kept[old.clone()].fill(&[]);
            kept[old.start] = new;
        }
    }
    (!weak.is_empty()).then(|| Shape::new(kept.into_iter().flatten().copied(), shape.end))
}

/// If most breaks of `shape` are to go, it keeps of those only the strongest of every few. Going one
/// of a pair at a time, they would take several times the rounds. There is a rival for each break.
pub(super) fn thinned(shape: &Shape, rivals: &[Simplification]) -> Option<Shape> {
    let goes = |rival: &Simplification| rival.margin < 0.0 && rival.new.len() < rival.old.len();
    let few = tuning().thinning as usize;
    if few.saturating_mul(rivals.iter().filter(|rival| !goes(rival)).count()) > rivals.len() {
        return None;
    }
    let groups = rivals.chunks(few).zip(shape.pieces[1..].chunks(few));
    let kept = groups.flat_map(|(rivals, pieces)| {
        let strongest = first_max(rivals.iter().map(|rival| rival.margin).enumerate());
        let stays = move |&place: &usize| {
            !goes(&rivals[place]) || strongest.is_some_and(|own| own.0 == place)
        };
        (0..pieces.len()).filter(stays).map(|place| pieces[place])
    });
    Some(Shape::new(shape.pieces[..1].iter().copied().chain(kept), shape.end))
}

/// Where a rival has a slope swallow a shorter piece, the next may follow, and so on. So it takes twice
/// as many for as long as those are not significant together, up to its share of all pieces.
pub(super) fn extend<M: Model>(
    model: &M,
    fit: &M::Fit,
    penalties: &Penalties,
    rivals: &mut [Simplification],
) {
    let shape = fit.shape();
    let merges = |own: &Simplification| {
        own.margin < 0.0 && matches!(own.new[..], [Piece { sloped: true, .. }])
    };
    let share = shape.len() / rivals.iter().filter(|own| merges(own)).count().max(1);
    rivals.par_iter_mut().filter(|own| merges(own)).for_each(|rival| {
        let goes_on = shape.rows(rival.old.start).len() > shape.rows(rival.old.end - 1).len();
        while rival.old.len() < share {
            let (Range { start, end }, more) = (rival.old.clone(), rival.old.len() - 1);
            let pieces = match goes_on {
                true => start..shape.len().min(end + more),
                false => start.saturating_sub(more)..end,
            };
            let longer =
                (pieces != rival.old).then(|| best_simplification(model, fit, penalties, pieces));
            let Some(longer) = longer.filter(merges) else { break };
            *rival = longer;
        }
    });
}

/// The breaks of `new` that lie on or beside those pieces of `old` that its weak `rivals` concern.
pub(super) fn breaks_near(old: &Shape, rivals: &[Simplification], new: &Shape) -> Vec<usize> {
    let near = rivals.iter().filter(|rival| rival.margin < 0.0).flat_map(|rival| {
        let rows = old.span(old.with_tied(rival.old.clone()));
        new.piece_of(rows.start).max(1)..=new.piece_of(rows.end)
    });
    BTreeSet::from_iter(near).into_iter().collect()
}
