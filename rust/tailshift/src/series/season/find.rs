//! The search for cycles: those of the calendar first, and then any others.
//!
//! `benches/validation/seasons.py` measures how often it finds one that is there, or is not.

use super::calibration::tuning;
use super::cycle::Cycle;
use super::evidence::CycleTest;
use super::fit::LEAST_TURNS;
use super::spectrum::{Grid, Peak, Periodogram};
use crate::numeric::summary::{first_max, median};
use crate::series::Record;
use crate::series::span::Span;
use crate::tuning::is_on;

/// The chance of finding each cycle of the calendar, and that of finding any other, in noise.
const CALENDAR_ALPHA: f64 = 0.005;
const OTHER_ALPHA: f64 = 0.03;
/// A warning that nobody asked for must be surer, because it is tried on every series.
const WARNING_ALPHA: f64 = 1e-6;
/// The same for a wave that dominates the series.
const DOMINANT_ALPHA: f64 = 1e-4;
/// The most phases in which a cycle is tested. Their means still show a peak of half an hour a day.
const MOST_PHASES: usize = 48;
/// A cycle of unknown length needs this many turns.
const LEAST_FREE_TURNS: f64 = 2.8;
/// The most cells in which `"auto"` looks for such a cycle, and in which every call does.
const THOROUGH: usize = 1 << 18;
const QUICK: usize = 1 << 12;
/// With fewer values than this, no cycle is clear.
const LEAST_VALUES: usize = 20;
/// A wave is a harmonic of a cycle if it is this near to one, as a share of its frequency. The
/// two main lunar tides are 2% apart.
const HARMONIC: f64 = 0.01;
/// A length from the first cells of a long record errs by less than this share.
const ROUGH: f64 = 0.05;
/// The standard error of a peak's frequency, in turns, times the root of its prominence.
const PEAK_ERROR: f64 = 0.39;
/// What is added to that error, however prominent the peak.
const LEAST_PEAK_ERROR: f64 = 0.01;
/// A length that is not whole is rounded so that its wave slips by this share of a turn at most.
const SLIP: f64 = 0.005;
/// The last harmonic that may stand for its cycle. Beyond it, unrelated waves begin to fit.
const LAST_HARMONIC: usize = 12;
/// The lengths that are preferred where a peak allows several: days, weeks and years in common
/// steps.
const FAMILIAR: [f64; 11] =
    [24.0, 48.0, 52.0, 96.0, 144.0, 168.0, 288.0, 336.0, 365.0, 365.25, 1440.0];
/// A cycle that repeats this often within a longer one is named beside it, as a day in a week.
const NESTED: usize = 5;

/// A record, with the usual time from one row to the next.
#[derive(Clone, Copy)]
pub(super) struct CycleFinder<'a> {
    record: Record<'a>,
    step: f64,
}

impl<'a> CycleFinder<'a> {
    /// There is none for a record that is too short for any cycle.
    pub(super) fn new(record: Record<'a>) -> Option<Self> {
        const PROBES: usize = 32;
        if record.len() < LEAST_VALUES {
            return None;
        }
        let rows = (1..record.len()).step_by((record.len() / PROBES) | 1);
        let steps: Vec<f64> = rows
            .map(|row| record.time(row) - record.time(row - 1))
            .filter(|&step| step > 0.0)
            .collect();
        let mean = (record.time(record.len() - 1) - record.time(0)) / record.len() as f64;
        let step = if steps.is_empty() { mean } else { median(steps) };
        (step.is_normal() && mean.is_normal()).then_some(Self { record, step })
    }

    /// The day, the week and the year, where the record follows them.
    pub(super) fn calendar_cycles(self) -> Vec<Cycle> {
        self.among_calendar(|_| true, CALENDAR_ALPHA)
    }

    fn among_calendar(self, is_wanted: impl Fn(f64) -> bool, alpha: f64) -> Vec<Cycle> {
        let rows_in = |span: Span| (self.record.seconds_in(span) / self.step).round() as usize;
        let in_day = rows_in(Span::DAY).min(MOST_PHASES);
        let tests = [
            (Span::DAY, in_day, None),
            (Span::WEEK, 7 * in_day.min(MOST_PHASES / 2), (in_day > 1).then_some(7)),
            (Span::YEAR, rows_in(Span::YEAR).min(MOST_PHASES), None),
        ];
        let is_found = |&(span, phases, shorter): &(Span, usize, _)| {
            self.record.is_dated()
                && phases >= 2
                && is_wanted(self.record.seconds_in(span))
                && CycleTest { cycle: span.into(), phases, shorter }.evidence(self.record)
                    > -alpha.ln()
        };
        tests.into_iter().filter(is_found).map(|(span, ..)| span.into()).collect()
    }

    /// The start of the record row by row, and if that is not all of it, the whole in coarser cells.
    fn grids(self, most: usize) -> impl Iterator<Item = Grid> {
        // Long holes must not make a short record costly.
        let most = most.min(4 * self.record.len());
        let span = self.record.time(self.record.len() - 1) - self.record.time(0);
        let coarse = (span / self.step / (most - 1) as f64).ceil();
        let widths = [self.step].into_iter().chain((coarse > 1.0).then_some(coarse * self.step));
        widths.map(move |width| Grid::new(self.record, width, most))
    }

    /// The most evident cycle that is none of the `known`, which the record no longer holds.
    pub(super) fn other_cycle(self, known: &[Cycle]) -> Option<Vec<Cycle>> {
        self.grids(THOROUGH).find_map(|grid| {
            let periodogram = grid.periodogram(4)?;
            let is_new = |peak: &Peak| {
                !known
                    .iter()
                    .any(|&cycle| is_harmonic(peak.length * grid.width, self.length_of(cycle), 0.0))
            };
            let score = |peak: Peak| {
                let (prominence, degrees) = periodogram.prominence(peak);
                (peak, degrees * (prominence / degrees).ln_1p() - peak.turns.ln())
            };
            let peaks = periodogram.peaks(LEAST_FREE_TURNS, 0.0);
            self.cycle_at(
                &grid,
                &periodogram,
                first_max(peaks.filter(is_new).map(score))?.0,
                OTHER_ALPHA,
            )
        })
    }

    /// The cycles of a season that can mislead an analysis, and whether it is clear. This is quick.
    pub(super) fn misleading_cycles(self) -> Option<(Vec<Cycle>, bool)> {
        self.grids(QUICK).find_map(|grid| {
            let periodogram = grid.periodogram(2)?;
            let is_part = grid.width == self.step && self.record.len() > QUICK;
            // A few outliers at even distances would pass the test of the harmonics.
            let is_rare = |peak: &Peak| periodogram.chance_in_white_noise(*peak) < WARNING_ALPHA;
            let mut peaks: Vec<Peak> =
                periodogram.peaks(LEAST_TURNS, tuning().clear).filter(is_rare).collect();
            peaks.sort_by(|a, b| b.share.total_cmp(&a.share));
            let clear = peaks.into_iter().take(3).find_map(|peak| {
                let holds_peak =
                    |length| is_harmonic(peak.length * grid.width, length, 0.5 / peak.turns);
                let [calendar, other] = match peak.share > tuning().dominant
                    && periodogram.chance_in_white_noise(peak) < WARNING_ALPHA.powi(2)
                {
                    true => [CALENDAR_ALPHA, DOMINANT_ALPHA],
                    false => [WARNING_ALPHA; 2],
                };
                match self.among_calendar(holds_peak, calendar).is_empty() {
                    true => self.cycle_at(&grid, &periodogram, peak, other).map(|own| {
                        if is_part && is_on("sharpening") { self.sharpened(own) } else { own }
                    }),
                    false => Some(self.calendar_cycles()),
                }
            });
            let is_faint = |length: f64| {
                let Some(wave) = periodogram.wave(length / grid.width) else { return false };
                wave.share * length / self.step > tuning().faint_rows
            };
            let faint = || {
                Some(self.among_calendar(is_faint, WARNING_ALPHA)).filter(|found| !found.is_empty())
            };
            clear.map(|cycles| (cycles, true)).or_else(|| Some((faint()?, false)))
        })
    }

    /// The `cycles` of a record's start, with the more exact lengths that all of it gives, if any.
    fn sharpened(self, cycles: Vec<Cycle>) -> Vec<Cycle> {
        let longest =
            |own: &[Cycle]| own.iter().map(|&cycle| self.length_of(cycle)).fold(0.0, f64::max);
        let exact = self.other_cycle(&[]);
        exact.filter(|exact| is_harmonic(longest(&cycles), longest(exact), ROUGH)).unwrap_or(cycles)
    }

    /// The cycle of which `peak` is a harmonic, unless noise could have such a peak.
    fn cycle_at(
        self,
        grid: &Grid,
        periodogram: &Periodogram,
        peak: Peak,
        alpha: f64,
    ) -> Option<Vec<Cycle>> {
        let cells = grid.cells.len() as f64;
        let error = PEAK_ERROR / periodogram.prominence(peak).0.sqrt() + LEAST_PEAK_ERROR;
        let round = |length: f64| {
            let per_turn = length / peak.turns;
            plain(length, 3.0 * error * per_turn)
                .unwrap_or(rounded(length, SLIP * per_turn))
                .max(2.0)
        };
        let evidence = |length: f64, shorter: Option<usize>| {
            let phases = (length as usize).min(MOST_PHASES * shorter.unwrap_or(1));
            let test = CycleTest { cycle: Cycle::Rows(length), phases, shorter };
            if cells >= LEAST_FREE_TURNS * length {
                test.evidence((&grid.cells).into())
            } else {
                0.0
            }
        };
        // Slow waves have few rivals, so the chance of a false one is spread evenly over ln(turns).
        let tries = 2.0 * peak.turns * cells.ln();
        if evidence(round(peak.length), None) <= (tries / alpha).ln() {
            return None;
        }
        let mut harmonic = 1;
        let mut lengths = vec![round(peak.length)];
        let longer = |harmonic: usize| {
            let tried = [2, 3, 5, 7, 11]
                .into_iter()
                .filter(|times| harmonic * times <= LAST_HARMONIC)
                .map(|times| {
                    (times, evidence(round(peak.length * (harmonic * times) as f64), Some(times)))
                });
            first_max(tried).filter(|&(_, evidence)| evidence > -tuning().multiple_alpha.ln())
        };
        while let Some((times, _)) = longer(harmonic) {
            lengths.pop_if(|&mut shorter| times < NESTED || !FAMILIAR.contains(&shorter));
            harmonic *= times;
            lengths.push(round(peak.length * harmonic as f64));
        }
        Some(lengths.into_iter().map(|length| self.cycle_of(length * grid.width)).collect())
    }

    /// The cycle that lasts `time`, in the terms of the record.
    fn cycle_of(self, time: f64) -> Cycle {
        const ROUNDING: f64 = 1e-7;
        let record = self.record;
        let rows = time / self.step;
        if !record.is_dated() {
            let is_even =
                (1..record.len()).all(|row| record.time(row) - record.time(row - 1) == self.step);
            return if is_even {
                Cycle::Rows(rounded(rows, ROUNDING * rows))
            } else {
                Cycle::Time(rounded(time, ROUNDING * time))
            };
        }
        let [month, day] = [Span::months(1), Span::DAY].map(|span| record.seconds_in(span));
        let months = (self.step / month).round();
        Cycle::Span(match time / day {
            _ if months >= 1.0 => Span::months((rows * months).round() as u32),
            days if days.fract() == 0.0 || days > 100.0 => Span::days(days.round() as u32),
            _ => Span::nanoseconds((1e9 * rounded(time, ROUNDING * time)).round() as u64),
        })
    }

    fn length_of(self, cycle: Cycle) -> f64 {
        match cycle {
            Cycle::Span(span) => self.record.seconds_in(span),
            Cycle::Rows(rows) => rows * self.step,
            Cycle::Time(time) => time,
        }
    }
}

/// Whether a `wave` whose length has this relative `error` is among the first harmonics of `cycle`.
fn is_harmonic(wave: f64, cycle: f64, error: f64) -> bool {
    let harmonic = cycle / wave;
    (harmonic.round().clamp(1.0, (MOST_PHASES / 2) as f64) / harmonic - 1.0).abs()
        < error.max(HARMONIC)
}

/// A familiar or else a whole number within `error` of `length`.
fn plain(length: f64, error: f64) -> Option<f64> {
    let (familiar, _) = first_max(FAMILIAR.map(|known| (known, -(known - length).abs())))?;
    [familiar, length.round()]
        .into_iter()
        .skip(usize::from(!is_on("familiar_lengths")))
        .find(|plain| (plain - length).abs() <= error)
}

/// `length` with the fewest decimals that keep it within `error`.
fn rounded(length: f64, error: f64) -> f64 {
    let to = |digits| (length * 10_f64.powi(digits)).round() / 10_f64.powi(digits);
    (0..16).map(to).find(|short| (short - length).abs() <= error).unwrap_or(length)
}
