//! The best fit as changes and bends, with their intervals, and a line to draw.

mod outline;
mod size;

use std::ops::Range;

use self::outline::Outline;
use self::size::{SizeEstimator, Sizes};
use super::findings::{Caveat, Findings};
use super::model::{Line, Noise, Series, pooled_profile, profile};
use super::ramps::{self, Transition};
use crate::Result;
use crate::numeric::distributions::normal_critical;
use crate::numeric::estimate::Estimate;
use crate::shift::changes::engine::{self, BreakKind, Evidence, Fitted, Piece, Shape};
use crate::shift::changes::level::model::Solution;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::{FittedLine, FoundChange};
use crate::shift::changes::result::Bend;
use crate::tuning::is_on;

pub(super) struct BestFit<'a> {
    pub x: &'a [f64],
    /// The fit that the search chose, on its transformation.
    pub chosen: Solution<'a>,
    /// The same breaks, fitted to the values.
    pub values: Solution<'a>,
    pub options: &'a ChangeOptions,
}

impl BestFit<'_> {
    /// `evidence` is that for the breaks between some pieces. Unless the fit `is_searched`, its
    /// jumps stay where they are, and it is not asked whether the series wanders.
    pub(super) fn findings(
        &self,
        evidence: impl Fn(Range<usize>) -> Evidence,
        is_searched: bool,
    ) -> Result<Findings> {
        let Solution { data, fit } = self.values;
        let n = self.x.len();
        let changes = ramps::changes(&fit.line, data.ticks);
        let (shape, positions) = self.positions(&changes, is_searched);
        self.options.monitor.check()?;
        let persistence = if is_searched { self.chosen.fit.noise.persistence() } else { 0.0 };
        let confidence_level = self.options.confidence_level;
        let sizes = SizeEstimator { x: self.x, values: self.values, persistence, confidence_level };
        let Sizes { shifts, levels, is_tied } = sizes.of(&shape, &changes);
        self.options.monitor.check()?;
        let corner = |pieces: &Range<usize>| ramps::corner(&fit.line, data.ticks, pieces);
        let found = changes.iter().zip(positions.into_iter().zip(shifts));
        let found = found.filter(|(pieces, _)| corner(pieces).is_none()).map(
            |(pieces, (position, size))| FoundChange {
                start: shape.rows(pieces.start).end,
                ..FoundChange::new(position, size, evidence(pieces.clone()))
            },
        );

        // Any monotone curve is a line in ranks, and only its values show that it keeps to none.
        let is_curve = is_on("curve_wanders")
            && fit.shape().has_slope()
            && !std::ptr::eq(fit, self.chosen.fit)
            && data.wanders(fit);
        let wanders = is_searched && (is_curve || self.chosen.data.wanders(self.chosen.fit));
        let mut in_ramp = vec![false; shape.len()];
        changes.iter().for_each(|pieces| in_ramp[pieces.start + 1..pieces.end - 1].fill(true));
        let has_trend = shape.pieces.iter().zip(in_ramp).any(|(piece, ramp)| piece.sloped && !ramp);
        let caveat = is_tied.then_some(Caveat::TiedShift);
        let mut findings = Findings {
            changes: found.collect(),
            has_trend,
            wanders,
            caveat,
            ..Findings::default()
        };
        findings.coefficients = fit.noise.coefficients().to_vec();
        let flat =
            |piece: usize| Some(FittedLine::flat(shape.pieces[piece].arrival(), levels[piece]?));
        if !self.options.trend {
            let starts = [0].into_iter().chain(findings.changes.iter().map(|own| own.change.index));
            let levels = levels.into_iter().flatten();
            findings.lines =
                starts.zip(levels).map(|(at, level)| FittedLine::flat(at, level)).collect();
            return Ok(findings);
        }
        if !wanders && !shape.has_slope() {
            findings.lines = (0..shape.len()).filter_map(flat).collect();
            findings.draw_ramps(&shape, data.ticks);
            return Ok(findings);
        }

        let series = Series { precisions: &vec![1.0; n], ..data.series() };
        let outline = Outline::new(series, wanders.then_some(fit.noise.scale), self.options);
        let line = outline.draw(&shape, &changes)?;
        let (centre, unit) = (data.standard.centre, data.standard.unit);
        for (number, piece) in line.shape.pieces.iter().enumerate() {
            let start = piece.arrival();
            let sloped = piece.sloped;
            let level = centre + unit * line.at(number, data.ticks[start]);
            let slope = unit * line.slope(number);
            let own = shape.piece_of(start);
            let drawn = &line.shape;
            let is_alone = !sloped
                && drawn.with_tied(number..number + 1).len() == 1
                && drawn.rows(number) == shape.rows(own);
            let next_change =
                changes.partition_point(|pieces| shape.settled(pieces.end - 1).start < start);
            let change =
                changes.get(next_change).filter(|pieces| shape.rows(pieces.start).end <= start);
            let corner = change.and_then(corner);
            let level = levels[own].filter(|_| is_alone).unwrap_or(level);
            findings.lines.push(FittedLine { start, level, slope, corner });
            if corner.is_some() || drawn.is_bend(number) && change.is_none() {
                let p_value = (!wanders).then(|| evidence(own - 1..own + 1).p_value);
                findings.bends.push(self.bend(&outline, &line, number, p_value));
            }
        }
        findings.draw_ramps(&line.shape, data.ticks);
        Ok(findings)
    }

    /// Each change's position and interval, and the shape with its jumps at those positions. With
    /// `moves`, a jump goes to the median of its likelihood, which errs less than the peak.
    fn positions(&self, changes: &[Range<usize>], moves: bool) -> (Shape, Vec<Estimate<usize>>) {
        let Solution { data, fit } = self.chosen;
        let min_size = self.options.min_size;
        let mut shape = self.values.fit.shape().clone();
        let tail = 0.5 - 0.5 * self.options.confidence_level;
        let position = |pieces: &Range<usize>| {
            if !ramps::is_sudden(fit.shape(), pieces) {
                return Transition::new(&self.values.fit.line, data.ticks, pieces).position();
            }
            let number = pieces.start + 1;
            let rows = fit.shape().settled(pieces.start).start..fit.shape().rows(number).end;
            // The interval ignores `min_size`, which may have kept the jump from where it is.
            let anywhere = rows.start + 1..rows.end;
            let profile = if data.is_of_ranks() {
                let fits = [data.around(fit), self.values.data.around(self.values.fit)];
                pooled_profile(fits, number, anywhere.clone())
            } else {
                profile(data.around(fit), number, anywhere.clone())
            };
            if moves && ramps::corner(&self.values.fit.line, data.ticks, pieces).is_none() {
                let earliest = rows.start.max(shape.pieces[pieces.start].arrival()) + min_size;
                shape.pieces[number].start =
                    profile.quantile(0.5, &(earliest..rows.end + 1 - min_size), 1.0);
            }
            let index = shape.pieces[number].start;
            let [low, high] = [tail, 1.0 - tail]
                .map(|p| profile.quantile(p, &anywhere, engine::tuning().position_temperature));
            Estimate::within(index, low, high)
        };
        let positions = changes.iter().map(position).collect();
        (shape, positions)
    }

    /// Break `number` of the drawn `line`. Moving a bend is like adding a jump of the distance times
    /// the change in slope, which gives its interval (Muggeo 2003).
    fn bend(
        &self,
        outline: &Outline<'_>,
        line: &Line,
        number: usize,
        p_value: Option<f64>,
    ) -> Bend {
        let Solution { data, fit } = self.values;
        let shape = &line.shape;
        let window = shape.with_tied(number - 1..number + 1);
        let piece = shape.pieces[number];
        let broken = shape.edited(
            window.clone(),
            &(number..number + 1),
            &[Piece { kind: BreakKind::Jump, ..piece }],
        );
        let broken = line.reshaped(broken, data.ticks);
        let after = number - window.start;
        let error = |series, noise: &Noise| broken.rise_error(series, noise, after - 1, after);
        let jump = match p_value {
            Some(_) => {
                normal_critical(self.options.confidence_level)
                    * engine::tuning().position_temperature
                    * error(data.series(), &fit.noise)
            }
            None => 0.5 * outline.penalty.sqrt() * error(outline.series, &outline.noise),
        };
        let slopes = [line.slope(number - 1), line.slope(number)];
        let distance = jump / (slopes[1] - slopes[0]).abs();
        let rows = shape.span(number - 1..number + 1);
        let ticks = &data.ticks[rows.clone()];
        let tick = data.ticks[piece.start];
        let low =
            rows.start + ticks.partition_point(|&other| other <= tick - distance).saturating_sub(1);
        let high = rows.start
            + ticks.partition_point(|&other| other < tick + distance).min(rows.len() - 1);
        let [slope_before, slope_after] = slopes.map(|slope| slope * data.standard.unit);
        let index = piece.start;
        Bend {
            index,
            index_low: low.min(index),
            index_high: high.max(index),
            slope_before,
            slope_after,
            p_value,
        }
    }
}
