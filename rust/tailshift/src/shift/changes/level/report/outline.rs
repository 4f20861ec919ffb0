//! The line that is drawn through the data.
//!
//! A fit under persistent noise follows the series' steps, and can end up far from its values. So
//! the line is fitted once more as if the noise were independent, with the changes where they are
//! and only the bends that the eye can see.

use std::ops::Range;

use crate::Result;
use crate::numeric::distributions::normal_critical;
use crate::numeric::ranks;
use crate::numeric::summary::{SAMPLE, first_max, quantile, sorted_quantile, standard_deviation};
use crate::shift::changes::engine::{Penalties, Piece, ROUNDS, Shape};
use crate::shift::changes::level::calibration::{WIDEST, tuning};
use crate::shift::changes::level::model::{Expansion, Line, Noise, Series, best_shape, rows_near};
use crate::shift::changes::options::ChangeOptions;

/// The degrees of freedom of the law that the line is drawn under: nearly least squares.
const DEGREES: f64 = 8.0;
/// The eye passes over this share of the values at each end of their range.
const OUTLYING: f64 = 0.01;
/// The scale of the residuals is that of this share of them, which even half of two modes holds.
const NEAREST: f64 = 0.4;
/// A slope costs this share of a bend, so that a piece is drawn flat only where it looks flat.
const SLOPE_SHARE: f64 = 0.125;
/// A residual below this is a tie.
const EXACT: f64 = 1e-6;
/// A series that wanders is tried for turns at this many rows of each piece, in two rounds.
const TURNS: [usize; 2] = [40, 4];
/// They lie [`WIDEST`] rows apart or, in a short series, its length over this.
const SHORTEST_TURN: usize = 10;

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
        let mut pieces = Vec::new();
        let mut first = 0;
        let end = shape.len() - 1..shape.len() + 1;
        for change in changes.iter().chain([&end]) {
            let bent = self.visible(shape.part(first..change.start + 1))?;
            pieces.push(Piece { sloped: bent.pieces[0].sloped, ..shape.pieces[first] });
            pieces.extend(&bent.pieces[1..]);
            pieces.extend(&shape.pieces[change.start + 1..change.end - 1]);
            first = change.end - 1;
        }
        let shape = Shape::new(pieces, shape.end);
        if self.wanders {
            return Ok(self.fit(shape).0);
        }
        // Noise with several modes needs a start within one, and a curve needs least squares.
        let starts = [Line::through_medians(shape.clone(), self.series), self.fit(shape).0];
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

    /// The line for `shape`, and its loss.
    fn fit(&self, shape: Shape) -> (Line, f64) {
        let mut line = Line::through_medians(shape, self.series);
        let loss = line.fit(self.series, &self.noise, ROUNDS, f64::INFINITY);
        (line, loss)
    }

    /// The stretch between two changes with those of its bends that can be seen or, if the series
    /// wanders, with its turning points.
    fn visible(&self, tested: Shape) -> Result<Shape> {
        if tested.len() == 1 && !self.wanders {
            return Ok(tested);
        }
        let penalties = Penalties::for_bends(self.penalty, SLOPE_SHARE * self.penalty);
        let ChangeOptions { min_size, monitor, .. } = self.options;
        let ticks = self.series.ticks;
        let n = self.series.values.len();
        // Two turns close together would draw a jump that the search has not found.
        let apart = WIDEST.min(n / SHORTEST_TURN);
        let min_size = if self.wanders { apart.max(*min_size) } else { *min_size };
        let improve = |line: &Line, starts: Vec<usize>| {
            let fit = Expansion { line, noise: &self.noise, series: self.series };
            best_shape(fit, &starts, &penalties, min_size, monitor)
        };
        if !self.wanders {
            let own = tested.pieces.iter().map(|piece| piece.start).collect();
            let seen = improve(&self.fit(tested.clone()).0, own)?;
            return Ok(if seen.len() < tested.len() { seen } else { tested });
        }
        let rows = tested.span(0..tested.len());

        let (mut best, mut loss) = self.fit(Shape::with_jumps(rows, &[], true));
        for grid in TURNS {
            let (line, next) = self.fit(improve(&best, rows_near(&best, ticks, true, grid))?);
            if next + penalties.for_significance(&line.shape)
                < loss + penalties.for_significance(&best.shape)
            {
                (best, loss) = (line, next);
            }
        }
        Ok(best.shape)
    }
}
