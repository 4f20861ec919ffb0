//! The options of the detector.

use crate::error::require;
use crate::options::{choices, options};
use crate::shift::changes::MinShift;
use crate::{Alternative, Cycle, Cycles, Result};

choices! {
    /// What raises an alarm. The detector follows other changes too, in silence.
    Watched for "of" {
        /// The level and the spread.
        Both = "both",
        /// The level.
        Level = "level",
        /// The spread.
        Scale = "scale",
    }
}

options! {
    /// Options of a [`ChangeDetector`](super::ChangeDetector).
    DetectorOptions {
        /// The false alarms for each row of a stream that does not change.
        false_alarm_rate: f64 = 1e-4,
        /// What raises an alarm.
        of: Watched = Watched::Both,
        /// The direction that does.
        alternative: Alternative = Alternative::TwoSided,
        /// The least size that does. Smaller shifts of the level add up until they reach it. A share
        /// is one of the level, or of the spread if only that is watched.
        min_shift: Option<MinShift> = None,
        /// A cycle, which is learned and removed. No row is judged until it has turned three times.
        period: Option<Cycle> = None,
    }
}

impl DetectorOptions {
    /// Refuses options that suit no stream.
    pub fn validate(&self) -> Result<()> {
        let (rate, remedy) = (self.false_alarm_rate, "it must lie between 1e-12 and 0.01, a row");
        require((1e-12..=0.01).contains(&rate), "false_alarm_rate", rate, remedy)?;
        self.min_shift.map_or(Ok(()), MinShift::validate)?;
        self.period.map_or(Ok(()), |cycle| Cycles::Given(vec![cycle]).validate())
    }

    /// The rate of restarts, of which those in one direction are half.
    pub(super) fn restart_rate(&self) -> f64 {
        self.false_alarm_rate * if self.alternative == Alternative::TwoSided { 1.0 } else { 2.0 }
    }
}
