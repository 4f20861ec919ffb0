//! The best fit as changes and bends, with their intervals, and a line to draw.

mod findings;
mod outline;
mod ramps;
mod size;

use std::ops::Range;

use findings::{Evidence, Stroke};
pub(super) use findings::{Findings, Found};
use outline::Outline;
use rayon::prelude::*;
use size::{RANK_VARIANCE, change_in_mean, rank_inflation, shift_with_limits};

use super::calibration::tuning;
use super::models::Fitted;
use super::models::level::{Fit, Line, Noise, Scaled, Series};
use super::options::ChangeOptions;
use super::result::Bend;
use super::shape::{Joint, Piece, Shape};
use crate::distributions::{normal_critical, student_critical};
use crate::hardware::least_per_task;
use crate::pairs::Differences;
use crate::ranks::sorted;
use crate::shift::single::TIED_SHIFT;
use crate::summary::{mean, sorted_quantile};
use crate::{Note, Result};

pub(super) struct Report<'a> {
    pub x: &'a [f64],
    /// The fit that the search chose, on its scale of measurement.
    pub chosen: (&'a Scaled<'a>, &'a Fit),
    /// The same breaks, fitted to the values.
    pub values: (&'a Scaled<'a>, &'a Fit),
    pub options: &'a ChangeOptions,
}

impl Report<'_> {
    /// `evidence` is that for the breaks between some pieces. Unless the fit `is_searched`, its
    /// jumps stay where they are, and it is not asked whether the series wanders.
    pub(super) fn findings(
        &self,
        evidence: impl Fn(Range<usize>) -> Evidence,
        is_searched: bool,
    ) -> Result<Findings> {
        let ((scaled, fit), n) = (self.values, self.x.len());
        let changes = ramps::changes(&fit.line, scaled.ticks);
        let (shape, positions) = self.positions(&changes, is_searched);
        self.options.monitor.check()?;
        let (sizes, levels, is_tied) = self.sizes(&shape, &changes, is_searched);
        self.options.monitor.check()?;
        let found =
            changes.iter().zip(positions).zip(sizes).map(|((pieces, position), size)| Found {
                start: shape.rows(pieces.start).end,
                ..Found::new(position, size, evidence(pieces.clone()))
            });

        // Any monotone curve is a line in ranks, and only its values show that it keeps to none.
        let is_curve =
            fit.shape().has_slope() && !std::ptr::eq(fit, self.chosen.1) && scaled.wanders(fit);
        let wanders = is_searched && (is_curve || self.chosen.0.wanders(self.chosen.1));
        let mut in_ramp = vec![false; shape.len()];
        changes.iter().for_each(|pieces| in_ramp[pieces.start + 1..pieces.end - 1].fill(true));
        let has_trend = shape.pieces.iter().zip(in_ramp).any(|(piece, ramp)| piece.sloped && !ramp);
        let notes = notes(has_trend, wanders, is_tied);
        let mut findings =
            Findings { changes: found.collect(), has_trend, wanders, notes, ..Findings::default() };
        let flat = |piece: usize| {
            Some(Stroke { start: shape.pieces[piece].start, level: levels[piece]?, slope: 0.0 })
        };
        if !wanders && !shape.has_slope() {
            findings.strokes = (0..shape.len()).filter_map(flat).collect();
            return Ok(findings);
        }

        let series = Series { precisions: &vec![1.0; n], ..scaled.series() };
        let outline = Outline::new(series, wanders.then_some(fit.noise.scale), self.options);
        let line = outline.draw(&shape, &changes)?;
        let (centre, unit) = (scaled.standard.centre, scaled.standard.unit);
        for (number, &Piece { start, sloped, .. }) in line.shape.pieces.iter().enumerate() {
            let (level, slope) =
                (centre + unit * line.at(number, scaled.ticks[start]), unit * line.slope(number));
            let (own, drawn) = (shape.piece_of(start), &line.shape);
            let is_alone = !sloped
                && drawn.with_tied(number..number + 1).len() == 1
                && drawn.rows(number) == shape.rows(own);
            findings.strokes.push(flat(own).filter(|_| is_alone).unwrap_or(Stroke {
                start,
                level,
                slope,
            }));
            let next_change =
                changes.partition_point(|pieces| shape.rows(pieces.end - 1).start < start);
            let is_in_change = changes
                .get(next_change)
                .is_some_and(|pieces| shape.rows(pieces.start).end <= start);
            if drawn.is_bend(number) && !is_in_change {
                let p_value = (!wanders).then(|| evidence(own - 1..own + 1).0);
                findings.bends.push(self.bend(&outline, &line, number, p_value));
            }
        }
        Ok(findings)
    }

    /// Each change's position and interval, and the shape with its jumps at those positions. With
    /// `moves`, a jump goes to the median of its likelihood, which errs less than the peak.
    fn positions(&self, changes: &[Range<usize>], moves: bool) -> (Shape, Vec<[usize; 3]>) {
        let ((scaled, fit), min_size) = (self.chosen, self.options.min_size);
        let (mut shape, tail) =
            (self.values.1.shape().clone(), 0.5 - 0.5 * self.options.confidence_level);
        let position = |pieces: &Range<usize>| {
            if pieces.len() > 2 {
                return ramps::position(&self.values.1.line, scaled.ticks, pieces);
            }
            let (number, rows) = (pieces.start + 1, fit.shape().span(pieces.clone()));
            // The interval ignores `min_size`, which may have kept the jump from where it is.
            let anywhere = rows.start + 1..rows.end;
            let profile = scaled.profile(fit, number, anywhere.clone());
            if moves {
                let earliest = rows.start.max(shape.pieces[pieces.start].start) + min_size;
                shape.pieces[number].start =
                    profile.quantile(0.5, &(earliest..rows.end + 1 - min_size), 1.0);
            }
            let index = shape.pieces[number].start;
            let [low, high] = [tail, 1.0 - tail]
                .map(|p| profile.quantile(p, &anywhere, tuning().position_temperature));
            [index, low.min(index), high.max(index)]
        };
        let positions = changes.iter().map(position).collect();
        (shape, positions)
    }

    /// Each change's size with its limits, the level of each flat piece, and whether ties made any
    /// size that of the mean.
    fn sizes(
        &self,
        shape: &Shape,
        changes: &[Range<usize>],
        may_wander: bool,
    ) -> (Vec<[f64; 3]>, Vec<Option<f64>>, bool) {
        let per_task = least_per_task(shape.len(), shape.end);
        let values = |piece: usize| &self.x[shape.rows(piece)];
        let is_flat = |&piece: &usize| !shape.pieces[piece].sloped;
        if changes.is_empty() {
            let level = |piece| {
                is_flat(&piece).then(|| crate::summary::median(values(piece).iter().copied()))
            };
            return (Vec::new(), (0..shape.len()).map(level).collect(), false);
        }
        let pieces = (0..shape.len()).into_par_iter().with_min_len(per_task);
        let ordered: Vec<Option<Vec<f64>>> =
            pieces.map(|piece| is_flat(&piece).then(|| sorted(values(piece)))).collect();
        let flat: Vec<&[f64]> = (0..shape.len()).filter(is_flat).map(values).collect();
        let inflation = if flat.is_empty() { 1.0 } else { rank_inflation(&flat) };
        let degrees = (0.5 * self.x.len() as f64 / inflation.max(1.0)).max(f64::from(3));
        let reach = student_critical(self.options.confidence_level, degrees) * inflation.sqrt();
        let persistence = self.chosen.1.noise.persistence();
        let size = |pieces: &Range<usize>| {
            let (first, last) = (pieces.start, pieces.end - 1);
            let (Some(before), Some(after)) = (&ordered[first], &ordered[last]) else {
                return (self.fitted_size(pieces), false);
            };
            let inverse_size = (before.len() as f64).recip() + (after.len() as f64).recip();
            // Where the noise wanders, the step says more about a jump than the two levels do.
            if may_wander
                && persistence > tuning().wander_persistence
                && 1.0 - persistence < 0.5 * inverse_size.sqrt()
            {
                return (self.fitted_size(pieces), false);
            }
            match shift_with_limits(
                &Differences { before, after },
                reach * (inverse_size * RANK_VARIANCE).sqrt(),
            ) {
                [0.0, ..] => (change_in_mean(values(first), values(last), reach), true),
                shift => (shift, false),
            }
        };
        let (sizes, tied): (Vec<_>, Vec<bool>) =
            changes.par_iter().with_min_len(per_task).map(size).unzip();
        // Ties can give both sides of a change one median, and the level must show the change.
        let medians: Vec<Option<f64>> =
            ordered.iter().map(|values| Some(sorted_quantile(values.as_ref()?, 0.5))).collect();
        let is_hidden = changes.iter().any(|pieces| {
            medians[pieces.start].is_some() && medians[pieces.start] == medians[pieces.end - 1]
        });
        let is_tied = tied.contains(&true);
        let means =
            || (0..shape.len()).map(|piece| is_flat(&piece).then(|| mean(values(piece)))).collect();
        (sizes, if is_tied || is_hidden { means() } else { medians }, is_tied)
    }

    /// The rise of the fitted line across a change.
    fn fitted_size(&self, pieces: &Range<usize>) -> [f64; 3] {
        let (scaled, Fit { line, noise, .. }) = self.values;
        let window = line.shape.with_tied(pieces.clone());
        let part = line.reshaped(line.shape.part(window.clone()), scaled.ticks);
        let (first, last) = (pieces.start - window.start, pieces.end - 1 - window.start);
        let error = part.rise_error(scaled.series(), noise, first, last) * noise.dispersion.sqrt();
        let degrees = (line.shape.span(window).len() - 2) as f64;
        let distance = student_critical(self.options.confidence_level, degrees) * error;
        let (_, [from, to]) = ramps::between(line, scaled.ticks, pieces);
        [0.0, -distance, distance].map(|distance| (to - from + distance) * scaled.standard.unit)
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
        let ((scaled, fit), shape) = (self.values, &line.shape);
        let (window, piece) = (shape.with_tied(number - 1..number + 1), shape.pieces[number]);
        let broken = shape.edited(
            window.clone(),
            &(number..number + 1),
            &[Piece { joint: Joint::Jump, ..piece }],
        );
        let (broken, after) = (line.reshaped(broken, scaled.ticks), number - window.start);
        let error = |series, noise: &Noise| {
            broken.rise_error(series, noise, after - 1, after) * noise.dispersion.sqrt()
        };
        let jump = match p_value {
            Some(_) => {
                normal_critical(self.options.confidence_level)
                    * tuning().position_temperature
                    * error(scaled.series(), &fit.noise)
            }
            None => 0.5 * outline.penalty.sqrt() * error(outline.series, &outline.noise),
        };
        let slopes = [line.slope(number - 1), line.slope(number)];
        let (distance, rows) =
            (jump / (slopes[1] - slopes[0]).abs(), shape.span(number - 1..number + 1));
        let (ticks, tick) = (&scaled.ticks[rows.clone()], scaled.ticks[piece.start]);
        let low =
            rows.start + ticks.partition_point(|&other| other <= tick - distance).saturating_sub(1);
        let high = rows.start
            + ticks.partition_point(|&other| other < tick + distance).min(rows.len() - 1);
        let [slope_before, slope_after] = slopes.map(|slope| slope * scaled.standard.unit);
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

fn notes(has_trend: bool, wanders: bool, is_tied: bool) -> Vec<Note> {
    let trend = "The series has a trend. Only jumps that stand out from it are reported as changes, \
                 and each shift is the size of the jump.";
    let wandering = "The series wanders like a random walk or a smooth trend, and has no steady level. \
                     Only abrupt jumps can be told from that. Its bends describe where it turned, and \
                     have no p-values.";
    let notes = [(has_trend, trend), (wanders, wandering), (is_tied, TIED_SHIFT)];
    notes.into_iter().filter(|&(holds, _)| holds).map(|(_, text)| Note::info(text)).collect()
}
