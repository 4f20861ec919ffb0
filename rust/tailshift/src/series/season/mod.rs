//! Seasons: cycles on the calendar or in rows, found, fitted and removed.
//!
//! | Part | Job |
//! |---|---|
//! | [`cycle`] | the kinds of cycle, and each row's place in one |
//! | [`fit`] | a [`curve`] for each cycle, made by a [`smoother`], around a moving [`level`] with [`jumps`] |
//! | [`factors`](mod@factors) | the season of a rate |
//! | [`find`] | cycles that the [`spectrum`] proposes and the [`evidence`] confirms |

mod calibration;
mod curve;
mod cycle;
mod evidence;
mod factors;
mod find;
mod fit;
mod jumps;
mod level;
mod smoother;
mod spectrum;

pub(crate) use cycle::Place;
pub use cycle::{Cycle, Cycles};
pub(crate) use factors::factors;
use find::CycleFinder;

use super::span::Span;
use super::timeline::phase_warning;
use super::{Present, Record};
use crate::{Monitor, Note, NoteKind, Result};

/// The most searches for cycles beside those of the calendar. A tide has about so many that matter.
const MOST_SEARCHES: usize = 4;
/// With fewer turns than this, no two agree on what the third did differently.
const FEW_TURNS: f64 = 2.9;

/// What was removed from a record.
#[derive(Debug, Default)]
pub(crate) struct Season {
    pub cycles: Vec<Cycle>,
    /// At each row, and 0 at a missing one; empty if there are no cycles.
    pub heights: Vec<f64>,
    /// The degrees of freedom that it took from the noise.
    pub absorbed: f64,
    /// The share of a line's variance that lies within turns. The fit cannot tell that from the
    /// season, so it strengthens a trend that arose by chance.
    pub within_turns: f64,
    pub notes: Vec<Note>,
}

impl Season {
    /// The share of the variance of the noise in `n` values that its removal has left.
    pub(crate) fn kept(&self, n: usize) -> f64 {
        (1.0 - self.absorbed / n as f64) * (1.0 - self.within_turns)
    }

    /// Takes `cycles` out of the `present` values of `record`, whose times must have been checked.
    /// The values keep their average level.
    pub(crate) fn remove(
        record: Record<'_>,
        present: &mut Present<'_>,
        cycles: &Cycles,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (found, mut notes) = match cycles {
            Cycles::None => return Ok(Self::default()),
            Cycles::Given(cycles) => {
                let warning = cycles.iter().find_map(|&cycle| match cycle {
                    Cycle::Rows(rows) => phase_warning(record, rows.round() as usize),
                    _ => None,
                });
                (cycles.clone(), warning.into_iter().collect())
            }
            Cycles::Auto => {
                let found = find_all(record, present, monitor)?;
                let text = match found.is_empty() {
                    true => "No cycle was found, so none was removed.".into(),
                    false => format!("Found and removed {}.", described(&found)),
                };
                (found, vec![NoteKind::SeasonRemoved.info(text)])
            }
        };
        if found.is_empty() {
            return Ok(Self { notes, ..Self::default() });
        }
        let fit = fit::fit(record, present, &found, monitor)?;
        notes.extend((fit.turns < FEW_TURNS).then(|| {
            NoteKind::FewCycles.info(
                "With under three cycles, part of a change can pass into the season, and part of \
                 the season for a change.",
            )
        }));
        present.values = fit::anomalies(&present.values, &fit.season).into();
        // Near the largest floats, a difference can overflow.
        super::count_present(&present.spread(&present.values, 0.0), 1)?;
        let heights = present.spread(&fit.season, 0.0);
        Ok(Self {
            cycles: found,
            heights,
            absorbed: fit.absorbed,
            within_turns: fit.turns.powi(-2),
            notes,
        })
    }

    /// How often the longest of the cycles turns within `record`; none if there are none.
    pub(crate) fn fewest_turns(&self, record: Record<'_>) -> Option<f64> {
        let rows = record.len() as f64;
        let turns = |cycle: &Cycle| {
            cycle.place(record, record.len() - 1).since(cycle.place(record, 0)) * rows
                / (rows - 1.0)
        };
        self.cycles.iter().map(turns).reduce(f64::min)
    }
}

fn find_all(record: Record<'_>, present: &Present<'_>, monitor: &Monitor) -> Result<Vec<Cycle>> {
    let Some(finder) = CycleFinder::new(record) else { return Ok(Vec::new()) };
    let can_fit = |cycle: &Cycle| fit::can_fit(record, present, *cycle);
    let mut found = finder.calendar_cycles();
    // Those that a warning would name come first, so that following its advice removes them.
    if let Some((named, _)) = finder.misleading_cycles().filter(|_| found.is_empty()) {
        found = named;
    }
    found.retain(can_fit);
    for _ in 0..MOST_SEARCHES {
        let mut rest = record.values.to_vec();
        if !found.is_empty() {
            let season = fit::fit(record, present, &found, monitor)?.season;
            rest = present.spread(&fit::anomalies(&present.values, &season), f64::NAN);
        }
        monitor.check()?;
        match CycleFinder::new(record.holding(&rest)).and_then(|rest| rest.other_cycle(&found)) {
            Some(more)
                if more.iter().all(can_fit) && more.iter().any(|cycle| !found.contains(cycle)) =>
            {
                found.retain(|cycle| !more.contains(cycle));
                found.extend(more);
            }
            _ => break,
        }
    }
    Ok(found)
}

/// A season that can mislead an analysis, and was not removed.
#[derive(Clone)]
pub(crate) struct RemainingSeason {
    /// With those that were removed, as they are to be asked for.
    pub cycles: Vec<Cycle>,
    /// Whether it stands out from the noise, and not only in the long run.
    pub is_clear: bool,
    /// How many of the cycles, from the first, were removed.
    removed: usize,
}

impl RemainingSeason {
    /// That of a record from which the cycles `removed` are gone already. Waves that removing more
    /// would hardly mend, as those of a season that changes its size, only go into the `notes`.
    pub(crate) fn of(record: Record<'_>, removed: &[Cycle], notes: &mut Vec<Note>) -> Option<Self> {
        let (mut left, is_clear) = CycleFinder::new(record)?.misleading_cycles()?;
        left.retain(|cycle| !removed.contains(cycle));
        let found = Self { cycles: [removed, &left].concat(), is_clear, removed: removed.len() };
        if removed.is_empty() || left.iter().all(|&cycle| calendar_name(cycle).is_some()) {
            return (!left.is_empty()).then_some(found);
        }
        notes.push(NoteKind::SeasonLeft.info(format!(
            "Without its season the series still has {}, which counts as noise. The season may \
             change its size or its length.",
            described(&left)
        )));
        None
    }

    /// Whether it is made of the day, the week and the year.
    pub(crate) fn follows_calendar(&self) -> bool {
        self.cycles.iter().all(|&cycle| calendar_name(cycle).is_some())
    }

    /// Says that it was removed unasked from the `subject` of a sentence.
    pub(crate) fn removal_note(&self, subject: &str) -> Note {
        NoteKind::SeasonRemoved
            .info(format!("{subject} has {}, which was removed.", described(&self.cycles)))
    }

    /// Names it, with its `effect` on the analysis and the option to pass. It is a warning if the
    /// season is clear.
    pub(crate) fn note(&self, effect: &str) -> Note {
        let arguments: Vec<String> = self.cycles.iter().map(|cycle| cycle.as_argument()).collect();
        let argument = match &arguments[..] {
            _ if self.cycles.iter().any(|cycle| matches!(cycle, Cycle::Time(_))) => "'auto'".into(),
            [only] => only.clone(),
            several => format!("[{}]", several.join(", ")),
        };
        let season = described(&self.cycles[self.removed..]);
        let text = format!(
            "The series has {season}, {effect}. Pass period={argument} to remove the season."
        );
        Note { kind: NoteKind::SeasonLeft, text, is_warning: self.is_clear }
    }
}

fn calendar_name(cycle: Cycle) -> Option<&'static str> {
    let names = [(Span::DAY, "daily"), (Span::WEEK, "weekly"), (Span::YEAR, "yearly")];
    names.into_iter().find(|&(span, _)| cycle == span.into()).map(|(_, name)| name)
}

fn described(cycles: &[Cycle]) -> String {
    let describe = |&cycle: &Cycle| match calendar_name(cycle) {
        Some(name) => format!("a {name} cycle"),
        None => format!("a cycle of {cycle}"),
    };
    cycles.iter().map(describe).collect::<Vec<_>>().join(" and ")
}
