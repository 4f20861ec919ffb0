//! The test for a shift at a time that is known beforehand, for any aspect.
//!
//! | Part | Job |
//! |---|---|
//! | this | what an aspect must supply, and the result |
//! | [`samples`] | two stretches of values compared by their ranks or by their means |
//! | [`window`] | a contrast judged against the same at the other times |

mod samples;
mod window;

use std::ops::Range;

pub(crate) use samples::{Samples, dependence, step_in_scores};

use self::window::Others;
use super::single::ShiftTest;
use super::single::options::ShiftOptions;
use super::single::trace::ShiftTrace;
use crate::numeric::estimate::Estimate;
use crate::numeric::rank_test::{Student, one_sided};
use crate::series::{Present, Record};
use crate::{Alternative, Error, Result};

/// The positions, among the present values, of the stretch before a time and of that after it.
pub(crate) type Stretches = [Range<usize>; 2];

/// How the later of two stretches differs from the earlier.
#[derive(Clone, Copy)]
pub(crate) struct Contrast {
    pub shift: f64,
    /// How cleanly their border parts them, from -1 to 1, with the sign of the shift. Unlike a
    /// robust shift, it falls at once as the border leaves a step.
    pub separation: f64,
}

/// What is compared.
pub(crate) trait Compared: Sync {
    /// What the size of a stretch counts.
    const UNIT: &'static str;

    fn size(&self, stretch: &Range<usize>) -> usize;

    /// The least size that gives a contrast, and the least that also shows its error.
    fn least_sizes(&self) -> [usize; 2];

    fn contrast(&self, stretches: &Stretches) -> Contrast;

    /// The test between all values before position `split` and all others, and the shift with its
    /// two limits at this `level`.
    fn test(&self, split: usize, level: f64) -> (Student, Estimate<f64>);
}

/// A finished test, with what its plot needs.
pub(crate) struct Finding {
    pub test: ShiftTest,
    pub shift: Estimate<f64>,
    pub stretches: Stretches,
    /// Their rows in the record.
    rows: Stretches,
    length: usize,
    others: Option<Others>,
    /// The aspect fills in its lines.
    pub trace: ShiftTrace,
}

impl Finding {
    /// Completes a `test` that has found nothing yet.
    pub(crate) fn new<C: Compared>(
        mut test: ShiftTest,
        compared: &C,
        (record, present): (Record<'_>, &Present<'_>),
        options: &ShiftOptions,
    ) -> Result<Self> {
        let row = options.at.map_or(Ok(0), |at| at.row(record))?;
        let frame =
            options.window.map(|window| window::Frame::new(window, record, row)).transpose()?;
        let rows = frame.as_ref().map_or([0..row, row..record.len()], |frame| frame.around(row));
        let stretches = positions(&rows, present);
        let least = compared.least_sizes()[usize::from(frame.is_none())];
        for (stretch, side) in stretches.iter().zip(["before", "after"]) {
            if compared.size(stretch) < least {
                return Err(Error::Unsuitable(format!(
                    "the {} has {} {} {side} at=, which is row {row}, and each side needs {least}",
                    if frame.is_some() { "window" } else { "record" },
                    compared.size(stretch),
                    C::UNIT,
                )));
            }
        }

        let level = two_sided_level(options);
        let (shift, others) = if let Some(frame) = frame {
            let others = Others::of(&frame, row, present, compared, options)?;
            (test.statistic, test.p_value) = (others.own, others.p_value());
            test.notes.extend(frame.notes());
            let reach = others.reach(1.0 - options.confidence_level);
            (Estimate::plus_or_minus(others.own, reach), Some(others))
        } else {
            let (student, shift) = compared.test(stretches[1].start, level);
            (test.statistic, test.p_value) =
                (student.statistic, student.p_value(options.alternative));
            (shift, None)
        };
        test.index = Some(row);
        let trace = ShiftTrace::empty();
        let mut finding =
            Self { test, shift, stretches, rows, length: record.len(), others, trace };
        finding.set_shift(one_sided(shift, options.alternative));
        Ok(finding)
    }

    pub(crate) fn set_shift(&mut self, shift: Estimate<f64>) {
        self.shift = shift;
        let test = &mut self.test;
        (test.shift, test.shift_low, test.shift_high) =
            (shift.value, Some(shift.low), Some(shift.high));
    }

    /// For each row of the record, the height of its side, or NaN outside the window.
    pub(crate) fn stairs(&self, heights: [f64; 2]) -> Vec<f64> {
        let mut stairs = vec![f64::NAN; self.length];
        for (rows, height) in self.rows.iter().zip(heights) {
            stairs[rows.clone()].fill(height);
        }
        stairs
    }

    pub(crate) fn into_trace(self, alpha: f64) -> ShiftTrace {
        let Some(others) = self.others else { return self.trace };
        let (splits, heights) = others.shown.iter().copied().unzip();
        ShiftTrace { splits, heights, critical_value: others.reach(alpha), ..self.trace }
    }
}

fn positions(rows: &Stretches, present: &Present<'_>) -> Stretches {
    rows.clone().map(|rows| present.count_before(rows.start)..present.count_before(rows.end))
}

/// That of the interval whose limits include the one asked for.
fn two_sided_level(options: &ShiftOptions) -> f64 {
    match options.alternative {
        Alternative::TwoSided => options.confidence_level,
        _ => (2.0 * options.confidence_level - 1.0).max(0.0),
    }
}
