//! A season that is learned as the rows arrive: each phase's median over the last turns.

use super::instant::Instant;
use crate::numeric::summary::{mean, median, quantile};
use crate::series::season::Place;
use crate::{Calendar, Cycle};

/// The most phases that are told apart: a week in quarters of an hour. More would swell the state.
const MOST_PHASES: usize = 672;
/// The turns that are kept. Two unusual ones, as around Christmas, do not move their median.
const TURNS: usize = 5;
/// With fewer turns, one unusual row would come back as its opposite.
pub(super) const FIRST_TURNS: usize = 3;
/// The usual step between times is the median of the first so many.
const STEPS: usize = 7;
/// A row within this share of a phase from its middle lies in it, but for rounding.
const SNAP: f64 = 1e-6;

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Default)]
pub(super) struct Turns {
    /// The whole turns and the phase at the first row.
    origin: Option<[f64; 2]>,
    /// The turns since then at the first few times, until those have given the number of phases.
    first: Vec<f64>,
    /// The present turn, counted from the origin, and its mean and number of rows in each phase.
    turn: f64,
    means: Vec<f64>,
    counts: Vec<u32>,
    /// The means of the last turns. A phase without rows has NaN.
    past: Vec<Vec<f64>>,
    /// Whether the level shifted in the turn before the present one, and in that.
    shifted: [bool; 2],
}

#[derive(Debug, Clone)]
pub(super) struct Season {
    cycle: Cycle,
    pub turns: Turns,
    /// One for each phase, once there are enough turns. Their mean is 0.
    heights: Vec<f64>,
}

impl Season {
    pub(super) fn new(cycle: Cycle) -> Self {
        Self { cycle, turns: Turns::default(), heights: Vec::new() }
    }

    /// The one that wrote these `turns`, or none if none could have.
    #[cfg(feature = "serde")]
    pub(super) fn restored(cycle: Cycle, turns: Turns) -> Option<Self> {
        let phases = turns.means.len();
        let mut values = turns.past.iter().flatten().chain(&turns.means);
        let mut places = turns.origin.iter().flatten().chain(&turns.first);
        let is_sound = turns.counts.len() == phases
            && turns.past.iter().all(|own| own.len() == phases && present(own).next().is_some())
            && !values.any(|value| value.abs() > crate::limits::MAX_MAGNITUDE)
            && places.all(|place| place.is_finite())
            && turns.turn.is_finite();
        is_sound.then(|| Self { cycle, heights: heights(&turns.past), turns })
    }

    pub(super) fn note_shift(&mut self) {
        self.turns.shifted[1] = true;
    }

    /// The largest height.
    pub(super) fn size(&self) -> f64 {
        self.heights.iter().fold(0.0, |most, height| most.max(height.abs()))
    }

    /// Learns a row, and gives the season's height there if the turns before tell it.
    pub(super) fn push(
        &mut self,
        index: u64,
        time: Option<Instant>,
        calendar: Calendar,
        value: f64,
    ) -> Option<f64> {
        let place = match self.cycle {
            Cycle::Rows(rows) => Place::along(index as f64, rows),
            Cycle::Time(length) => Place::along(time?.number(), length),
            Cycle::Span(span) => {
                Place::on_calendar(time?.nanoseconds(span.is_local())?, span, calendar)
            }
        };
        let [turn, phase] = *self.turns.origin.get_or_insert([place.turn, place.phase]);
        let passed = place.since(Place { turn, phase });
        if !passed.is_finite() || (self.turns.means.is_empty() && !self.choose_phases(passed)) {
            return None;
        }
        let phases = self.turns.means.len();
        let position = passed * phases as f64;
        let cell = (position + 0.5 + SNAP).floor();
        let turn = (cell / phases as f64).floor();
        if turn > self.turns.turn {
            self.start(turn);
        }
        let own = (cell.rem_euclid(phases as f64) as usize).min(phases - 1);
        let Turns { means, counts, .. } = &mut self.turns;
        counts[own] = counts[own].saturating_add(1);
        means[own] += (value - means[own]) / f64::from(counts[own]);

        let height = *self.heights.get(own).filter(|height| !height.is_nan())?;
        let aside = position - cell;
        let next = self.heights[(if aside > 0.0 { own + 1 } else { own + phases - 1 }) % phases];
        let is_between = aside.abs() > SNAP && !next.is_nan();
        Some(if is_between { height + aside.abs() * (next - height) } else { height })
    }

    /// Whether the times so far have told the number of phases.
    fn choose_phases(&mut self, passed: f64) -> bool {
        let first = &mut self.turns.first;
        if first.last().is_none_or(|&last| passed > last) {
            first.push(passed);
        }
        let rows = match self.cycle {
            Cycle::Rows(rows) => rows,
            _ if first.len() <= STEPS => return false,
            _ => median(first.windows(2).map(|pair| pair[1] - pair[0])).recip(),
        };
        // Each phase gets a whole number of rows, as far as that is possible.
        let phases = (rows / (rows / MOST_PHASES as f64 - SNAP).ceil().max(1.0)).round() as usize;
        let phases = phases.clamp(1, MOST_PHASES);
        first.clear();
        (self.turns.means, self.turns.counts) = (vec![0.0; phases], vec![0; phases]);
        true
    }

    fn start(&mut self, next: f64) {
        let Turns { turn, means, counts, past, shifted, .. } = &mut self.turns;
        // A shift would bend the season. But shifts in turn after turn may be a new season.
        let is_spoilt = std::mem::replace(shifted, [shifted[1], false]) == [false, true];
        if !is_spoilt && counts.iter().any(|&count| count > 0) {
            let seen = |(&mean, &count): (&f64, &u32)| if count > 0 { mean } else { f64::NAN };
            past.push(means.iter().zip(&*counts).map(seen).collect());
            past.drain(..past.len().saturating_sub(TURNS));
        }
        *turn = next;
        means.fill(0.0);
        counts.fill(0);
        self.heights = heights(past);
    }
}

fn present(values: &[f64]) -> impl Iterator<Item = f64> + Clone {
    values.iter().copied().filter(|value| !value.is_nan())
}

/// By Tukey's median polish, so that a shift between turns is no part of the season.
fn heights(past: &[Vec<f64>]) -> Vec<f64> {
    if past.len() < FIRST_TURNS {
        return Vec::new();
    }
    let (mut heights, mut levels, mut cells) = (vec![0.0; past[0].len()], Vec::new(), Vec::new());
    let mut middle = |values: &mut dyn Iterator<Item = f64>, fewest: usize| {
        cells.clear();
        cells.extend(values.filter(|value| !value.is_nan()));
        if cells.len() < fewest { f64::NAN } else { quantile(&mut cells, 0.5) }
    };
    for _ in 0..2 {
        levels.clear();
        for turn in past {
            levels
                .push(middle(&mut turn.iter().zip(&heights).map(|(own, height)| own - height), 1));
        }
        for (phase, height) in heights.iter_mut().enumerate() {
            *height =
                middle(&mut past.iter().zip(&levels).map(|(turn, level)| turn[phase] - level), 2);
        }
    }
    // A trend would pass for a sawtooth. It is the least rise that all turns have in common.
    let rises = levels.windows(2).map(|pair| pair[1] - pair[0]);
    let rise =
        rises.reduce(|a, b| if a * b > 0.0 { a.abs().min(b.abs()).copysign(a) } else { 0.0 });
    let phases = heights.len() as f64;
    for (phase, height) in heights.iter_mut().enumerate() {
        *height -= rise.unwrap_or(0.0) * (phase as f64 / phases);
    }
    let known: Vec<f64> = present(&heights).collect();
    let centre = if known.is_empty() { 0.0 } else { mean(&known) };
    heights.iter().map(|height| height - centre).collect()
}
