//! The line that is drawn through the data.
//!
//! A fit under persistent noise follows the series' steps, and can end up far from its values. So
//! the line is fitted once more as if the noise were independent, with the changes where they are
//! and only the bends that the eye can see.

use std::ops::Range;

use crate::distributions::normal_critical;
use crate::series::nearest_tick;
use crate::shift::changes::calibration::{GRID, ROUNDS, SAMPLE, tuning};
use crate::shift::changes::criterion::Penalties;
use crate::shift::changes::models::level::{Expansion, Line, Noise, Series, best_shape, rows_near};
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::shape::{Piece, Shape};
use crate::summary::{first_max, quantile, sorted_quantile, standard_deviation};
use crate::{Result, ranks};

/// The degrees of freedom of the law that the line is drawn under: nearly least squares.
const DEGREES: f64 = 8.0;
/// The eye passes over this share of the values at each end of their range.
const OUTLYING: f64 = 0.01;
/// The scale of the residuals is that of this share of them, which even half of two modes holds.
const NEAREST: f64 = 0.4;
/// A residual below this is a tie.
const EXACT: f64 = 1e-6;
/// A series that wanders is first tried for turns at every so many rows.
const TURN_SPACING: usize = 5;
/// But at no fewer and no more rows than these.
const TURNS: [usize; 2] = [40, 250];

pub(super) struct Outline<'a> {
    /// With equal precisions.
    pub series: Series<'a>,
    /// Independent, and as large as the whole series' spread.
    pub noise: Noise,
    /// What a bend must gain under that noise.
    pub penalty: f64,
    wanders: bool,
    options: &'a ChangeOptions,
}

impl<'a> Outline<'a> {
    /// `innovation` is the scale of the noise's innovations, if the series wanders.
    pub(super) fn new(
        series: Series<'a>,
        innovation: Option<f64>,
        options: &'a ChangeOptions,
    ) -> Self {
        let n = series.values.len();
        let sample: Vec<f64> = series.values.iter().copied().step_by((n / SAMPLE) | 1).collect();
        let mut sample = ranks::sorted(&sample);
        let [low, high] = [OUTLYING, 1.0 - OUTLYING].map(|p| sorted_quantile(&sample, p));
        sample.iter_mut().for_each(|value| *value = value.clamp(low, high));
        let spread = standard_deviation(&sample).max(tuning().least_scale);
        let penalty = innovation.map_or(tuning().visible_bend * n as f64, |scale| {
            (tuning().visible_turn * n as f64)
                .max(tuning().turn_over_noise * (scale / spread).powi(2))
        });
        let noise = Noise::white(spread, DEGREES);
        Self { series, noise, penalty, wanders: innovation.is_some(), options }
    }

    /// The line for `shape`, in which the pieces of `changes` stay as they are.
    pub(super) fn draw(&self, shape: &Shape, changes: &[Range<usize>]) -> Result<Line> {
        let (mut pieces, mut first) = (Vec::new(), 0);
        let end = shape.len() - 1..shape.len() + 1;
        for change in changes.iter().chain([&end]) {
            let bent = self.visible(shape.part(first..change.start + 1))?;
            pieces.push(Piece { joint: shape.pieces[first].joint, ..bent.pieces[0] });
            pieces.extend(&bent.pieces[1..]);
            pieces.extend(&shape.pieces[change.start + 1..change.end - 1]);
            first = change.end - 1;
        }
        let shape = Shape::new(pieces, shape.end);
        if self.wanders {
            return Ok(self.fit(shape));
        }
        // Noise with several modes needs a start within one, and a curve needs least squares.
        let starts = [Line::through_medians(shape.clone(), self.series), self.fit(shape)];
        let (mut line, closeness) = first_max(starts.map(|line| {
            let rows = (0..line.shape.end).step_by((line.shape.end / SAMPLE) | 1);
            let sizes = rows
                .map(|row| (self.series.values[row] - line.at_row(row, self.series.ticks)).abs());
            let near = quantile(&mut sizes.collect::<Vec<_>>(), NEAREST);
            (line, -near)
        }))
        .expect("there are two starts");
        // A line that runs through tied values fits them exactly, and would never leave them.
        let is_tied = -closeness < EXACT;
        let scale =
            if is_tied { tuning().least_scale } else { -closeness / normal_critical(NEAREST) };
        line.fit(self.series, &Noise::white(2.0 * scale, 0.5 * DEGREES), ROUNDS, f64::INFINITY);
        Ok(line)
    }

    fn fit(&self, shape: Shape) -> Line {
        let mut line = Line::through_medians(shape, self.series);
        line.fit(self.series, &self.noise, ROUNDS, f64::INFINITY);
        line
    }

    /// The stretch between two changes with those of its bends that can be seen or, if the series
    /// wanders, with its turning points.
    fn visible(&self, tested: Shape) -> Result<Shape> {
        if tested.len() == 1 && !self.wanders {
            return Ok(tested);
        }
        let penalties = Penalties::for_bends(self.penalty, self.penalty / GRID as f64);
        let ChangeOptions { min_size, monitor, .. } = self.options;
        let improve = |shape: &Shape, starts: &dyn Fn(&Line) -> Vec<usize>| {
            let line = self.fit(shape.clone());
            let fit = Expansion { line: &line, noise: &self.noise, series: self.series };
            let starts =
                starts(&line).into_iter().filter_map(|at| nearest_tick(self.series.ticks, at));
            best_shape(fit, &starts.collect::<Vec<_>>(), &penalties, *min_size, monitor)
        };
        if !self.wanders {
            let own = |line: &Line| line.shape.pieces.iter().map(|piece| piece.start).collect();
            let seen = improve(&tested, &own)?;
            return Ok(if seen.len() < tested.len() { seen } else { tested });
        }
        let ticks = self.series.ticks;
        let mut shape = Shape::with_jumps(tested.span(0..tested.len()), &[], true);
        let first = (shape.rows(0).len() / TURN_SPACING).clamp(TURNS[0], TURNS[1]);
        // The wider that grid, the more rounds it takes to close in on each turn.
        let rounds = (shape.rows(0).len() / first).max(1).ilog(TURN_SPACING + 1) as usize + 1;
        for grid in [first].into_iter().chain(std::iter::repeat_n(GRID / 2, rounds.min(ROUNDS))) {
            let next = improve(&shape, &|line| rows_near(line, ticks, true, grid))?;
            if std::mem::replace(&mut shape, next) == shape {
                break;
            }
        }
        Ok(shape)
    }
}
