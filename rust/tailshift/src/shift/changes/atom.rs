//! Amounts that are often exactly one value, as daily rain is 0. A change in scale leaves those rows
//! as they are, so they would only hide it.

use crate::numeric::ranks::sorted;
use crate::numeric::summary::thinned;
use crate::{Note, NoteKind};

/// A lesser share of the values biases a ratio by less than its error.
const LEAST_SHARE: f64 = 0.1;
/// An atom is so many times as common as any other value, and the others together are too. The
/// mode of counts or of rounded values is not.
const PILE: usize = 4;
/// In fewer runs it is a stuck sensor, which is a change in spread.
const LEAST_RUNS: usize = 10;
/// Fewer other values would show no change.
const LEAST_OTHERS: usize = 20;

pub(super) struct Atom {
    value: f64,
    pub rows: usize,
}

impl Atom {
    /// None unless it leaves the `needed` values.
    pub(super) fn of(x: &[f64], needed: usize) -> Option<Self> {
        let sample = sorted(&thinned(x).filter(|value| !value.is_nan()).collect::<Vec<_>>());
        let mut ties: Vec<&[f64]> = sample.chunk_by(|a, b| a == b).collect();
        ties.sort_by_key(|tied| tied.len());
        let most = ties.pop()?;
        let next = ties.pop()?.len();
        let stands_out = most.len().min(sample.len() - most.len()) >= PILE * next;
        if !stands_out || (most.len() as f64) < LEAST_SHARE * sample.len() as f64 {
            return None;
        }
        let (value, present) = (most[0], x.iter().filter(|value| !value.is_nan()));
        let rows = present.clone().filter(|&&own| own == value).count();
        let ends = present.clone().zip(present.clone().skip(1));
        let runs = ends.filter(|&(&own, &next)| own == value && next != value).count();
        let others = present.count() - rows;
        (runs >= LEAST_RUNS && others >= needed.max(LEAST_OTHERS)).then_some(Self { value, rows })
    }

    /// `x` with its rows missing.
    pub(super) fn blanked(&self, x: &[f64]) -> Vec<f64> {
        x.iter().map(|&own| if own == self.value { f64::NAN } else { own }).collect()
    }

    pub(super) fn note(&self) -> Note {
        NoteKind::Atom.info(format!(
            "{} values are exactly {}. They were left out, so the spread is that of the others. \
             To see whether they became more common, search the level of a 0/1 column.",
            self.rows, self.value
        ))
    }
}
