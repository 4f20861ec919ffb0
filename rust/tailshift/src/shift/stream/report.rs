//! Which of the changes that restart a detector are worth an alarm.

use super::alarm::{Alarm, AlarmKind};
use super::instant::Instant;
use super::measure::{Measure, Shape, level_of, share};
use super::options::{DetectorOptions, Watched};
use super::regime::WINDOW;
use crate::series::ROUNDING;

/// In fewer rows, a slope is only the edge of a change.
const SHORTEST_DRIFT: u64 = 40;
/// A drift is over once a regime has lasted so many times as long as the one before, and `CALM` rows.
const LASTING: u64 = 4;
const CALM: u64 = 500;
/// A drift unsettles the ranks, so in one the spread must change by this factor.
const PLAIN_RATIO: f64 = 3.0;
/// What is left of a season without noise is below this share of it.
const SEASON_ROUNDING: f64 = 1e-9;

/// A row of the stream.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Row {
    pub index: u64,
    pub time: Option<Instant>,
}

/// The last shift of the level, whether it was reported or not.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy)]
struct LastShift {
    since: Row,
    /// The same for the first of the shifts that may be one drift with it.
    began: Row,
    is_rise: bool,
    /// The index up to which another can be part of one drift with it.
    until: u64,
    /// The level before the shifts that were too small to report, if this is one.
    baseline: Option<f64>,
    /// Whether it is part of a drift that has been reported.
    is_drifting: bool,
}

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Reporter {
    last: Option<LastShift>,
}

/// A change as it was found.
pub(super) struct Found<'a> {
    pub measure: Measure,
    /// Those of the regime that it ends.
    pub values: &'a [f64],
    /// The regime's first row, as far back as rows are kept; the change's first; and the newest.
    pub rows: [Row; 3],
    /// The size of the season that was taken from them.
    pub season: f64,
}

fn is_large(options: &DetectorOptions, shift: f64, of: f64) -> bool {
    options.min_shift.is_none_or(|least| least.admits(shift, share(shift, of)))
}

/// The alarm for a `shift` from `before`, if its kind and direction are watched.
fn alarm(
    options: &DetectorOptions,
    of: AlarmKind,
    [since, now]: [Row; 2],
    shift: f64,
    before: f64,
) -> Option<Alarm> {
    let other = if of == AlarmKind::Scale { Watched::Level } else { Watched::Scale };
    let relative_shift = share(shift, before);
    (options.of != other && options.alternative.orient(shift) > 0.0).then_some(Alarm {
        index: now.index,
        time: now.time,
        since: since.index,
        since_time: since.time,
        of,
        shift,
        relative_shift,
        ratio: relative_shift.filter(|_| of == AlarmKind::Scale).map(|share| 1.0 + share),
    })
}

impl Reporter {
    pub(super) fn is_drifting(&self, index: u64) -> bool {
        self.last.is_some_and(|last| last.is_drifting && index <= last.until)
    }

    pub(super) fn of_change(
        &mut self,
        found: &Found<'_>,
        options: &DetectorOptions,
    ) -> Option<Alarm> {
        let (Measure { span, level, shift, spread }, [first, since, now]) =
            (found.measure, found.rows);
        if shift.abs() <= (ROUNDING * level.abs()).max(SEASON_ROUNDING * found.season) {
            return None;
        }
        let is_drifting = self.is_drifting(now.index);
        if let Some(spread) = spread {
            let unit = if options.of == Watched::Scale { spread } else { level };
            let alarm = alarm(options, AlarmKind::Scale, [since, now], shift, spread);
            let is_plain = ((spread + shift) / spread).ln().abs() > PLAIN_RATIO.ln();
            return alarm.filter(|_| is_large(options, shift, unit) && (is_plain || !is_drifting));
        }
        let (shape, last) = (Shape::of(found.values, span), self.last);
        let earlier = last.filter(|last| now.index <= last.until && last.is_rise == (shift > 0.0));
        let start = earlier.map_or(first, |earlier| earlier.began);
        let is_gradual = match is_drifting {
            true => shape.may_be_line(true) || Shape::near(found.values, span).may_be_line(true),
            false => {
                now.index.saturating_sub(start.index) >= SHORTEST_DRIFT
                    && (shape.is_line() || (earlier.is_some() && shape.may_be_line(false)))
            }
        };
        let lasted = now.index.saturating_sub(last.map_or(0, |last| last.since.index));
        let until = now.index.saturating_add((LASTING * lasted.min(WINDOW as u64)).max(CALM));
        let own = self.last.insert(LastShift {
            since,
            began: if earlier.is_some() && shape.may_be_line(false) { start } else { since },
            is_rise: shift > 0.0,
            until,
            baseline: None,
            is_drifting,
        });
        if is_gradual && is_drifting {
            return None;
        }
        let baseline = last.and_then(|last| last.baseline).unwrap_or(level);
        let sizes = [(shift, level), (level - baseline + shift, baseline)];
        let Some((shift, before)) =
            sizes.into_iter().find(|&(shift, of)| is_large(options, shift, of))
        else {
            own.baseline = Some(baseline);
            return None;
        };
        if !is_gradual {
            return alarm(options, AlarmKind::Level, [since, now], shift, before);
        }
        let alarm = alarm(options, AlarmKind::Drifting, [start, now], shift, before);
        own.is_drifting = alarm.is_some();
        alarm
    }

    /// A shift that seemed too small may prove large enough once the regime has more `values`.
    pub(super) fn of_refit(
        &mut self,
        values: &[f64],
        now: Row,
        options: &DetectorOptions,
    ) -> Option<Alarm> {
        let last = self.last.as_mut()?;
        let baseline = last.baseline?;
        let shift = level_of(values) - baseline;
        last.baseline.take_if(|_| is_large(options, shift, baseline))?;
        alarm(options, AlarmKind::Level, [last.since, now], shift, baseline)
    }
}
