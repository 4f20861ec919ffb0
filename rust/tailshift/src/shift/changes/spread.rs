//! Changes in scale. The level is fitted first, with its season, jumps and slopes, and the noise
//! around it is whitened. The sizes of what is left are the deviations whose scale is studied.

use super::calibration::{ALPHA, ROUNDS, SAMPLE};
use super::column::Column;
use super::models::scale::{Spells, scores};
use super::models::steps::{self, Sums};
use super::options::{ChangeMethod, ChangeOptions};
use super::report::{Contrast, Found};
use super::shape::{Piece, Shape};
use crate::hardware::both;
use crate::ranks::{Sorted, sorted};
use crate::series::season::{Season, Unremoved};
use crate::series::{Present, Record};
use crate::shift::locate::cusum_peak;
use crate::shift::{Aspect, Ratio};
use crate::summary::{
    UNIFORM_VARIANCE, largest_deviation, median, median_to_deviation, sorted_quantile,
};
use crate::{Alternative, Cycle, Cycles, Error, Monitor, Note, Result};

/// Deviations below this share of the largest value are errors of arithmetic.
const ARITHMETIC: f64 = 1e-13;
/// Multiples of this, modulo 1, are as evenly spread as numbers can be.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// The loss e² / (e² + c²) is close to a squared rank if c is this many median sizes of e.
const LOSS_WIDTH: f64 = 1.7;
/// A piece is measured from its own centre if that is this many median sizes from the series'.
const OFF_CENTRE: f64 = 0.1;
/// The hint is given for a ratio beyond this or its reciprocal, at this α.
const PLAIN: (f64, f64) = (1.5, 0.005);
/// It is looked into if the ranks of so many steps have a bridge of this height.
const GLANCE: (usize, f64) = (512, 1.4);

pub(super) struct Spread<'a> {
    pub column: Column<'a>,
    pub deviations: Deviations,
}

pub(super) struct Deviations {
    /// The logarithm of each one's size.
    pub logs: Vec<f64>,
    /// Each with its sign, and the step to which the values were rounded.
    signed: (Vec<f64>, f64),
    /// Their positions, from the smallest up.
    order: Vec<u32>,
    pub spells: Spells,
    pub sums: Sums,
    /// Whether the series lies on its level, so that it has none.
    pub are_absent: bool,
    /// The spread of the values around their level, over the median size.
    unit: f64,
}

impl<'a> Spread<'a> {
    pub(super) fn of(record: Record<'a>, options: &ChangeOptions) -> Result<Self> {
        let mut column = level_without_season(record, options)?;
        let mut deviations = Deviations::of(&column, &options.monitor)?;
        let scores = column.present.spread(&deviations.spells.scores, f64::NAN);
        // Where the level has no season the spread may yet have one, as that of daily rain.
        if column.season.cycles.is_empty() && record.is_dated() && !deviations.are_absent {
            let left = Unremoved::of(record.holding(&scores), &[], &mut Vec::new());
            if let Some(left) = left.filter(Unremoved::follows_calendar)
                && deviations.remove(&column, &left.cycles, &options.monitor)?
            {
                column.found.notes.push(left.removal_note("The spread"));
                column.season.cycles = left.cycles;
            }
        }
        Ok(Self { column, deviations })
    }

    /// With the changes in scale in the place of those in level.
    pub(super) fn searched(mut self, options: &ChangeOptions) -> Result<Self> {
        let (found, deviations) = (&mut self.column.found, &self.deviations);
        (found.changes, found.spreads) = deviations.search(&self.column.clock.ticks, options)?;
        found.bends.clear();
        found.notes.extend(deviations.are_absent.then(no_noise));
        Ok(self)
    }
}

pub(super) fn no_noise() -> Note {
    Note::info("The series has no noise, so it has no spread that could change.")
}

/// A season that was not named is removed too, since it would pass for spread, unless it is only
/// steps at even intervals. Of the notes, those on the level are dropped.
fn level_without_season<'a>(record: Record<'a>, options: &ChangeOptions) -> Result<Column<'a>> {
    let level = options.clone().of(Aspect::Level).alpha(ALPHA);
    let mut column = Column::of_level(record, &level)?;
    let are_steps = !column.found.changes.is_empty() && !column.found.has_trend;
    let is_unnamed = options.period.is_none() && options.cycles == Cycles::None;
    let mut note = None;
    if let Some(left) = column.left.take()
        && is_unnamed
        && (left.follows_calendar() || !are_steps)
    {
        match Column::of_level(record, &level.cycles(Cycles::Given(left.cycles.clone()))) {
            // It is too short to remove.
            Err(Error::InvalidOption { .. }) => (),
            without => (column, note) = (without?, Some(left.removal_note("The series"))),
        }
    }
    column.found.notes = column.general_notes();
    column.found.notes.extend(note);
    Ok(column)
}

impl Deviations {
    fn of(column: &Column<'_>, monitor: &Monitor) -> Result<Self> {
        let residuals = column.residuals();
        let innovations = column.innovations(&residuals);
        let ((centre, _), step) =
            both(residuals.len(), || densest(&innovations), || rounding(column.record.values));
        let least = ARITHMETIC * largest_deviation(&column.present.values, 0.0) + f64::MIN_POSITIVE;
        let are_absent = largest_deviation(&innovations, centre) <= least;
        let step = step.max(least);
        let signed: Vec<f64> =
            innovations.into_iter().map(|innovation| innovation - centre).collect();
        let sizes: Vec<f64> =
            signed.iter().enumerate().map(|(at, &deviation)| size(deviation, at, step)).collect();
        let around = median(thinned(&residuals));
        let unit =
            median(thinned(&residuals).map(|r| (r - around).abs())) / median(thinned(&sizes));
        let sorted = Sorted::new(&sizes);
        let logs = || sizes.iter().map(|size| size.ln()).collect();
        let (spells, logs) = both(sizes.len(), || Spells::new(scores(&sorted)), logs);
        let mut deviations = Self {
            logs,
            signed: (signed, step),
            order: sorted.positions,
            sums: Sums::new(&spells.scores, 1),
            spells,
            are_absent,
            // Only the noise's memory makes its values spread wider than its innovations.
            unit: median_to_deviation(if column.persistence() > 0.0 { unit.max(1.0) } else { 1.0 }),
        };
        deviations.remove(column, &column.season.cycles, monitor)?;
        Ok(deviations)
    }

    /// Takes the `cycles` out of the scores, unless the series is too short for that.
    fn remove(&mut self, column: &Column<'_>, cycles: &[Cycle], monitor: &Monitor) -> Result<bool> {
        if cycles.is_empty() || self.are_absent {
            return Ok(false);
        }
        let by_row = column.present.spread(&self.spells.scores, f64::NAN);
        let (record, mut scores) = (column.record.holding(&by_row), Present::new(&by_row, 1)?);
        match Season::remove(record, &mut scores, &Cycles::Given(cycles.to_vec()), monitor) {
            Err(Error::InvalidOption { .. }) => return Ok(false),
            removed => removed?,
        };
        self.spells = Spells::new(scores.values.into_owned());
        self.sums = Sums::new(&self.spells.scores, 1);
        Ok(true)
    }

    /// The changes, and the first position and the spread of each piece.
    #[expect(clippy::type_complexity, reason = "two fields of the findings")]
    fn search(
        &self,
        ticks: &[f64],
        options: &ChangeOptions,
    ) -> Result<(Vec<Found>, Vec<(usize, f64)>)> {
        let steps = match self.are_absent {
            true => Vec::new(),
            false => steps::search((&self.sums, &self.spells), ticks, options)?.0,
        };
        let jumps: Vec<usize> = steps.iter().map(|(position, _)| position[0]).collect();
        let (ratios, spreads) = self.measure(&jumps, options.confidence_level);
        let found = steps.into_iter().zip(ratios).zip(&spreads).map(|((step, ratio), before)| {
            let mut found = Found::new(step.0, ratio.shifts(before.1), step.1);
            found.change.ratio = Some(ratio);
            found
        });
        Ok((found.collect(), spreads))
    }

    /// The ratio at each of the `jumps`, and the first position and the spread of each piece.
    pub(super) fn measure(
        &self,
        jumps: &[usize],
        confidence_level: f64,
    ) -> (Vec<Ratio>, Vec<(usize, f64)>) {
        let shape = Shape::with_jumps(0..self.logs.len(), jumps, false);
        let mut ordered: Vec<Vec<f64>> =
            (0..shape.len()).map(|piece| Vec::with_capacity(shape.rows(piece).len())).collect();
        for position in self.order.iter().map(|&position| position as usize) {
            ordered[shape.piece_of(position)].push(self.logs[position]);
        }
        // Skewed noise moves its centre as it spreads, often too little to count as a change in level.
        let (signed, step) = (&self.signed.0, self.signed.1);
        for (piece, logs) in ordered.iter_mut().enumerate().filter(|_| !jumps.is_empty()) {
            let rows = shape.rows(piece);
            let (centre, typical) = densest(&signed[rows.clone()]);
            if centre.abs() > OFF_CENTRE * typical.max(step) {
                *logs = sorted(
                    &rows.map(|at| size(signed[at] - centre, at, step).ln()).collect::<Vec<_>>(),
                );
            }
        }
        let unit = if self.are_absent { 0.0 } else { self.unit };
        let spread = |(piece, logs): (&Piece, &Vec<f64>)| {
            (piece.start, unit * sorted_quantile(logs, 0.5).exp())
        };
        let spreads = shape.pieces.iter().zip(&ordered).map(spread).collect();
        if jumps.is_empty() {
            return (Vec::new(), spreads);
        }
        let inflation = self.spells.inflation(&self.sums, &shape);
        let contrast = Contrast::new(shape.end, inflation, confidence_level);
        let ratios =
            ordered.windows(2).map(|pair| Ratio::of_logs(contrast.quick_shift(&pair[0], &pair[1])));
        (ratios.collect(), spreads)
    }
}

/// The size of the deviation at position `at`. Values that were rounded to a `step` tie, and the
/// slightest difference between two fitted levels would decide their ranks. So each is moved within
/// its rounding, evenly and not at random.
fn size(deviation: f64, at: usize, step: f64) -> f64 {
    let moved = step * ((at as f64 * GOLDEN + 0.25).fract() - 0.5);
    (deviation.abs() + moved).abs().max(f64::MIN_POSITIVE)
}

/// The centre from which the scores of `x` are least, and the median distance from its median. An
/// error in a fitted level changes the scores only to second order there, even in skewed noise.
fn densest(x: &[f64]) -> (f64, f64) {
    let mut centre = median(thinned(x));
    let typical = median(thinned(x).map(|value| (value - centre).abs()));
    let width = LOSS_WIDTH * typical;
    for _ in (0..ROUNDS).filter(|_| width > 0.0) {
        let (pull, total) = thinned(x).fold((0.0, 0.0), |(pull, total), value| {
            let standard = ((value - centre) / width).clamp(-1e9, 1e9);
            let weight = (1.0 + standard * standard).powi(-2);
            (pull + weight * standard, total + weight)
        });
        centre += width * pull / total;
    }
    (centre, typical)
}

fn thinned(x: &[f64]) -> impl Iterator<Item = f64> {
    x.iter().copied().step_by((x.len() / SAMPLE) | 1)
}

/// The usual gap between distinct values if most values repeat, and else 0.
fn rounding(x: &[f64]) -> f64 {
    let values: Vec<f64> = thinned(x).filter(|value| !value.is_nan()).collect();
    let steps = sorted(&values).windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>();
    let gaps: Vec<f64> = steps.iter().copied().filter(|&step| step > 0.0).collect();
    if gaps.is_empty() || 2 * gaps.len() > steps.len() { 0.0 } else { median(gaps) }
}

/// A note if the level of `column` does not jump and its spread plainly does.
pub(super) fn hint(column: &Column<'_>, options: &ChangeOptions) -> Result<Option<Note>> {
    let x = &column.present.values;
    if options.method != ChangeMethod::Auto || !column.found.changes.is_empty() {
        return Ok(None);
    }
    // A glance at the steps spares most series the search.
    let steps =
        x.windows(2).step_by((x.len() / GLANCE.0) | 1).map(|pair| (pair[1] - pair[0]).abs());
    let ranks = Sorted::new(&steps.collect::<Vec<_>>()).centred_ranks();
    let height = cusum_peak(&ranks, Alternative::TwoSided).height;
    if height < GLANCE.1 * (ranks.len() as f64 * UNIFORM_VARIANCE).sqrt() {
        return Ok(None);
    }
    let deviations = Deviations::of(column, &options.monitor)?;
    let (changes, _) = deviations.search(&column.clock.ticks, &options.clone().alpha(PLAIN.1))?;
    let ratios = changes.iter().filter_map(|found| found.change.ratio);
    Ok(ratios.map(|ratio| ratio.value.max(ratio.value.recip())).any(|ratio| ratio > PLAIN.0).then(
        || {
            Note::info(
                "The level does not jump, but the spread does. Pass of='scale' to see where.",
            )
        },
    ))
}
