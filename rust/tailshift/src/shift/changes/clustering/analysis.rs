//! The search for changes in clustering, and the test for one. Both run on the scores of
//! [spells](super::spells): the first through the engine, the second by their cumulative sum.

use super::calibration::{FEWEST_EXCEEDANCES, FEWEST_SPELLS, tuning};
use super::spells::{self, Spell};
use crate::numeric::estimate::Estimate;
use crate::shift::changes::engine::steps::{self, ScoreNoise, Weights};
use crate::shift::changes::engine::{ALPHA, Family, Profile, Settings, Shape, Sums};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::process::Process;
use crate::shift::changes::quantile::{QuantileFit, TailColumn};
use crate::shift::changes::report::{FittedLine, FoundChange, Report};
use crate::shift::changes::result::ChangePoints;
use crate::shift::single::ShiftTest;
use crate::shift::single::locate::{cusum, cusum_peak, standardised_peak};
use crate::shift::single::options::{ShiftMethod, ShiftOptions};
use crate::shift::single::trace::ShiftTrace;
use crate::shift::{DEFAULT_QUANTILE, Sides};
use crate::{Alternative, Error, Note, NoteKind, Record, Result};

/// Independent scores of variance 1.
struct Independent;

impl ScoreNoise for Independent {
    fn for_scan(&self) -> Weights {
        Weights { per_square: 1.0, per_break: -tuning().spell_rebate }
    }

    fn weigh(&self, sums: &Sums, shape: &Shape) -> (Weights, f64) {
        (self.for_scan(), -sums.explained_by(shape))
    }
}

/// The spells of a record.
pub(super) struct Clusters<'a> {
    fit: QuantileFit<'a>,
    pub spells: Vec<Spell>,
    /// None if they can show no change.
    pub scores: Option<Vec<f64>>,
    pub notes: Vec<Note>,
}

impl<'a> Clusters<'a> {
    pub(super) fn of(own: &'a TailColumn<'_>, options: &ChangeOptions) -> Result<Self> {
        // Neither the user's α nor the shortest segment bears on the threshold.
        let for_threshold = options.clone().alpha(ALPHA).trend(true);
        let mut fit = QuantileFit::search(own.tail().with_any_segments(), &for_threshold)?;
        let mut spells = spells::spells(own.tail(), &fit);
        // A threshold that follows a change in scale keeps the clusters' size. One that follows a
        // change in the rate of events cuts them higher up. Either may be the case, so the less
        // eventful account is taken.
        if fit.moves() && fit.is_near_flat(tuning().least_part) {
            let flat = QuantileFit::flat(own.tail());
            let others = spells::spells(own.tail(), &flat);
            if highest_sum(&others) < highest_sum(&spells) {
                (fit, spells) = (flat, others);
            }
        }
        if spells.is_empty() {
            let remedy = "the series is constant, or ties or holes leave too few values beyond it; \
                          pass one nearer to 0.5";
            return Err(Error::option(
                "quantile",
                options.quantile.unwrap_or(DEFAULT_QUANTILE),
                remedy,
            ));
        }
        let few = (spells.len() < 2 * FEWEST_SPELLS).then(|| {
            NoteKind::FewEvents.warning(format!(
                "The values beyond the quantile lie in only {} separate spell(s), too few to show \
                 a change in their clustering. Pass a quantile nearer to 0.5.",
                spells.len()
            ))
        });
        let text = "The quantile itself changes. Extremes are counted from its level at each time, \
                    so that this does not pass for clustering. of='quantile' shows it.";
        let moves = fit.moves().then(|| NoteKind::TailChanges.info(text));
        let notes = own.notes(fit.shape()).into_iter().chain(few).chain(moves).collect();
        let scores = spells::scores(&spells).filter(|_| own.can_change());
        Ok(Self { fit, spells, scores, notes })
    }

    /// The threshold at each row, in the units of the data.
    pub(super) fn thresholds(&self, own: &TailColumn<'_>) -> Vec<f64> {
        let turned: Vec<f64> = self.fit.thresholds().iter().map(|value| own.sign * value).collect();
        own.column.present.spread(&turned, f64::NAN)
    }
}

/// The height of the test's process for these `spells`; infinite if they have none.
fn highest_sum(spells: &[Spell]) -> f64 {
    let height = |scores: Vec<f64>| {
        cusum_peak(&scores, Alternative::TwoSided).height / (scores.len() as f64).sqrt()
    };
    spells::scores(spells).map_or(f64::INFINITY, height)
}

pub(crate) fn change_points(record: Record<'_>, options: &ChangeOptions) -> Result<ChangePoints> {
    let own = TailColumn::of(record, FEWEST_EXCEEDANCES, options)?;
    let clusters = Clusters::of(&own, options)?;
    let threshold = clusters.thresholds(&own);
    let Clusters { spells, scores, mut notes, .. } = clusters;
    let tail = own.tail();
    let n = tail.len();
    let rows = tail.min_size.max(tail.unit);
    let min_size = (rows * spells.len()).div_ceil(n).max(FEWEST_SPELLS);
    let settings = Settings { min_size, ..options.settings() };
    let found = match scores {
        Some(scores) => {
            steps::search(&Sums::of_column(&scores, Family::Normal), &Independent, settings)?
        }
        None => steps::Steps::default(),
    };
    let theta = |spells: &[Spell]| spells::theta(spells, options.confidence_level);
    let thetas: Vec<Estimate<f64>> =
        found.shape(spells.len()).all_rows().map(|numbers| theta(&spells[numbers])).collect();

    let mut lines = vec![FittedLine::flat(0, thetas[0].value)];
    let mut changes = Vec::new();
    for (number, (step, sides)) in found.steps.iter().zip(thetas.windows(2)).enumerate() {
        let Estimate { value, low, high } = spells::position(&spells, step.position);
        // Spells lie unevenly, so enough of them may still take too few rows.
        let latest = n.saturating_sub(tail.min_size * (found.steps.len() - number));
        let last = lines[lines.len() - 1].start;
        let index = value.min(latest).max(last + tail.min_size).min(n - 1);
        let position = tail.between_times(Estimate::within(index, low, high));
        let Some(position) = position.filter(|own| own.value > last) else { continue };
        let mut found = FoundChange::new(position, sides[1].less(sides[0]), step.evidence);
        found.change.sides = Some(Sides { before: sides[0].value, after: sides[1].value });
        changes.push(found);
        lines.push(FittedLine::flat(position.value, sides[1].value));
    }
    notes.extend(changes.iter().any(|found| found.change.shift == 0.0).then(evenness_note));
    let levels = lines.clone();
    let of_segment = |_: &[f64], rows: std::ops::Range<usize>| {
        let piece = levels.partition_point(|line| line.start <= rows.start) - 1;
        let is_one_piece = levels.get(piece + 1).is_none_or(|next| next.start >= rows.end);
        match spells::within(&spells, rows) {
            own if is_one_piece || own.is_empty() => levels[piece].level,
            own => theta(own).value,
        }
    };
    let report = Report { changes, lines, notes, ..Report::default() };
    Ok(ChangePoints { threshold, ..report.into_result_with(own.column, options, of_segment) })
}

pub(crate) fn shift_test(record: Record<'_>, options: &ShiftOptions) -> Result<ShiftTest> {
    let search = ChangeOptions::for_test(options);
    let own = TailColumn::of(record, FEWEST_EXCEEDANCES, &search)?;
    Ok(test(&own, &Clusters::of(&own, &search)?, options).0)
}

/// Its `fitted` is the threshold.
pub(crate) fn shift_trace(
    record: Record<'_>,
    options: &ShiftOptions,
    alpha: f64,
) -> Result<ShiftTrace> {
    let search = ChangeOptions::for_test(options);
    let own = TailColumn::of(record, FEWEST_EXCEEDANCES, &search)?;
    let clusters = Clusters::of(&own, &search)?;
    let (test, process) = test(&own, &clusters, options);
    let fitted = clusters.thresholds(&own);
    let level = test.sides.map_or(1.0, |sides| sides.before);
    Ok(ShiftTrace { level, fitted, ..process.trace(&test, own.column, alpha) })
}

fn test(
    own: &TailColumn<'_>,
    clusters: &Clusters<'_>,
    options: &ShiftOptions,
) -> (ShiftTest, Process) {
    let Clusters { spells, scores, notes, .. } = clusters;
    let mut test = own.column.without_shift(ShiftMethod::Gaps, options);
    test.notes = notes.clone();
    let Some(scores) = scores else { return (test, Process::default()) };
    let count = scores.len();
    let (splits, heights) = cusum(scores)
        .map(|(split, sum)| (spells[split].first, sum / (count as f64).sqrt()))
        .unzip();
    let process = Process { splits, heights };
    test.sigma = 1.0;
    process.judge(&mut test, count, &own.column);

    let room = FEWEST_SPELLS..count + 1 - FEWEST_SPELLS;
    let peak = standardised_peak(scores, options.alternative).clamp(room.start, room.end - 1);
    let sums = Sums::of_column(scores, Family::Normal);
    let gain = sums.gains(0..count);
    let profile = Profile::of_losses(peak, 1..count, |split| -gain(split));
    let number = profile.estimate(&room, &(1..count), options.confidence_level);
    let [before, after] = [&spells[..number.value], &spells[number.value..]]
        .map(|side| spells::theta(side, options.confidence_level));
    let sides = Sides { before: before.value, after: after.value };
    let position = spells::position(spells, number);
    let position = own.tail().between_times(position).unwrap_or(position);
    own.column.describe(&mut test, position, after.less(before), sides);
    test.notes.extend((test.shift == 0.0 && test.p_value <= ALPHA).then(evenness_note));
    (test, process)
}

fn evenness_note() -> Note {
    NoteKind::Misfit.info(
        "θ is 1 on both sides of a change. On one, the extremes lie more evenly than by chance, as \
         they do in a cycle.",
    )
}
