//! The deviance near a fit, as weighted least squares that are summed once for each stretch.

use std::array::from_fn;
use std::ops::Range;

use super::interior::Interior;
use super::line::Line;
use super::noise::Noise;
use super::quadratic::Quadratic;
use super::standard::Series;
use crate::numeric::hardware::widened;
use crate::shift::changes::engine::Piece;

/// Rows within one piece of the fit. Their loss is measured from that piece's line.
pub(super) struct Cell {
    pub rows: Range<usize>,
    piece: usize,
    pub tick: f64,
    /// The line's level at `tick`, and its slope.
    pub reference: [f64; 2],
    pub loss: Quadratic,
}

impl Cell {
    /// This and the `next` as one, if they lie in one piece.
    pub(super) fn joined(&self, next: &Self) -> Option<Self> {
        let loss = self.loss.plus(next.loss.since(next.tick - self.tick));
        (self.piece == next.piece).then_some(Self {
            rows: self.rows.start..next.rows.end,
            loss,
            ..*self
        })
    }
}

/// One of the first rows after a possible break, whose prediction reaches back across it.
#[derive(Clone, Copy, Default)]
pub(super) struct JunctionRow {
    pub weight: f64,
    /// The pseudo-innovation, were the level the reference after the break, and before it flat at
    /// the reference's start.
    pub residual: f64,
    /// How the level at the break and the slope enter it, for the line before and the line after.
    pub before: [f64; 2],
    pub after: [f64; 2],
}

pub(super) struct Junction {
    /// The rows that a jump there is on its way.
    pub ramp: usize,
    pub tick: f64,
    pub reference: [f64; 2],
    /// Where its rows lie in the list that all share.
    pub rows: Range<usize>,
}

/// A fit, around which the deviance is approximated.
#[derive(Clone, Copy)]
pub(crate) struct Expansion<'a> {
    pub line: &'a Line,
    pub noise: &'a Noise,
    pub series: Series<'a>,
}

impl Expansion<'_> {
    fn reference(&self, piece: usize, row: usize) -> (f64, [f64; 2]) {
        let tick = self.series.ticks[row];
        (tick, [self.line.at(piece, tick), self.line.slope(piece)])
    }

    /// The rows that enter the innovation of `row`, each with its factor.
    fn sources(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let first = self.line.shape.pieces[0].start;
        let factors = self.noise.filter().enumerate();
        factors.map(move |(lag, factor)| (row.saturating_sub(lag).max(first), factor))
    }

    /// That of a `row` in or near this `piece`.
    fn pseudo_innovation(&self, piece: usize, row: usize) -> f64 {
        let piece = self.line.shape.piece_near(piece, row);
        let innovation = self.line.innovation(self.series, self.noise, piece, row);
        self.noise.pseudo_innovation()(innovation, self.series.precisions[row])
    }

    /// `rows` must lie within one piece.
    pub(super) fn cell(&self, rows: Range<usize>) -> Cell {
        let Self { series, noise, .. } = *self;
        let number = self.line.shape.piece_of(rows.start);
        let (tick, reference) = self.reference(number, rows.start);
        let piece = self.line.shape.pieces[number];
        let interior = (piece.arrival() + noise.order()).clamp(rows.start, rows.end);
        let mut loss = widened(
            #[inline(always)]
            || {
                let pseudo = noise.pseudo_innovation();
                Interior { series, noise, tick, line: reference }.squares::<true>(
                    interior..rows.end,
                    #[inline(always)]
                    |innovations, precisions| {
                        [precisions, from_fn(|lane| pseudo(innovations[lane], precisions[lane]))]
                    },
                )
            },
        );
        for row in rows.start..interior {
            let mut residual = self.pseudo_innovation(number, row);
            let mut time = 0.0;
            for (source, factor) in self.sources(row) {
                let since = series.ticks[source] - tick;
                let level = self.line.near(number, source, series.ticks);
                residual += factor * (level - reference[0] - reference[1] * since);
                time += factor * since;
            }
            loss.add(series.precisions[row], residual, [1.0 - noise.persistence(), time]);
        }
        let weight = self.noise.pseudo_weight();
        let loss = Quadratic {
            value: weight * loss.value,
            pull: loss.pull.map(|pull| weight * pull),
            curvature: loss.curvature.map(|entry| weight * entry),
        };
        Cell { rows, piece: number, tick, reference, loss }
    }

    /// For a break at the start of `piece`, up to `reach` rows after its ramp. They join `all`.
    pub(super) fn junction(
        &self,
        piece: Piece,
        reach: usize,
        all: &mut Vec<JunctionRow>,
    ) -> Junction {
        let Series { ticks, precisions, .. } = self.series;
        let number = self.line.shape.piece_of(piece.start);
        let (tick, reference) = self.reference(number, piece.start);
        let sum_up = |row: usize| {
            let mut out = JunctionRow {
                weight: self.noise.pseudo_weight() * precisions[row],
                residual: self.pseudo_innovation(number, row),
                ..JunctionRow::default()
            };
            for (source, factor) in self.sources(row) {
                let since = ticks[source] - tick;
                let share = piece.share(source);
                let level = reference[0] + share * reference[1] * since;
                out.residual += factor * (self.line.near(number, source, ticks) - level);
                for (terms, share) in [(&mut out.before, 1.0 - share), (&mut out.after, share)] {
                    *terms = [terms[0] + share * factor, terms[1] + share * factor * since];
                }
            }
            out
        };
        let first = all.len();
        all.extend((piece.start..piece.arrival() + reach).map(sum_up));
        Junction { ramp: piece.ramp, tick, reference, rows: first..all.len() }
    }
}
