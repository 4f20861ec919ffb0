//! The recent rows, which of them came since the last change, and when their noise is fitted anew.

use super::calibration::tuning;
use super::noise::{Rows, SHORTEST, Signal, TELLING, Watch};

/// A fit has at most so many rows: the newest.
pub(super) const WINDOW: usize = 2000;
/// Without any earlier rows, the first fit needs so many.
const FIRST_FIT: usize = 12;
/// A fit is renewed after a quarter more rows, from this size on after half more, and with a full
/// window after as many again. Fits take most of the time.
const SETTLED: usize = 200;
/// A fit that is due waits for at most so many rows.
const PATIENCE: usize = 300;

/// All that a [`Watch`] is made from, so all of it that is stored.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Default)]
pub(super) struct Log {
    /// The recent values, less the season.
    pub values: Vec<f64>,
    /// The position of the first since the last change.
    start: usize,
    /// How many from there on raised its alarm, and how many the last fit had.
    picked: usize,
    fitted: usize,
    /// The last values of the regime before.
    earlier: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Regime {
    pub log: Log,
    watch: Option<Watch>,
    /// That of false alarms.
    rate: f64,
}

/// What came of a row.
pub(super) enum Outcome {
    Quiet,
    Refitted,
    Changed(Signal),
}

impl Regime {
    pub(super) fn new(rate: f64) -> Self {
        Self { log: Log::default(), watch: None, rate }
    }

    /// The one that wrote this `log`, or none if none could have.
    #[cfg(feature = "serde")]
    pub(super) fn restored(log: Log, rate: f64) -> Option<Self> {
        let Log { ref values, start, picked, fitted, ref earlier } = log;
        let own = values.get(start..)?;
        let is_sound = picked <= fitted
            && fitted <= own.len()
            && (fitted >= SHORTEST || (fitted == 0 && own.len() < FIRST_FIT))
            && values
                .iter()
                .chain(earlier)
                .all(|value| value.abs() <= crate::limits::MAX_MAGNITUDE);
        let watch = (is_sound && fitted > 0).then(|| {
            let mut watch = Watch::fit(Rows { own: &own[..fitted], picked, earlier }, rate);
            own[fitted - 1..].windows(2).for_each(|pair| watch.push(pair[0], pair[1]));
            watch
        });
        is_sound.then_some(Self { log, watch, rate })
    }

    /// The values since the last change, as far as they are kept.
    pub(super) fn values(&self) -> &[f64] {
        &self.log.values[self.log.start..]
    }

    pub(super) fn is_ready(&self) -> bool {
        self.watch.is_some()
    }

    #[inline]
    pub(super) fn push(&mut self, value: f64) -> Outcome {
        self.log.values.push(value);
        let (own, fitted) = (&self.log.values[self.log.start..], self.log.fitted);
        let n = own.len();
        let is_due = match &mut self.watch {
            None => n >= FIRST_FIT,
            Some(watch) => {
                watch.push(own[n - 2], value);
                if let Some(signal) = watch.signal(own) {
                    return Outcome::Changed(signal);
                }
                let due = fitted
                    + match fitted {
                        ..SETTLED => (fitted / 4).max(SHORTEST),
                        SETTLED..WINDOW => fitted / 2,
                        _ => fitted,
                    };
                n >= due && (n >= due + due.min(PATIENCE) || !watch.is_brewing())
            }
        };
        if !is_due {
            return Outcome::Quiet;
        }
        self.fit();
        Outcome::Refitted
    }

    fn fit(&mut self) {
        let log = &mut self.log;
        let dropped = log.values.len().saturating_sub(WINDOW);
        log.values.drain(..dropped);
        if dropped > log.start {
            log.picked = log.picked.saturating_sub(dropped - log.start);
            log.earlier.clear();
        }
        log.start = log.start.saturating_sub(dropped);
        log.fitted = log.values.len() - log.start;
        let rows =
            Rows { own: &log.values[log.start..], picked: log.picked, earlier: &log.earlier };
        self.watch = Some(Watch::fit(rows, self.rate));
    }

    /// Starts a new one with the newest `span` rows.
    pub(super) fn restart(&mut self, span: usize) {
        let log = &mut self.log;
        let old = &log.values[log.start..log.values.len() - span];
        if old.len() >= TELLING.min(log.earlier.len()) {
            log.earlier = old[old.len().saturating_sub(tuning().inherited_rows as usize)..].into();
        }
        (log.start, log.picked) = (log.values.len() - span, span);
        self.fit();
    }
}
