//! The best shape with breaks among given rows, under least squares and [`Penalties`].
//!
//! This is optimal partitioning (Jackson et al. 2005). Bends and autoregression tie a piece to the
//! one before it, so each partial shape keeps its loss as a quadratic in its last line, as in
//! Fearnhead, Maidstone and Letchford (2019). Only the best of each kind are followed, which makes
//! the time linear in the number of rows tried.

use std::ops::Range;

use rayon::prelude::*;

use super::cells::{Cell, Expansion, Junction, JunctionRow};
use super::line::Line;
use super::path::Path;
use super::ramp::widest;
use crate::numeric::hardware::least_per_task;
use crate::numeric::summary::first_max;
use crate::shift::changes::engine::{BreakKind, Penalties, Piece, Shape};
use crate::shift::changes::level::calibration::{BEAM_WIDTH, PARENTS};
use crate::{Monitor, Result};

/// The cells that are summed up at once, in parallel.
const BATCH: usize = 2048;

/// Some neighbouring cells, each with the places of the junctions at its end.
struct Summed {
    cells: Vec<(Cell, Range<usize>)>,
    junctions: Vec<Junction>,
    rows: Vec<JunctionRow>,
}

/// The paths that are followed, apart for each kind of break and for flat and sloping last pieces.
struct Beam<'a> {
    paths: [Vec<Path>; 4],
    /// Each closed piece, with the place of the one before it.
    history: Vec<(Piece, Option<usize>)>,
    penalties: &'a Penalties,
    min_size: usize,
    /// The most paths of each kind.
    width: usize,
    /// Room for the costs of those of one kind.
    costs: Vec<f64>,
}

impl Beam<'_> {
    fn push(&mut self, path: Path) {
        let group =
            2 * usize::from(path.last.sloped) + usize::from(path.last.kind == BreakKind::Bend);
        self.paths[group].push(path);
    }

    /// Each path that has come as far takes in the `cell`.
    fn extend(&mut self, cell: &Cell) {
        for path in self.paths.iter_mut().flatten().filter(|path| path.done <= cell.rows.start) {
            path.extend(cell);
        }
    }

    /// The same for two cells in a row. Most paths take both, and do so in one step.
    fn extend_by_two(&mut self, first: &Cell, second: &Cell) {
        let Some(both) = first.joined(second) else {
            return [first, second].into_iter().for_each(|cell| self.extend(cell));
        };
        for path in self.paths.iter_mut().flatten().filter(|path| path.done <= second.rows.start) {
            path.extend(if path.done <= first.rows.start { &both } else { second });
        }
    }

    /// Goes on through these cells, and branches at their junctions.
    fn pass(&mut self, summed: &Summed) {
        let mut cells = summed.cells.iter();
        while let Some((cell, junctions)) = cells.next() {
            let second = if junctions.is_empty() { cells.next() } else { None };
            match second {
                Some((second, _)) => self.extend_by_two(cell, second),
                None => self.extend(cell),
            }
            let (last, junctions) = second.map_or((cell, junctions), |own| (&own.0, &own.1));
            if !junctions.is_empty() {
                self.branch(last.rows.end, &summed.junctions[junctions.clone()], &summed.rows);
            }
        }
    }

    /// The [`PARENTS`] best paths whose last piece is sloped or not and may end before `row`, with
    /// their costs then, from the best down. No two have as many pieces, as those are mostly alike.
    fn best(&self, row: usize, sloped: bool) -> [Option<(Path, f64)>; PARENTS] {
        let paths = &self.paths[2 * usize::from(sloped)..][..2];
        let mut best = [None; PARENTS];
        let cost_of = |entry: &Option<(&Path, f64)>| entry.map_or(f64::INFINITY, |(_, cost)| cost);
        let may_end = |path: &&Path| row >= path.last.arrival() + self.min_size;
        for path in paths.iter().flatten().filter(may_end) {
            if path.cost < cost_of(&best[PARENTS - 1]) {
                let cost = path.cost + self.penalties.length(path.last.start..row);
                let is_alike = |entry: &Option<(&Path, f64)>| {
                    entry.is_some_and(|(other, _)| other.count == path.count)
                };
                let ousted = best.iter().position(is_alike).unwrap_or(PARENTS - 1);
                if let Some(place) = best[..=ousted].iter().position(|entry| cost < cost_of(entry))
                {
                    best[place..=ousted].rotate_right(1);
                    best[place] = Some((path, cost));
                }
            }
        }
        best.map(|entry| entry.map(|(path, cost)| (*path, cost)))
    }

    /// Starts a piece of each kind at `start`, and drops the worst paths beyond the width. The
    /// first of the `junctions` has no ramp.
    fn branch(&mut self, start: usize, junctions: &[Junction], rows: &[JunctionRow]) {
        let parents = [false, true].map(|sloped| self.best(start, sloped));
        for paths in self.paths.iter_mut().filter(|paths| paths.len() > self.width) {
            self.costs.clear();
            self.costs.extend(paths.iter().map(|path| path.cost_before(start)));
            while paths.len() > self.width
                && let Some((worst, _)) = first_max(self.costs.iter().copied().enumerate())
            {
                paths.swap_remove(worst);
                self.costs.swap_remove(worst);
            }
        }
        let ranked = parents.iter().flat_map(|best| best.iter().flatten().enumerate());
        for (rank, (parent, cost)) in ranked {
            let place = self.history.len();
            self.history.push((parent.last, parent.parent));
            // After a jump only the cost so far matters, and after a bend also where the line ends.
            let jumps = junctions.iter().filter(|_| rank == 0).map(|own| (BreakKind::Jump, own));
            let kinds = jumps.chain([(BreakKind::Bend, &junctions[0])]);
            for ((kind, junction), sloped) in kinds.flat_map(|own| [(own, false), (own, true)]) {
                let cost = cost
                    + self.penalties.of_break(kind, [parent.last.sloped, sloped])
                    + Penalties::of_ramp(junction.ramp);
                if cost.is_finite() && (kind == BreakKind::Jump || parent.last.sloped || sloped) {
                    let piece = Piece { start, kind, sloped, ramp: junction.ramp };
                    let mut next =
                        parent.followed_by(piece, cost, junction, &rows[junction.rows.clone()]);
                    (next.parent, next.count) = (Some(place), parent.count + 1);
                    self.push(next);
                }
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

    // Without jumps, a path that went wrong cannot start afresh, and more must be followed.
    let width = if penalties.jump.is_finite() { BEAM_WIDTH } else { 2 * BEAM_WIDTH };
    let mut beam = Beam {
        paths: [(); 4].map(|()| Vec::with_capacity(width + 2 * PARENTS)),
        history: Vec::with_capacity(PARENTS * ends.len()),
        penalties,
        min_size,
        width,
        costs: Vec::with_capacity(width + 2 * PARENTS),
    };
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
        for sloped in [false, true].into_iter().filter(|_| first == 0) {
            let (piece, cell) =
                (Piece::new(rows.start, BreakKind::Jump, sloped), &all[0].cells[0].0);
            beam.push(Path::new(piece, penalties.of_slope(sloped), cell.tick, cell.reference));
        }
        all.iter().for_each(|summed| beam.pass(summed));
    }
    let finished = [false, true].into_iter().filter_map(|sloped| beam.best(rows.end, sloped)[0]);
    let Some((best, _)) = finished.min_by(|a, b| a.1.total_cmp(&b.1)) else {
        return Ok(Shape::with_jumps(rows, &[], present.has_slope()));
    };
    let earlier = |&(_, parent): &(Piece, Option<usize>)| parent.map(|place| beam.history[place]);
    let mut pieces: Vec<_> =
        std::iter::successors(Some((best.last, best.parent)), earlier).collect();
    pieces.reverse();
    Ok(Shape::new(pieces.into_iter().map(|(piece, _)| piece), rows.end))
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
