//! How to add an aspect. This one asks whether a series has begun to turn more or less often.
//!
//! An aspect turns the values into scores, says how noisy those are, lets the engine search them,
//! and reports what it found. A real one then gets a name in `Aspect`, and its lines in
//! `dispatch.rs`.

use crate::Result;
use crate::limits::MIN_LENGTH;
use crate::numeric::summary::mean;
use crate::series::season::Season;
use crate::series::{Clock, Present, Record};
use crate::shift::changes::column::Column;
use crate::shift::changes::contrast::Contrast;
use crate::shift::changes::engine::steps::{self, ScoreNoise, Weights};
use crate::shift::changes::engine::{Family, Shape, Sums};
use crate::shift::changes::report::{FittedLine, FoundChange, Report};
use crate::shift::{ChangeOptions, ChangePoints};

/// The long-run variance of the indicator of a turn, among independent values (Bienaymé 1874).
const VARIANCE: f64 = 8.0 / 45.0;

/// The noise of the scores. A real aspect would measure it around each shape.
struct Turns;

impl ScoreNoise for Turns {
    fn for_scan(&self) -> Weights {
        Weights { per_square: VARIANCE.recip(), per_break: 0.0 }
    }

    fn weigh(&self, sums: &Sums, shape: &Shape) -> (Weights, f64) {
        (self.for_scan(), -sums.explained_by(shape) / VARIANCE)
    }
}

pub(super) fn change_points(record: Record<'_>, options: &ChangeOptions) -> Result<ChangePoints> {
    // 1. The values that are present, and their times.
    let present = Present::new(record.values, MIN_LENGTH)?;
    let clock = Clock::new(record, &present);
    let (x, n) = (&present.values, present.values.len());

    // 2. A score for each: 1 at a peak or a trough.
    let is_turn = |at: usize| (x[at] > x[at - 1]) != (x[at + 1] > x[at]);
    let scores: Vec<f64> = (0..n).map(|at| f64::from(is_turn(at.clamp(1, n - 2)))).collect();

    // 3. The engine proposes, judges and places the changes.
    let sums = Sums::of_column(&scores, Family::Normal);
    let found = steps::search(&sums, &Turns, options.settings())?;

    // 4. The size of each, and the line to draw.
    let shape = found.shape(n);
    let pieces: Vec<&[f64]> = (0..shape.len()).map(|piece| &scores[shape.rows(piece)]).collect();
    let contrast = Contrast::new(n, 1.0, options.confidence_level);
    let changes = found.steps.iter().zip(pieces.windows(2)).map(|(step, sides)| {
        FoundChange::new(step.position, contrast.in_mean(sides[0], sides[1]), step.evidence)
    });
    let lines = shape
        .pieces
        .iter()
        .zip(&pieces)
        .map(|(piece, own)| FittedLine::flat(piece.start, mean(own)));

    // 5. The report counts missing rows again, and applies `min_shift` and `max_changes`.
    let report = Report { changes: changes.collect(), lines: lines.collect(), ..Report::default() };
    Ok(report.into_result(Column { record, present, clock, season: Season::default() }, options))
}
