//! The notes on a level, written once from its final findings.

use super::findings::{Caveat, Findings};
use super::huge_steps::Excursion;
use crate::numeric::summary::first_max;
use crate::output::note::rounded;
use crate::series::Clock;
use crate::shift::changes::report::main_slope;
use crate::shift::single::{TIED_SHIFT, few_times_warning};
use crate::{Note, NoteKind};

pub(super) const ONLY_JUMPS: &str = "Only jumps that stand out from the trend are reported as changes, and each shift is the size of the jump.";

impl Caveat {
    pub(crate) fn note(self) -> Note {
        match self {
            Self::FewTimes(times) => few_times_warning(times),
            Self::NoNoise => {
                NoteKind::NoNoise.info("The series has no noise, so its changes are exact.")
            }
            Self::Averages => NoteKind::Ties.info(
                "Many values are one number, so the level and its shifts are given as averages.",
            ),
            Self::TiedShift => NoteKind::Ties.info(TIED_SHIFT),
        }
    }
}

impl Findings {
    /// The notes on what is no change, and nearly one. `row` gives that of a position.
    pub(super) fn near_misses(&self, row: impl Fn(usize) -> usize, min_size: usize) -> Vec<Note> {
        let step = self.rival_step.map(|step| {
            NoteKind::NearlyStep.info(format!(
                "A step of {} at row {} explains the series nearly as well as the trend does. If \
                 the level moves only in steps, pass trend=False.",
                rounded(step.size),
                row(step.position)
            ))
        });
        let area = |own: &Excursion| own.height.abs() * own.rows.len() as f64;
        let largest = first_max(self.excursions.iter().map(|own| (own, area(own))));
        let excursion = largest.map(|(Excursion { rows, height }, _)| {
            NoteKind::ShortSegment.info(format!(
                "{} huge excursion(s) are shorter than min_size={min_size}, and have no segment of \
                 their own. The largest is one of {} over {} row(s) from row {}. A lower min_size, \
                 down to 2, lets shorter ones be changes.",
                self.excursions.len(),
                rounded(*height),
                rows.len(),
                row(rows.start)
            ))
        });
        step.into_iter().chain(excursion).collect()
    }

    /// The notes on how to read the changes.
    pub(super) fn remarks(&self, clock: &Clock<'_>) -> impl Iterator<Item = Note> + use<> {
        let slope = main_slope(&self.lines, clock);
        let trend = format!(
            "The series has a trend, of {slope}; the function trend gives its interval. {ONLY_JUMPS}"
        );
        let wandering = "The series wanders like a random walk or a smooth trend, and has no steady level. \
                         Only abrupt jumps can be told from that. Its bends describe where it turned, and \
                         have no p-values.";
        let notes = [
            (self.has_trend, NoteKind::Trend.info(trend)),
            (self.wanders, NoteKind::Wanders.info(wandering)),
        ];
        let nearly_trend = self.is_nearly_trend.then(|| {
            NoteKind::NearlyTrend
                .info("A gradual trend explains the series nearly as well as the changes do.")
        });
        let drift = notes.into_iter().filter_map(|(holds, note)| holds.then_some(note));
        drift.chain(self.caveat.map(Caveat::note)).chain(nearly_trend)
    }
}
