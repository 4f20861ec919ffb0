//! The step at which a record was logged, its changes, and the gaps in it.

use super::record::Record;
use super::span::Span;
use crate::numeric::summary::median;
use crate::{Note, NoteKind};

/// In seconds.
pub(crate) const DAY: f64 = 86_400.0;
/// Numeric times within this range are taken for years.
const CALENDAR_YEARS: [f64; 2] = [1000.0, 2500.0];
/// Steps are alike if they differ by less than this share, as months do.
const ALIKE: f64 = 0.15;
/// Times are regular if this share of the steps is like the logging step.
const REGULAR: f64 = 0.6;
/// A gap is longer than this many logging steps: at least one row is absent.
const GAP: f64 = 1.5;
/// This many like steps in a row are a logging step of their own.
const STEADY_STEPS: usize = 6;
/// That is, unless rows that are absent at random would give so long a run with more than this chance.
const STEADY_CHANCE: f64 = 1e-6;
/// Trading days follow one another across this many days: a weekend with holidays.
const LONG_WEEKEND: f64 = 5.5;

fn steps(times: &[f64]) -> impl Iterator<Item = f64> {
    times.windows(2).map(|pair| pair[1] - pair[0])
}

fn is_like(step: f64, usual: f64) -> bool {
    (step - usual).abs() < ALIKE * usual
}

/// The usual step from one time to the next, if most steps are near it.
pub(crate) fn regular_step(times: &[f64]) -> Option<f64> {
    let usual = (times.len() > 2).then(|| median(steps(times)))?;
    let near = steps(times).filter(|&step| is_like(step, usual)).count();
    (near as f64 >= REGULAR * (times.len() - 1) as f64).then_some(usual)
}

/// How a record was logged.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Logging {
    /// The rows that follow a gap.
    pub gaps: Vec<usize>,
    /// The shortest and the longest logging step; none for irregular times.
    pub steps: Option<[f64; 2]>,
}

impl Logging {
    /// A step is a gap if it is much longer than the logging steps both before and after it.
    pub(crate) fn of(times: &[f64], in_seconds: bool) -> Self {
        let stretches = steady_stretches(times);
        let passes_weekends = std::cell::LazyCell::new(|| in_seconds && skips_weekends(times));
        let longest = |step: f64| match (step / DAY - 1.0).abs() < 0.1 && *passes_weekends {
            true => LONG_WEEKEND * DAY,
            false => GAP * step,
        };
        let (mut gaps, mut like) = (Vec::new(), 0);
        for next in 0..=stretches.len() {
            let (before, after) = (stretches[..next].last(), stretches.get(next));
            let around = || before.into_iter().chain(after).map(|stretch| stretch.step);
            like += after.map_or(0, |stretch| stretch.end - stretch.start);
            let end = after.map_or(times.len().saturating_sub(1), |stretch| stretch.start);
            for row in before.map_or(0, |stretch| stretch.end)..end {
                let step = times[row + 1] - times[row];
                like += usize::from(around().any(|usual| is_like(step, usual)));
                gaps.extend(around().all(|usual| step > longest(usual)).then_some(row + 1));
            }
        }
        if stretches.is_empty() || (like as f64) < REGULAR * (times.len() - 1) as f64 {
            return Self::default();
        }
        let steps = stretches.iter().map(|stretch| stretch.step);
        let range = [steps.clone().fold(f64::INFINITY, f64::min), steps.fold(0.0, f64::max)];
        Self { gaps, steps: Some(range) }
    }

    /// Whether rows are further apart in one part of the record than in another.
    pub(crate) fn changes_step(&self) -> bool {
        self.steps.is_some_and(|[shortest, longest]| longest > GAP * shortest)
    }
}

/// The rows `start..=end`, logged at one step.
struct Stretch {
    start: usize,
    end: usize,
    step: f64,
}

/// The runs of like steps that are long, or are at the usual step of the whole record.
fn steady_stretches(times: &[f64]) -> Vec<Stretch> {
    let (usual, mut stretches, mut start) = (regular_step(times), Vec::new(), 0);
    // For each step that was asked about, the share of the rows at which a run of it begins.
    let mut rates: Vec<(f64, f64)> = Vec::new();
    let mut is_steady = |step: f64, length: usize| {
        let known = rates.iter().find(|&&(other, _)| is_like(step, other)).map(|&(_, rate)| rate);
        let rate = known.unwrap_or_else(|| {
            let pairs = steps(times).zip(steps(times).skip(1));
            let runs = pairs.filter(|&(a, b)| !is_like(a, step) && is_like(b, step)).count();
            rates.push((step, runs as f64 / times.len() as f64));
            runs as f64 / times.len() as f64
        });
        times.len() as f64 * rate.powf(length as f64) < STEADY_CHANCE
    };
    while start + 1 < times.len() {
        let first = times[start + 1] - times[start];
        let usual = usual.filter(|&usual| is_like(first, usual));
        let step = usual.unwrap_or(first);
        let length = steps(&times[start..]).take_while(|&other| is_like(other, step)).count();
        if usual.is_some() || (length >= STEADY_STEPS && is_steady(step, length)) {
            stretches.push(Stretch { start, end: start + length, step });
            start += length;
        } else {
            start += if length >= STEADY_STEPS { length } else { 1 };
        }
    }
    stretches
}

/// Whether some weekday never occurs, in three working weeks or more.
fn skips_weekends(times: &[f64]) -> bool {
    let weekday = |time: &f64| 1_u8 << (((time - times[0]) / DAY).round() as u64 % 7);
    times.len() >= 15 && times.iter().map(weekday).fold(0, |seen, day| seen | day).count_ones() < 7
}

/// The first row from which a cycle of `period` rows is out of step with regular times, because
/// `period` rows no longer span the usual time or a multiple of it.
fn first_out_of_phase(times: &[f64], in_seconds: bool, period: usize) -> Option<usize> {
    let [step, _] = Logging::of(times, in_seconds).steps?;
    let spans = || times.iter().skip(period).zip(times).map(|(later, earlier)| later - earlier);
    let usual = (times.len() > period).then(|| median(spans()))?;
    let is_off = |span: f64| (span - usual * (span / usual).round()).abs() > 0.5 * step;
    Some(spans().position(is_off)? + period)
}

/// A warning if a cycle of `period` rows falls out of step with the times of `record`.
pub(crate) fn phase_warning(record: Record<'_>, period: usize) -> Option<Note> {
    let row = first_out_of_phase(&record.times()?, record.is_dated(), period)?;
    Some(out_of_phase_warning(row, record.is_dated()))
}

pub(crate) fn out_of_phase_warning(row: usize, is_dated: bool) -> Note {
    let remedy = match is_dated {
        true => "Pass a duration such as period='1w', which follows the calendar.",
        false => "Add the absent times as rows with null values.",
    };
    NoteKind::OutOfPhase.warning(format!(
        "period= counts rows, and the times have a gap or change their step before row {row}, so \
         the cycle is out of step after it. {remedy}"
    ))
}

/// Whether the numeric times of `record` look like calendar years.
pub(crate) fn are_years(record: Record<'_>) -> bool {
    record.has_times()
        && record.time(0) >= CALENDAR_YEARS[0]
        && record.time(record.len() - 1) <= CALENDAR_YEARS[1]
}

/// The length of `span` in the [`Record::time`] of `record`, if that has dates or years.
pub(crate) fn length_of(span: Span, record: Record<'_>) -> Option<f64> {
    if record.is_dated() {
        return Some(record.seconds_in(span));
    }
    are_years(record).then(|| record.seconds_in(span) / record.seconds_in(Span::YEAR))
}

/// What slopes are given per: "day", "year", "unit" or "row".
pub(crate) fn unit_name(record: Record<'_>) -> &'static str {
    match record.has_times() {
        true if record.is_dated() => "day",
        true if are_years(record) => "year",
        true => "unit",
        false => "row",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::summary::prefix_sums;

    fn logged(parts: &[(usize, f64)]) -> Vec<f64> {
        prefix_sums(parts.iter().flat_map(|&(count, step)| std::iter::repeat_n(step, count)))
    }

    #[test]
    fn a_change_of_step_is_no_gap_and_a_hole_on_either_side_is() {
        for fine in [20, 200] {
            let parts = [(10, 3.0), (1, 6.0), (10, 3.0), (1, 2.0), (fine, 1.0), (1, 3.0), (9, 1.0)];
            let logging = Logging::of(&logged(&parts), false);
            assert_eq!(logging, Logging { gaps: vec![11, 23 + fine], steps: Some([1.0, 3.0]) });
        }
    }

    #[test]
    fn rows_that_are_absent_at_random_are_gaps_and_no_change_of_step() {
        for seed in 0..100 {
            let kept = (0..).zip(crate::testing::noise(5000, seed)).filter(|&(_, z)| z > -0.6);
            let times: Vec<f64> = kept.map(|(row, _)| f64::from(row)).collect();
            let logging = Logging::of(&times, false);
            assert_eq!(logging.gaps.len(), steps(&times).filter(|&step| step > 1.0).count());
        }
    }

    #[test]
    fn irregular_times_have_no_gaps() {
        let steps = crate::testing::noise(500, 1).into_iter().map(f64::exp);
        assert_eq!(Logging::of(&prefix_sums(steps), false), Logging::default());
    }

    #[test]
    fn only_whole_cycles_may_be_absent() {
        let with_hole = |step| logged(&[(30, 1.0), (1, step), (30, 1.0)]);
        assert_eq!(first_out_of_phase(&with_hole(2.0), false, 7), Some(31));
        assert_eq!(first_out_of_phase(&with_hole(15.0), false, 7), None);
    }
}
