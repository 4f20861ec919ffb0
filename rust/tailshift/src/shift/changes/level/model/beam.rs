//! The partial shapes that the [partition](super::partition) follows. They lie side by side in the
//! lanes of vector registers, and are picked without branches, which could not be predicted.

use std::array::from_fn;
use std::hint::{black_box, select_unpredictable};

use super::cells::{Cell, Junction, JunctionRow};
use super::path::Paths;
use crate::numeric::pack::{PACK, Pack};
use crate::numeric::selection::ordered;
use crate::shift::changes::engine::{BreakKind, Penalties, Piece};
use crate::shift::changes::level::calibration::{BEAM_WIDTH, PARENTS};

/// Room for the widest beam, and for the paths that one row adds to it.
const LANES: usize = (2 * BEAM_WIDTH + 2 * PARENTS).next_power_of_two();
/// Of the paths that start at one row, those in the odd lanes slope.
const SLOPED: Pack = Pack([0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0]);
const _: () = assert!(4 * PARENTS <= PACK, "each parent, flat or sloping, takes two lanes");

/// How a path came about.
#[derive(Clone, Copy)]
struct Origin {
    last: Piece,
    /// The place of the piece before it in the history.
    parent: Option<usize>,
    /// The number of pieces before it.
    count: usize,
}

/// The paths whose last piece is of one kind.
#[derive(Clone, Copy)]
struct Group {
    packs: [Paths; LANES / PACK],
    origins: [Origin; LANES],
    /// A bit for each lane that holds a path.
    taken: u32,
}

impl Group {
    /// Keeps the `width` paths with the least costs before `row`. All lie in the first `PACKS`.
    #[inline(always)]
    fn narrow<const PACKS: usize>(&mut self, width: usize, row: usize) {
        let mut keys = [[0; PACK]; PACKS];
        for (pack, keys) in keys.iter_mut().enumerate() {
            let costs = self.packs[pack].cost_before(row);
            *keys = from_fn(|lane| key(costs.0[lane], pack * PACK + lane));
        }
        let keys = keys.as_flattened();
        // Each path counts those that beat it. `black_box` keeps the counts in one register.
        let mut better = [[0_i64; PACK]; PACKS];
        for other in lanes(self.taken) {
            let other = keys[other % keys.len()];
            for (better, &own) in better.as_flattened_mut().iter_mut().zip(keys) {
                *better += i64::from(other < own);
            }
        }
        for (lane, &better) in black_box(better).as_flattened().iter().enumerate() {
            self.taken &= !(u32::from(better >= width as i64) << lane);
        }
    }
}

/// The places of the set `bits`.
#[inline(always)]
fn lanes(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Where a path lies, and its cost if its last piece ends at the present row.
#[derive(Clone, Copy)]
struct Parent {
    group: usize,
    lane: usize,
    cost: f64,
}

/// The parents of the pieces that start at one row: first those that end flat, then those that slope.
struct Fork {
    start: usize,
    /// Each has two lanes: for a flat child, and for a sloping one.
    paths: Paths,
    /// Infinite where there is no parent.
    costs: [f64; 2 * PARENTS],
    /// In the history.
    places: [usize; 2 * PARENTS],
}

pub(super) struct Beam<'a> {
    /// Flat after a jump, and after a bend; then the same sloping.
    groups: [Group; 4],
    /// The origins of the paths that a new piece has followed.
    history: Vec<Origin>,
    penalties: &'a Penalties,
    min_size: usize,
    /// The most paths of each group.
    width: usize,
}

impl<'a> Beam<'a> {
    /// A flat and a sloping piece from the start of the `first` cell, with room for so many `cells`.
    pub(super) fn new(
        first: &Cell,
        cells: usize,
        penalties: &'a Penalties,
        min_size: usize,
    ) -> Self {
        let start = first.rows.start;
        let origin = |sloped| Origin {
            last: Piece::new(start, BreakKind::Jump, sloped),
            parent: None,
            count: 0,
        };
        let costs = Pack(from_fn(|lane| penalties.of_slope(lane % 2 == 1)));
        let paths = Paths::new(SLOPED, costs, start, first.tick, first.reference);
        let empty = Group { packs: [paths; _], origins: [origin(false); _], taken: 0 };
        // Without jumps, a path that went wrong cannot start afresh, and more must be followed.
        let width = if penalties.jump.is_finite() { BEAM_WIDTH } else { 2 * BEAM_WIDTH };
        let history = Vec::with_capacity(2 * PARENTS * cells);
        let mut beam = Self { groups: [empty; 4], history, penalties, min_size, width };
        (0..2).for_each(|lane| beam.push(&paths, lane, origin(lane == 1)));
        beam
    }

    #[inline(always)]
    fn push(&mut self, paths: &Paths, from: usize, origin: Origin) {
        let Piece { sloped, kind, .. } = origin.last;
        let group =
            &mut self.groups[2 * usize::from(sloped) + usize::from(kind == BreakKind::Bend)];
        let lane = group.taken.trailing_ones() as usize;
        group.taken |= 1 << lane;
        group.origins[lane] = origin;
        group.packs[lane / PACK].set(lane % PACK, paths, from);
    }

    /// As [`Paths::extend`].
    #[inline(always)]
    pub(super) fn extend(&mut self, long: &Cell, short: &Cell) {
        for Group { packs, taken, .. } in &mut self.groups {
            let used = (u32::BITS - taken.leading_zeros()) as usize;
            for paths in &mut packs[..used.div_ceil(PACK)] {
                paths.extend(long, short);
            }
        }
    }

    /// The [`PARENTS`] best paths whose last piece is sloped or not and may end before `row`, from
    /// the best down. No two have as many pieces, as those are mostly alike.
    #[inline(always)]
    fn best(&self, row: usize, sloped: bool) -> [Option<Parent>; PARENTS] {
        let first = 2 * usize::from(sloped);
        // By their places in the two groups.
        let mut costs = [f64::INFINITY; 2 * LANES];
        // The keys and the numbers of pieces of those that may end.
        let (mut keys, mut counts, mut len) = ([i64::MAX; 2 * LANES], [0; 2 * LANES], 0);
        for (kind, group) in self.groups[first..first + 2].iter().enumerate() {
            for lane in lanes(group.taken) {
                let Origin { last, count, .. } = group.origins[lane];
                let cost = group.packs[lane / PACK].cost.0[lane % PACK]
                    + self.penalties.length(last.start..row);
                let place = kind * LANES + lane;
                (costs[place], keys[len], counts[len]) = (cost, key(cost, place), count);
                len += usize::from((row >= last.arrival() + self.min_size) & cost.is_finite());
            }
        }
        let mut best = [None; PARENTS];
        let mut alike = usize::MAX;
        for parent in &mut best {
            let mut least = i64::MAX;
            for (key, &count) in keys[..len].iter_mut().zip(&counts) {
                *key = select_unpredictable(count == alike, i64::MAX, *key);
                least = least.min(*key);
            }
            if least < i64::MAX {
                let place = least as usize % (2 * LANES);
                let (group, lane) = (first + place / LANES, place % LANES);
                *parent = Some(Parent { group, lane, cost: costs[place] });
                alike = self.groups[group].origins[lane].count;
            }
        }
        best
    }

    /// Starts a piece of each kind at `start`, in the place of the worst paths. The first of the
    /// `junctions` has no ramp.
    #[inline(always)]
    pub(super) fn branch(&mut self, start: usize, junctions: &[Junction], rows: &[JunctionRow]) {
        let best = [self.best(start, false), self.best(start, true)];
        let mut fork = Fork {
            start,
            paths: self.groups[0].packs[0],
            costs: [f64::INFINITY; _],
            places: [0; _],
        };
        for (number, parent) in best.as_flattened().iter().enumerate() {
            let Some(Parent { group, lane, cost }) = *parent else { continue };
            let Group { packs, origins, .. } = &self.groups[group];
            for child in 2 * number..2 * number + 2 {
                fork.paths.set(child, &packs[lane / PACK], lane % PACK);
            }
            (fork.costs[number], fork.places[number]) = (cost, self.history.len());
            self.history.extend_from_slice(&origins[lane..=lane]);
        }
        for group in &mut self.groups {
            match group.taken >> PACK {
                0 => group.narrow::<1>(self.width, start),
                _ => group.narrow::<{ LANES / PACK }>(self.width, start),
            }
        }
        for junction in junctions {
            self.follow(&fork, BreakKind::Jump, junction, rows);
        }
        self.follow(&fork, BreakKind::Bend, &junctions[0], rows);
    }

    /// Adds the paths that leave `fork` by a break of this `kind`.
    #[inline(always)]
    fn follow(&mut self, fork: &Fork, kind: BreakKind, junction: &Junction, rows: &[JunctionRow]) {
        let of_ramp = Penalties::of_ramp(junction.ramp);
        let mut costs = Pack::from(f64::INFINITY);
        for lane in 0..4 * PARENTS {
            let (number, sloped) = (lane / 2, [lane / 2 >= PARENTS, lane % 2 == 1]);
            // After a jump only the cost so far matters, and after a bend also where the line ends.
            let is_tried = match kind {
                BreakKind::Jump => number % PARENTS == 0,
                BreakKind::Bend => sloped != [false; 2],
            };
            if is_tried {
                costs.0[lane] =
                    fork.costs[number] + self.penalties.of_break(kind, sloped) + of_ramp;
            }
        }
        let next = Paths::new(SLOPED, costs, fork.start, junction.tick, junction.reference);
        let next = fork.paths.followed_by(next, kind, junction, &rows[junction.rows.clone()]);
        for lane in 0..4 * PARENTS {
            if costs.0[lane].is_finite() {
                let place = fork.places[lane / 2];
                let last =
                    Piece { start: fork.start, kind, sloped: lane % 2 == 1, ramp: junction.ramp };
                let count = self.history[place].count + 1;
                self.push(&next, lane, Origin { last, parent: Some(place), count });
            }
        }
    }

    /// The pieces of the best path that may end before `row`.
    pub(super) fn pieces(&self, row: usize) -> Option<Vec<Piece>> {
        let finished = [false, true].into_iter().filter_map(|sloped| self.best(row, sloped)[0]);
        let best = finished.min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        let last = self.groups[best.group].origins[best.lane];
        let origins = std::iter::successors(Some(last), |own| Some(self.history[own.parent?]));
        let mut pieces: Vec<Piece> = origins.map(|origin| origin.last).collect();
        pieces.reverse();
        Some(pieces)
    }
}

/// An integer that orders as `cost` does, and has `place` in its last bits.
#[inline(always)]
fn key(cost: f64, place: usize) -> i64 {
    ordered(cost) & !(2 * LANES as i64 - 1) | place as i64
}
