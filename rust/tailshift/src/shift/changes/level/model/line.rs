//! The level along a [`Shape`], fitted by reweighted least squares under a [`Noise`].

use std::array::from_fn;
use std::ops::Range;

use super::interior::Interior;
use super::noise::{LossSum, Noise};
use super::normal_equations::NormalEquations;
use super::quadratic::Quadratic;
use super::standard::Series;
use crate::numeric::banded::Banded;
use crate::numeric::hardware::widened;
use crate::numeric::summary::{dot, median};
use crate::shift::changes::engine::{BreakKind, Shape};
use crate::shift::changes::level::calibration::{LOCAL_ROWS, TOLERANCE, tuning};

/// A pass over more rows than this is shared among threads.
const LONGEST_TASK: usize = 1 << 15;

/// A step of up to twice its length still lowers the loss.
const MOST_STRETCH: f64 = 1.7;

/// A piece runs straight from one unknown at its first tick to another at the next piece's.
#[derive(Debug, Clone, Copy)]
struct Ends {
    unknowns: [usize; 2],
    tick: f64,
    /// One over its duration; 0 if it is flat.
    rate: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Line {
    pub shape: Shape,
    ends: Vec<Ends>,
    unknowns: Vec<f64>,
}

impl Line {
    /// Starts each piece at the two values that `ends(piece, its first and last tick)` gives.
    fn new(
        shape: Shape,
        ticks: &[f64],
        start: impl Fn(&Shape, usize, [f64; 2]) -> [f64; 2],
    ) -> Self {
        let mut ends = Vec::with_capacity(shape.len());
        let mut unknowns = Vec::<f64>::new();
        for (number, piece) in shape.pieces.iter().enumerate() {
            let span =
                [piece.start, shape.rows(number).end.min(ticks.len() - 1)].map(|at| ticks[at]);
            let [first, second] = start(&shape, number, span);
            match (piece.kind, unknowns.last_mut()) {
                (BreakKind::Bend, Some(shared)) if !piece.sloped => *shared = first,
                (BreakKind::Bend, _) => (),
                (BreakKind::Jump, _) => unknowns.push(first),
            }
            let own = unknowns.len() - 1;
            unknowns.extend(piece.sloped.then_some(second));
            let has_slope = piece.sloped && span[1] > span[0];
            let rate = if has_slope { (span[1] - span[0]).recip() } else { 0.0 };
            ends.push(Ends { unknowns: [own, unknowns.len() - 1], tick: span[0], rate });
        }
        Self { shape, ends, unknowns }
    }

    /// Starts each piece at the medians of its values, which outliers do not move.
    pub(crate) fn through_medians(shape: Shape, series: Series<'_>) -> Self {
        let centre = |part: &[f64], slope: f64, ticks: &[f64]| {
            let rows = part.iter().zip(ticks).step_by((part.len() / 64) | 1);
            median(rows.map(|(value, tick)| value - slope * (tick - ticks[0])))
        };
        Self::new(shape, series.ticks, |shape, number, [first, last]| {
            let rows = shape.settled(number);
            let (values, ticks) = (&series.values[rows.clone()], &series.ticks[rows.clone()]);
            let lag = rows.len().div_ceil(3);
            let slope = if shape.pieces[number].sloped { series.slope(rows, lag) } else { 0.0 };
            let start = centre(values, slope, ticks) - slope * (ticks[0] - first);
            [start, start + slope * (last - first)]
        })
    }

    /// Starts each piece on `self`, which must cover its rows.
    pub(crate) fn reshaped(&self, shape: Shape, ticks: &[f64]) -> Self {
        Self::new(shape, ticks, |shape, number, [first, last]| {
            let rows = shape.settled(number);
            let on = |row: usize, tick: f64| self.at(self.shape.piece_of(row), tick);
            // A piece that lies mostly within an old one takes its line, wherever its ends are.
            let inner = [rows.start + rows.len() / 4, rows.end - 1 - rows.len() / 4];
            let is_within = self.shape.piece_of(inner[0]) == self.shape.piece_of(inner[1]);
            match shape.pieces[number].sloped {
                true if is_within => [on(inner[0], first), on(inner[1], last)],
                true => [on(rows.start, first), on(rows.end - 1, last)],
                false if is_within => [on(inner[0], first.midpoint(last)); 2],
                false => {
                    let sample = rows.clone().step_by((rows.len() / 16) | 1);
                    [median(sample.map(|row| on(row, ticks[row]))); 2]
                }
            }
        })
    }

    /// The same pieces on the same lines, with other starts.
    pub(crate) fn moved(&self, shape: Shape, ticks: &[f64]) -> Self {
        Self::new(shape, ticks, |_, number, span| span.map(|tick| self.at(number, tick)))
    }

    /// The line of `piece` at `tick`, which may lie outside it.
    pub(crate) fn at(&self, piece: usize, tick: f64) -> f64 {
        let ends = &self.ends[piece];
        self.unknowns[ends.unknowns[0]] + self.slope(piece) * (tick - ends.tick)
    }

    pub(crate) fn slope(&self, piece: usize) -> f64 {
        let Ends { unknowns: [first, second], rate, .. } = self.ends[piece];
        (self.unknowns[second] - self.unknowns[first]) * rate
    }

    /// The size of break `number`; 0 for a bend.
    pub(crate) fn jump(&self, number: usize) -> f64 {
        let after = &self.ends[number];
        self.unknowns[after.unknowns[0]] - self.at(number - 1, after.tick)
    }

    /// The tick at which the lines on the two sides of break `number` cross; not finite if parallel.
    pub(crate) fn crossing(&self, number: usize) -> f64 {
        self.ends[number].tick + self.jump(number) / (self.slope(number - 1) - self.slope(number))
    }

    /// The level at `row`. Before the first row it stands still.
    pub(crate) fn at_row(&self, row: usize, ticks: &[f64]) -> f64 {
        let row = row.max(self.shape.pieces[0].start);
        self.level(self.shape.piece_of(row), row, ticks)
    }

    /// The same for a row in or near `piece`.
    #[inline(always)]
    pub(super) fn near(&self, piece: usize, row: usize, ticks: &[f64]) -> f64 {
        self.level(self.shape.piece_near(piece, row), row, ticks)
    }

    /// The same for a row that is known to lie in `piece`.
    #[inline(always)]
    fn level(&self, piece: usize, row: usize, ticks: &[f64]) -> f64 {
        let own = self.at(piece, ticks[row]);
        let form = self.shape.pieces[piece];
        if row >= form.arrival() {
            return own;
        }
        own + (1.0 - form.share(row)) * (self.at(piece - 1, ticks[row]) - own)
    }

    /// Writes the residuals of `rows`.
    #[inline(always)]
    pub(crate) fn residuals(&self, series: Series<'_>, rows: Range<usize>, out: &mut [f64]) {
        let mut piece = self.shape.piece_of(rows.start);
        let mut from = rows.start;
        while from < rows.end {
            let to = rows.end.min(self.shape.rows(piece).end);
            let origin = self.ends[piece].tick;
            let slope = self.slope(piece);
            let start = self.at(piece, origin);
            let points = out[from - rows.start..].iter_mut().zip(&series.values[from..to]);
            if slope == 0.0 {
                points.for_each(|(out, value)| *out = value - start);
            } else {
                for ((out, value), tick) in points.zip(&series.ticks[from..to]) {
                    *out = value - start - slope * (tick - origin);
                }
            }
            for row in from..to.min(self.shape.pieces[piece].arrival()) {
                out[row - rows.start] = series.values[row] - self.level(piece, row, series.ticks);
            }
            (piece, from) = (piece + 1, to);
        }
    }

    /// Improves the fit until it gains little or is sure to stay above `enough`, in at most
    /// `rounds` steps, and returns its loss.
    pub(crate) fn fit(
        &mut self,
        series: Series<'_>,
        noise: &Noise,
        rounds: usize,
        enough: f64,
    ) -> f64 {
        // Each step falls short by the noise's efficiency. Lengthened by that, it is so nearly right
        // that the fit can end sooner.
        let stretch = noise.efficiency().recip().min(MOST_STRETCH);
        let mut loss = f64::INFINITY;
        for _ in 0..rounds {
            let NormalEquations { normal, right: mut step, loss: before } =
                self.step(series, noise);
            normal.forward(&mut step);
            let gain = dot(&step, &step);
            normal.backward(&mut step);
            self.unknowns
                .iter_mut()
                .zip(step)
                .for_each(|(unknown, step)| *unknown += stretch * step);
            // The weighted squares lie above the loss, so a plain step gains at least what they
            // promise.
            loss = before - stretch * gain;
            if gain < TOLERANCE || loss - gain > enough {
                break;
            }
        }
        loss + self.size_penalty(series, noise)
    }

    /// The cost of stating each jump's size to within the noise. Without it, the largest of many
    /// heavy-tailed shocks to a random walk would always pass for a jump. It fades for a jump that
    /// dwarfs every shock, on the scale of its more volatile side, and would otherwise count for
    /// less the larger it is. Where heavy shocks take several rows to build up, a ramp pays for
    /// looking like one.
    fn size_penalty(&self, series: Series<'_>, noise: &Noise) -> f64 {
        let of_jump = |number: usize| {
            let piece = self.shape.pieces[number];
            let size = self.jump(number).abs();
            let sides = [piece.start.saturating_sub(LOCAL_ROWS), piece.arrival() + LOCAL_ROWS];
            let [before, after] = sides.map(|row| series.precisions[row.min(series.len() - 1)]);
            let largest = noise.largest / before.min(after).sqrt();
            let faded = size * (largest / size).min(1.0).powf(tuning().size_fading);
            let natural = noise.build_up(piece.ramp) - 1.0;
            tuning().jump_size * (faded * faded / noise.spread()).ln_1p()
                + tuning().natural_ramp * natural / noise.degrees()
        };
        (1..self.shape.len()).map(of_jump).sum()
    }

    /// The standard error of the start of piece `after` less the end of piece `before`.
    pub(crate) fn rise_error(
        &self,
        series: Series<'_>,
        noise: &Noise,
        before: usize,
        after: usize,
    ) -> f64 {
        let mut contrast = vec![0.0; self.unknowns.len()];
        contrast[self.ends[before].unknowns[1]] -= 1.0;
        contrast[self.ends[after].unknowns[0]] += 1.0;
        self.step(series, noise).normal.forward(&mut contrast);
        (dot(&contrast, &contrast) / noise.efficiency()).sqrt()
    }

    /// The problem for the next step, with its matrix factored.
    fn step(&self, series: Series<'_>, noise: &Noise) -> NormalEquations {
        let step = self.step_over(self.shape.span(0..self.shape.len()), series, noise);
        NormalEquations { normal: step.normal.factor(), ..step }
    }

    /// The share of `rows` in it. How they are split up does not depend on the number of threads.
    fn step_over(&self, rows: Range<usize>, series: Series<'_>, noise: &Noise) -> NormalEquations {
        if rows.len() > LONGEST_TASK {
            let middle = rows.start.midpoint(rows.end);
            let part = |rows| self.step_over(rows, series, noise);
            let (early, late) = rayon::join(|| part(rows.start..middle), || part(middle..rows.end));
            return early.plus(&late);
        }
        let reach = |piece: usize| {
            let earliest = self.shape.pieces[piece].start.saturating_sub(noise.order());
            let source = self.shape.piece_of(earliest);
            let is_on_ramp = source > 0 && earliest < self.shape.pieces[source].arrival();
            self.ends[source - usize::from(is_on_ramp)].unknowns[0]
        };
        let pieces = self.shape.piece_of(rows.start)..self.shape.piece_of(rows.end - 1) + 1;
        let count = |piece: usize| self.ends[piece].unknowns[1] + 1 - reach(piece);
        let size = self.unknowns.len();
        let width = pieces.clone().map(count).max().unwrap_or(1);
        let mut step = NormalEquations {
            normal: Banded::zeros(size, width),
            right: vec![0.0; size],
            loss: 0.0,
        };
        let mut losses = noise.loss_sum();
        let mut terms = vec![0.0; width + 1];
        let mut table = Vec::with_capacity(2 * noise.order() * terms.len());
        let weigh = noise.weight_function();
        for piece in pieces {
            let own = self.shape.rows(piece);
            let (start, end) = (own.start.max(rows.start), own.end.min(rows.end));
            let interior = (self.shape.pieces[piece].arrival() + noise.order()).clamp(start, end);
            if start < interior {
                let unknowns = reach(piece)..self.ends[piece].unknowns[1] + 1;
                self.tabulate(series, start..interior, noise.order(), unknowns.clone(), &mut table);
                let terms = &mut terms[..=unknowns.len()];
                for (place, row) in (start..interior).enumerate() {
                    whiten(noise, &table[place * terms.len()..], terms);
                    let (innovation, precision) = (terms[0], series.precisions[row]);
                    step.add_row(
                        unknowns.start,
                        &terms[1..],
                        weigh(innovation, precision),
                        innovation,
                    );
                    losses.add_one(innovation, precision);
                }
            }
            self.add_interior(&mut step, &mut losses, series, noise, piece, interior..end);
        }
        NormalEquations { loss: losses.loss(), ..step }
    }

    /// That of one `row`, which lies in `piece`.
    pub(super) fn innovation(
        &self,
        series: Series<'_>,
        noise: &Noise,
        mut piece: usize,
        row: usize,
    ) -> f64 {
        let term = |(lag, factor): (usize, f64)| {
            let row = row.saturating_sub(lag).max(self.shape.pieces[0].start);
            piece -= usize::from(row < self.shape.pieces[piece].start);
            factor * (series.values[row] - self.level(piece, row, series.ticks))
        };
        noise.filter().enumerate().map(term).sum()
    }

    /// For each of `rows` and the `order` before them: its residual, and how each of the `unknowns`
    /// enters its level. The first rows of a piece need that, as they are predicted from earlier ones.
    fn tabulate(
        &self,
        series: Series<'_>,
        rows: Range<usize>,
        order: usize,
        unknowns: Range<usize>,
        table: &mut Vec<f64>,
    ) {
        let earliest = self.shape.pieces[0].start;
        let mut piece = self.shape.piece_of(rows.start);
        table.clear();
        table.resize((order + rows.len()) * (1 + unknowns.len()), 0.0);
        for (place, entries) in table.chunks_exact_mut(1 + unknowns.len()).enumerate() {
            let row = (rows.start + place).saturating_sub(order).max(earliest);
            piece = self.shape.piece_near(piece, row);
            entries[0] = series.values[row] - self.level(piece, row, series.ticks);
            let mut add = |line: usize, factor: f64| {
                let Ends { unknowns: [first, second], tick, rate } = self.ends[line];
                let share = (series.ticks[row] - tick) * rate;
                entries[1 + first - unknowns.start] += factor * (1.0 - share);
                entries[1 + second - unknowns.start] += factor * share;
            };
            let form = self.shape.pieces[piece];
            if row < form.arrival() {
                add(piece - 1, 1.0 - form.share(row));
                add(piece, form.share(row));
            } else {
                add(piece, 1.0);
            }
        }
    }

    /// Adds `rows` that are predicted from their own piece, so that only its unknowns enter.
    fn add_interior(
        &self,
        step: &mut NormalEquations,
        losses: &mut LossSum,
        series: Series<'_>,
        noise: &Noise,
        piece: usize,
        rows: Range<usize>,
    ) {
        let Ends { unknowns: [first, second], tick, rate } = self.ends[piece];
        let interior =
            Interior { series, noise, tick, line: [self.unknowns[first], self.slope(piece)] };
        let Quadratic { pull, curvature, .. } = match rate > 0.0 {
            true => reweighted::<true>(interior, rows, losses),
            false => reweighted::<false>(interior, rows, losses),
        };
        step.normal.add(first, first, curvature[0]);
        step.right[first] += pull[0];
        if rate > 0.0 {
            let mixed = rate * curvature[1];
            let late = rate * rate * curvature[2];
            step.normal.add(first, first, late - 2.0 * mixed);
            step.normal.add(second, first, mixed - late);
            step.normal.add(second, second, late);
            step.right[first] -= rate * pull[1];
            step.right[second] += rate * pull[1];
        }
    }
}

/// What the innovation of a row has of each column of the `table`, which starts [`Noise::order`]
/// rows before it.
#[inline(always)]
fn whiten(noise: &Noise, table: &[f64], terms: &mut [f64]) {
    let (width, order) = (terms.len(), noise.order());
    for (column, term) in terms.iter_mut().enumerate() {
        let mut sum = table[order * width + column];
        for (lag, coefficient) in noise.coefficients().iter().enumerate() {
            sum -= coefficient * table[(order - 1 - lag) * width + column];
        }
        *term = sum;
    }
}

/// The squares of `rows` with the weights of the next step. Their loss goes into `losses`.
fn reweighted<const SLOPES: bool>(
    interior: Interior<'_>,
    rows: Range<usize>,
    losses: &mut LossSum,
) -> Quadratic {
    widened(
        #[inline(always)]
        || {
            // A copy can live in registers.
            let mut own = *losses;
            let weigh = interior.noise.weight_function();
            let squares = interior.squares::<SLOPES>(
                rows,
                #[inline(always)]
                |innovations, precisions| {
                    own.add(innovations, precisions);
                    [from_fn(|lane| weigh(innovations[lane], precisions[lane])), innovations]
                },
            );
            *losses = own;
            squares
        },
    )
}
