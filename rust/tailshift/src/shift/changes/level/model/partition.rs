//! The best shape with breaks among given rows, under least squares and [`Penalties`].
//!
//! This is optimal partitioning (Jackson et al. 2005). Bends and autoregression tie a piece to the
//! one before it, so each partial shape keeps its loss as a quadratic in its last line, as in
//! Fearnhead, Maidstone and Letchford (2019). Only the best of each kind are followed, which makes
//! the time linear in the number of rows tried.

use std::ops::Range;

use rayon::prelude::*;

use super::beam::Beam;
use super::cells::{Cell, Expansion, Junction, JunctionRow};
use super::line::Line;
use super::ramp::widest;
use crate::numeric::hardware::{self, least_per_task};
use crate::shift::changes::engine::{BreakKind, Penalties, Piece, Shape};
use crate::{Monitor, Result};

/// The cells that are summed up at once, in parallel.
const BATCH: usize = 2048;

/// Some neighbouring cells, each with the places of the junctions at its end.
struct Summed {
    cells: Vec<(Cell, Range<usize>)>,
    junctions: Vec<Junction>,
    rows: Vec<JunctionRow>,
}

impl Summed {
    /// Takes the `beam` through these cells, and has it branch at their junctions.
    #[inline(always)]
    fn pass(&self, beam: &mut Beam<'_>) {
        let mut cells = self.cells.iter().peekable();
        while let Some(first) = cells.next() {
            // Two cells without a junction between them are mostly taken in one step.
            let second = cells.peek().filter(|_| first.1.is_empty());
            let both = second.and_then(|second| first.0.joined(&second.0));
            let (last, junctions) = cells.next_if(|_| both.is_some()).unwrap_or(first);
            beam.extend(both.as_ref().unwrap_or(last), last);
            if !junctions.is_empty() {
                beam.branch(last.rows.end, &self.junctions[junctions.clone()], &self.rows);
            }
        }
    }
}

/// The best shape over the rows of `fit`, with pieces of at least `min_size` rows that start at
/// some of `starts`. Its jumps may have the ramps of `fit`, or take the place of a short slope.
pub(crate) fn best_shape(
    fit: Expansion<'_>,
    starts: &[usize],
    penalties: &Penalties,
    min_size: usize,
    monitor: &Monitor,
) -> Result<Shape> {
    let present = &fit.line.shape;
    let rows = present.span(0..present.len());
    let reach = fit.noise.order().min(min_size);
    let is_allowed = |&at: &usize| at >= rows.start + min_size && at + min_size <= rows.end;
    let mut ramps = if penalties.jump.is_finite() { ramps_of(present) } else { Vec::new() };
    ramps.retain(|ramp| is_allowed(&ramp.start) && is_allowed(&ramp.arrival()));
    // The ends of the cells, and whether a piece may start there.
    let starts =
        starts.iter().copied().chain(ramps.iter().map(|ramp| ramp.start)).filter(is_allowed);
    let mut ends: Vec<(usize, bool)> =
        starts.flat_map(|at| [(at, true), (at + reach, false)]).collect();
    ends.extend(ramps.iter().map(|ramp| (ramp.arrival() + reach, false)));
    ends.extend((0..present.len()).map(|piece| (present.rows(piece).end, false)));
    ends.sort_unstable_by_key(|&(at, may_start)| 2 * at + usize::from(!may_start));
    ends.dedup_by_key(|&mut (at, _)| at);

    let mut beam = None;
    let start_of = |place: usize| place.checked_sub(1).map_or(rows.start, |last| ends[last].0);
    let sum_up = |places: Range<usize>| {
        let mut summed = Summed {
            cells: Vec::with_capacity(places.len()),
            junctions: Vec::with_capacity(places.len()),
            rows: Vec::with_capacity(places.len() * reach),
        };
        for place in places {
            let (end, may_start) = ends[place];
            let step = may_start.then_some(Piece::new(end, BreakKind::Jump, false));
            let ramp = ramps.binary_search_by_key(&end, |ramp| ramp.start).ok().map(|at| ramps[at]);
            let first = summed.junctions.len();
            for piece in step.into_iter().chain(ramp) {
                summed.junctions.push(fit.junction(piece, reach, &mut summed.rows));
            }
            summed.cells.push((fit.cell(start_of(place)..end), first..summed.junctions.len()));
        }
        summed
    };
    let per_task = least_per_task(ends.len(), rows.len()).min(BATCH / 8);
    for first in (0..ends.len()).step_by(BATCH) {
        monitor.check()?;
        let end = ends.len().min(first + BATCH);
        let tasks = (first..end).into_par_iter().step_by(per_task);
        let all: Vec<Summed> = tasks.map(|from| sum_up(from..end.min(from + per_task))).collect();
        let beam = beam
            .get_or_insert_with(|| Beam::new(&all[0].cells[0].0, ends.len(), penalties, min_size));
        for summed in &all {
            hardware::widest(
                #[inline(always)]
                || summed.pass(beam),
            );
        }
    }
    Ok(match beam.and_then(|beam| beam.pieces(rows.end)) {
        Some(pieces) => Shape::new(pieces, rows.end),
        None => Shape::with_jumps(rows, &[], present.has_slope()),
    })
}

/// The ramps of `shape`, and its sloping pieces that are short enough to be one, in time order.
fn ramps_of(shape: &Shape) -> Vec<Piece> {
    let longest = widest(shape.end);
    let as_ramp = |number: usize| match (shape.pieces[number], shape.rows(number).len()) {
        (piece, rows) if piece.sloped && piece.ramp == 0 && rows <= longest => {
            Piece { start: piece.start + 1, ramp: rows - 1, ..piece }
        }
        (piece, _) => piece,
    };
    (1..shape.len()).map(as_ramp).filter(|piece| piece.ramp > 0).collect()
}

/// Rows at which a better shape than that of `line` may break: its own breaks, and where the lines
/// on their two sides cross. With `finely` also rows around those, and `grid` more in each piece.
pub(crate) fn rows_near(line: &Line, ticks: &[f64], finely: bool, grid: usize) -> Vec<usize> {
    let shape = &line.shape;
    let mut rows = Vec::new();
    for number in 1..shape.len() {
        let at = shape.pieces[number].start;
        let around = shape.span(number - 1..number + 1);
        let crossing = line.crossing(number);
        rows.extend([
            at,
            shape.pieces[number].arrival(),
            around.start + ticks[around.clone()].partition_point(|&tick| tick < crossing),
        ]);
        // A step finds its own row, and needs these only to become a ramp.
        let is_step = !shape.pieces[number - 1].sloped && !shape.pieces[number].sloped;
        let next =
            |offset: &usize| Some(if is_step { offset * 3 } else { offset * 2 + offset / 2 });
        let offsets = std::iter::successors(Some(if is_step { 3 } else { 1 }), next);
        for offset in offsets.take_while(|offset| finely && offset * grid < around.len() + 3 * grid)
        {
            rows.extend([at.saturating_sub(offset), at + offset]);
        }
    }
    for piece in (0..shape.len()).map(|piece| shape.rows(piece)).filter(|_| finely) {
        let count = grid.min(piece.len() / 2);
        rows.extend((1..count).map(|place| piece.start + place * piece.len() / count));
    }
    rows.retain(|&at| at < shape.end);
    rows
}
