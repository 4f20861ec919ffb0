//! The fitted quantile: stairs, or a drift with whatever steps it leaves.
//!
//! Stairs must first beat a single [line](super::line). That settles the faint cases, and the fit
//! to [cells](super::drift) may then win by a clear margin. Those two share no likelihood, and are
//! compared by their misfit: how unevenly the values above each are spread over the same parts of
//! the series.

use std::borrow::Cow;
use std::ops::Range;

use super::calibration::tuning;
use super::drift::Drift;
use super::exceedances::{Exceedances, threshold};
use super::line::lead_over_line;
use super::model::Stairs;
use super::size::upper_quantile;
use super::tail::Tail;
use crate::Result;
use crate::numeric::summary::sum_by;
use crate::shift::changes::engine::{Penalties, SeriesSummary, Shape};
use crate::shift::changes::options::ChangeOptions;

/// The misfit is measured on so many parts of each stretch between two breaks, the fewest that
/// show both a slope and a curve.
const PARTS: usize = 3;

/// A lead in deviance below this leaves the choice open: the odds are under about 5 to 1.
const NEARLY: f64 = 3.0;

pub(crate) struct QuantileFit<'a> {
    tail: Tail<'a>,
    pub(super) drift: Drift,
    /// The values less the drift.
    rest: Cow<'a, [f64]>,
    pub(super) stairs: Stairs,
    /// Whether a single line does nearly as well as the stairs.
    pub(super) is_nearly_trend: bool,
}

impl<'a> QuantileFit<'a> {
    pub(crate) fn flat(tail: Tail<'a>) -> Self {
        let stairs = Stairs::none(tail.len());
        Self {
            tail,
            drift: Drift::default(),
            rest: tail.values.into(),
            stairs,
            is_nearly_trend: false,
        }
    }

    pub(crate) fn search(tail: Tail<'a>, options: &ChangeOptions) -> Result<Self> {
        let settings = options.settings();
        let mut best = Self { stairs: Stairs::search(tail, settings)?, ..Self::flat(tail) };
        let along = |drift: Drift| Self {
            rest: drift.removed_from(tail).into(),
            drift,
            ..Self::flat(tail)
        };
        let penalties =
            Penalties::new(SeriesSummary { n: tail.len(), persistence: 0.0 }, settings.alpha);
        if let Some(further) = best.stairs.positions.len().checked_sub(1).filter(|_| options.trend)
        {
            // One step and one line cost the same.
            let lead = lead_over_line(tail, &best.stairs.shape) - penalties.jump * further as f64;
            best.is_nearly_trend = lead < NEARLY;
            if lead < 0.0 {
                best = along(Drift::line(tail));
            }
        }
        if let Some(drift) = Drift::of_cells(tail, options)? {
            let mut rival = along(drift);
            // Only a straight line leaves a rest worth searching. A broken one misses a curve in many
            // places, and those are no steps.
            let is_straight =
                rival.has_drift() && rival.drift.bends.is_empty() && !rival.drift.wanders;
            rival.stairs = match is_straight {
                true => Stairs::search(rival.rest(), settings)?,
                false => Stairs::near(rival.rest(), &rival.drift.jumps, settings),
            };
            best = best.or_better(rival, &penalties);
        }
        Ok(best)
    }

    /// The tail less the drift.
    pub(super) fn rest(&self) -> Tail<'_> {
        self.tail.holding(&self.rest)
    }

    pub(super) fn has_drift(&self) -> bool {
        !self.drift.knots.is_empty()
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.stairs.shape
    }

    /// Whether it is anything but one flat line.
    pub(crate) fn moves(&self) -> bool {
        self.has_drift() || self.stairs.shape.len() > 1
    }

    /// For each piece, its rows that lie above the fit.
    pub(crate) fn exceedances(&self) -> impl Iterator<Item = (Range<usize>, Vec<usize>)> {
        self.stairs
            .shape
            .all_rows()
            .map(|rows| (rows.clone(), Exceedances::of(self.rest(), rows).rows))
    }

    /// Whether one threshold for all leaves each piece, or each half of one that slopes, at least this
    /// `part` of its share of the exceedances.
    pub(crate) fn is_near_flat(&self, part: f64) -> bool {
        let all = Exceedances::of(self.tail, 0..self.tail.len());
        let rate = |rows: Range<usize>| all.counts(rows.clone()).exceeding / rows.len() as f64;
        let halves = |rows: Range<usize>| {
            let middle = rows.start.midpoint(rows.end);
            if self.has_drift() {
                [rows.start..middle, middle..rows.end]
            } else {
                [rows.clone(), rows]
            }
        };
        self.stairs
            .shape
            .all_rows()
            .flat_map(halves)
            .all(|rows| rate(rows) >= part * self.tail.share)
    }

    /// At each position, the value that an exceedance lies above.
    pub(crate) fn thresholds(&self) -> Vec<f64> {
        let mut thresholds = Vec::with_capacity(self.tail.len());
        for rows in self.stairs.shape.all_rows() {
            let own = threshold(&self.rest[rows.clone()], self.tail.share);
            thresholds.extend(rows.map(|row| own + self.drift.at(row, self.tail.ticks).0));
        }
        thresholds
    }

    fn or_better(self, rival: Self, penalties: &Penalties) -> Self {
        // Exceedances cannot tell a huge error from a small one.
        let [own, other] = [&self, &rival].map(Self::check_loss);
        if own.max(other) > tuning().plain_loss * own.min(other) {
            return if other < own { rival } else { self };
        }
        let n = self.tail.len();
        let mut breaks: Vec<usize> = self.breaks().chain(rival.breaks()).chain([0, n]).collect();
        breaks.sort_unstable();
        let part = |pair: &[usize]| {
            let [start, end] = [pair[0], pair[1]];
            (0..PARTS).map(move |part| start + part * (end - start) / PARTS)
        };
        let mut starts: Vec<usize> =
            breaks.windows(2).flat_map(part).filter(|&at| at < n).collect();
        starts.dedup();
        let parts = Shape::with_jumps(0..n, &starts[1..], false);

        let fits = [&self, &rival];
        let above = fits.map(|fit| {
            Exceedances::at(fit.tail, fit.exceedances().flat_map(|(_, rows)| rows).collect())
        });
        // What a rival misses is no noise, so the lesser dispersion holds for both.
        let [first, second] = [0, 1].map(|at| above[at].dispersion(&fits[at].stairs.shape));
        let dispersion = first.exceeding.min(second.exceeding);
        let [own, other] = [0, 1].map(|at| {
            above[at].deviance(parts.all_rows()).exceeding / dispersion + fits[at].cost(penalties)
        });
        if other + tuning().rival_lead < own { rival } else { self }
    }

    /// The mean of the loss that a quantile minimises (Koenker and Bassett 1978).
    fn check_loss(&self) -> f64 {
        let Tail { share, .. } = self.tail;
        let n = self.tail.len() as f64;
        let of_piece = |values: &[f64]| {
            let level = upper_quantile(values, share);
            sum_by(values, |value| {
                ((1.0 - share) * (value - level)).max(share * (level - value)) / n
            })
        };
        self.stairs.shape.all_rows().map(|rows| of_piece(&self.rest[rows])).sum()
    }

    fn breaks(&self) -> impl Iterator<Item = usize> {
        let bends = self.drift.bends.iter().map(|bend| bend.index);
        self.stairs.shape.all_rows().map(|rows| rows.start).chain(bends)
    }

    fn cost(&self, penalties: &Penalties) -> f64 {
        let slopes = usize::from(self.has_drift()) + self.drift.bends.len();
        penalties.jump * (self.stairs.positions.len() + slopes) as f64
    }
}
