//! A series prepared for the study of one tail, and its exceedances of a threshold.

use std::ops::Range;

use crate::error::{require, require_between, require_probability};
use crate::limits::MAX_LENGTH;
use crate::numeric::summary::{median, quantile};
use crate::options::choices;
use crate::series::season::{RemainingSeason, Season};
use crate::series::timeline::Logging;
use crate::series::{Present, Record, count_present, missing_code_warning};
use crate::{Cycle, Cycles, Error, Monitor, Note, NoteKind, Result};

choices! {
    /// Which extremes are studied.
    Tail for "tail" {
        /// The highest values.
        Upper = "upper",
        /// The lowest values.
        Lower = "lower",
    }
}

/// The level beyond which a value is extreme.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Threshold {
    /// In the units of the data.
    Value(f64),
    /// The linear quantile. For the lower tail, 0.05 and 0.95 both mean the lowest 5%.
    Quantile(f64),
    /// The (k + 1)-th most extreme value, so that k exceed it unless they tie.
    Top(usize),
}

impl Threshold {
    pub(super) fn validate(self) -> Result<()> {
        match self {
            Self::Value(value) => {
                require(value.is_finite(), "threshold", value, "it must be finite")
            }
            Self::Quantile(p) => require_probability("quantile", p),
            Self::Top(k) => require_between("k", k, 1, MAX_LENGTH),
        }
    }
}

/// A record less its season, turned so that its extremes are high, with a NaN put into each gap in time.
#[derive(Clone)]
pub(super) struct Prepared {
    pub values: Vec<f64>,
    /// The stretches without missing values.
    pub pieces: Vec<Range<usize>>,
    /// The places in `values` of the NaN that stand for gaps.
    inserted: Vec<usize>,
    pub sign: f64,
    pub n: usize,
    pub n_missing: usize,
    pub cycles: Vec<Cycle>,
    pub logging: Logging,
    pub notes: Vec<Note>,
}

impl Prepared {
    pub(super) fn new(
        record: Record<'_>,
        tail: Tail,
        cycles: &Cycles,
        needed: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut series = Self::uncut(record, tail, cycles, needed, monitor)?;
        let (gaps, pieces) = (series.inserted.len(), series.pieces.len());
        if gaps > 0 {
            series.notes.push(
                NoteKind::Gaps
                    .info(format!("The times have {} gap(s), which no cluster crosses.", gaps)),
            );
        }
        if pieces > gaps + 1 {
            series.notes.push(NoteKind::Gaps.info(format!(
                "Missing values cut the series into {} pieces, and no cluster crosses a cut.",
                pieces
            )));
        }
        Ok(series)
    }

    /// The same without the notes on cuts, for an analysis that bridges them.
    pub(super) fn uncut(
        record: Record<'_>,
        tail: Tail,
        cycles: &Cycles,
        needed: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let n = count_present(record.values, needed)?;
        record.check_times()?;
        let (anomalies, mut season) = anomalies(record, cycles, monitor)?;
        let x = anomalies.as_deref().unwrap_or(record.values);
        let logging =
            record.times().map(|times| Logging::of(&times, record.is_dated())).unwrap_or_default();
        let gaps = &logging.gaps;
        let sign = if tail == Tail::Lower { -1.0 } else { 1.0 };
        let (mut values, mut inserted, mut start) =
            (Vec::with_capacity(x.len() + gaps.len()), Vec::new(), 0);
        for &end in gaps.iter().chain(&[x.len()]) {
            values.extend(x[start..end].iter().map(|value| sign * value));
            if end < x.len() {
                inserted.push(values.len());
                values.push(f64::NAN);
            }
            start = end;
        }
        let mut pieces = Vec::new();
        let mut start = 0;
        for piece in values.split(|value| value.is_nan()) {
            pieces.extend((!piece.is_empty()).then_some(start..start + piece.len()));
            start += piece.len() + 1;
        }
        let mut notes: Vec<Note> = missing_code_warning(record.values).into_iter().collect();
        notes.append(&mut season.notes);
        let (n_missing, cycles) = (x.len() - n, season.cycles);
        Ok(Self { values, pieces, inserted, sign, n, n_missing, cycles, logging, notes })
    }

    /// Adds a warning if the `record` still has a season, which reads as clustering. To an analysis
    /// that `counts_events`, a cycle off the calendar may be the events themselves.
    pub(super) fn warning_of_season(mut self, record: Record<'_>, counts_events: bool) -> Self {
        let left = match self.cycles.is_empty() {
            true => RemainingSeason::of(record, &[], &mut self.notes),
            false => {
                RemainingSeason::of(record.holding(&self.by_row()), &self.cycles, &mut self.notes)
            }
        };
        let effect = "whose peaks count as clusters of extremes";
        self.notes.extend(left.map(|left| {
            let note = left.note(effect);
            Note {
                is_warning: note.is_warning && (left.follows_calendar() || !counts_events),
                ..note
            }
        }));
        self
    }

    /// The values at the record's rows, as they were before they were turned.
    pub(super) fn by_row(&self) -> Vec<f64> {
        self.turned_by_row().into_iter().map(|value| self.sign * value).collect()
    }

    /// The values at the record's rows.
    pub(super) fn turned_by_row(&self) -> Vec<f64> {
        let (mut rows, mut start) = (Vec::with_capacity(self.values.len()), 0);
        for &end in self.inserted.iter().chain(&[self.values.len()]) {
            rows.extend(&self.values[start..end]);
            start = end + 1;
        }
        rows
    }

    /// The same with other turned values at the record's rows, of which the same are missing.
    pub(super) fn holding_turned(&self, by_row: &[f64]) -> Self {
        let mut other = self.clone();
        let new = by_row.iter().filter(|value| !value.is_nan());
        other
            .values
            .iter_mut()
            .filter(|value| !value.is_nan())
            .zip(new)
            .for_each(|(own, new)| *own = *new);
        other
    }

    /// The row of the record that a place in `values` came from.
    pub(super) fn row(&self, place: usize) -> usize {
        place - self.inserted.partition_point(|&gap| gap < place)
    }

    pub(super) fn present(&self) -> Vec<f64> {
        let mut present = Vec::with_capacity(self.n);
        self.pieces.iter().for_each(|piece| present.extend(&self.values[piece.clone()]));
        present
    }

    pub(super) fn exceedances(&self, threshold: Threshold) -> Result<Exceedances<'_>> {
        let level = match threshold {
            Threshold::Value(value) => self.sign * value,
            Threshold::Quantile(p) => {
                quantile(&mut self.present(), if self.sign < 0.0 { p.max(1.0 - p) } else { p })
            }
            Threshold::Top(k) => {
                require(
                    k < self.n,
                    "k",
                    k,
                    format!("it must be below the number of values, {}", self.n),
                )?;
                *self.present().select_nth_unstable_by(self.n - k - 1, f64::total_cmp).1
            }
        };
        Ok(self.above(level))
    }

    pub(super) fn above(&self, level: f64) -> Exceedances<'_> {
        let places =
            (0..).zip(&self.values).filter(|&(_, &value)| value > level).map(|(place, _)| place);
        Exceedances { series: self, level, places: places.collect() }
    }
}

/// Each row's distance from the usual value for its time; none if no cycle is removed.
fn anomalies(
    record: Record<'_>,
    cycles: &Cycles,
    monitor: &Monitor,
) -> Result<(Option<Vec<f64>>, Season)> {
    if *cycles == Cycles::None {
        return Ok((None, Season::default()));
    }
    let mut present = Present::new(record.values, 1)?;
    let season = Season::remove(record, &mut present, cycles, monitor)?;
    if season.cycles.is_empty() {
        return Ok((None, season));
    }
    let usual = median(present.values.iter().copied());
    present.values.to_mut().iter_mut().for_each(|value| *value -= usual);
    Ok((Some(present.spread(&present.values, f64::NAN)), season))
}

pub(super) struct Exceedances<'a> {
    pub series: &'a Prepared,
    /// The threshold, turned like the series.
    pub level: f64,
    pub places: Vec<usize>,
}

impl Exceedances<'_> {
    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    pub(super) fn threshold(&self) -> f64 {
        self.series.sign * self.level + 0.0
    }

    /// The share q of the values that exceed.
    pub(super) fn share(&self) -> f64 {
        self.len() as f64 / self.series.n as f64
    }

    /// Each piece with the exceedances in it.
    pub(super) fn by_piece(&self) -> impl Iterator<Item = (&Range<usize>, &[usize])> {
        let mut rest = &self.places[..];
        self.series.pieces.iter().map(move |piece| {
            let inside;
            (inside, rest) =
                rest.split_at(rest.iter().take_while(|&&place| place < piece.end).count());
            (piece, inside)
        })
    }

    /// The times T from each exceedance to the next in its piece.
    pub(super) fn gaps(&self) -> Vec<f64> {
        let pairs = self.by_piece().flat_map(|(_, places)| places.windows(2));
        pairs.map(|pair| (pair[1] - pair[0]) as f64).collect()
    }

    /// The times before the first and after the last exceedance of each piece that has one.
    pub(super) fn censored_gaps(&self) -> Vec<f64> {
        let ends = self.by_piece().filter_map(|(piece, places)| {
            Some([places.first()? - piece.start, piece.end - 1 - places.last()?])
        });
        ends.flatten().map(|time| time as f64).collect()
    }

    /// The warning for a threshold on the wrong side of the data.
    pub(super) fn side_warning(&self) -> Option<Note> {
        (self.share() > 0.75 && self.series.n >= 50).then(|| {
            NoteKind::ThresholdNotExtreme.warning(format!(
                "{:.0}% of the values lie {} the threshold {}, so they are not extremes. Check \
                 tail= and the threshold's sign.",
                100.0 * self.share(),
                if self.series.sign > 0.0 { "above" } else { "below" },
                self.threshold()
            ))
        })
    }

    /// Refuses a threshold that leaves too little to estimate from.
    pub(super) fn require_enough(&self) -> Result<()> {
        let (count, threshold) = (self.len(), self.threshold());
        Err(Error::Unsuitable(match count {
            0 if self.series.present().iter().all(|&value| value == self.level) => {
                "the series is constant, so it has no extremes".into()
            }
            0..3 => format!(
                "the threshold {threshold} has {count} exceedance(s), and at least 3 are needed; choose a less \
                 extreme one (values that tie with it do not exceed it)"
            ),
            _ if count == self.series.n => {
                format!("every value exceeds the threshold {threshold}; choose a more extreme one")
            }
            _ => return Ok(()),
        }))
    }
}
