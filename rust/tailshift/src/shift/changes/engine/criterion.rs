//! The one criterion that chooses among all fits: the deviance plus a penalty for the shape.
//!
//! | Part of the shape | Penalty |
//! |---|---|
//! | a jump | `jump`, and more beside a slope, where a curve could stand in for it |
//! | a jump that takes several rows | `ramp` in addition |
//! | a bend | `bend` |
//! | a sloping piece | `slope` |
//! | a piece of l of the n rows | a multiple of ln(n / l), as short pieces have more places to be found in |
//! | having any break | a multiple of ln(0.05 / α), and more for a small α in a short series, as in Student's t |
//!
//! Each jump between flat pieces after the first pays only a share, and so does each further bend.
//! Persistent noise imitates many small steps well, and would otherwise win against them. In return
//! only fits compete in which every break is significant given the others: it must gain as much as
//! if it were the first. The p-value of a break is the α at which it just does. A single line costs
//! less than a step, so that a weak trend is not taken for one.

use std::array::from_fn;
use std::ops::Range;
use std::sync::LazyLock;

use super::calibration::{self, tuning};
use super::shape::{BreakKind, Piece, Shape};
use crate::tuning::is_on;

/// The logarithms of short lengths, which the partition asks for again and again.
static SHORT_LOGS: LazyLock<[f64; 1024]> = LazyLock::new(|| from_fn(|length| (length as f64).ln()));

#[derive(Debug, Clone, Copy)]
pub(crate) struct Penalties {
    pub jump: f64,
    pub bend: f64,
    pub slope: f64,
    any_break: f64,
    beside_slope: f64,
    short_piece: f64,
    n: f64,
    log_n: f64,
}

/// What the penalties need to know of a series.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SeriesSummary {
    pub n: usize,
    /// The sum of the autoregressive coefficients of the fit without breaks.
    pub persistence: f64,
}

impl Penalties {
    pub(crate) fn new(series: SeriesSummary, alpha: f64) -> Self {
        let n = series.n as f64;
        let tuning = tuning();
        let threshold = calibration::jump_threshold(n, series.persistence);
        Self {
            jump: threshold,
            bend: tuning.bend_share * threshold,
            slope: tuning.slope + tuning.slope_per_log * n.ln(),
            any_break: tuning.tail_degrees
                * n
                * (tuning.tail_slope * (calibration::ALPHA.ln() - alpha.ln())
                    / (tuning.tail_degrees * n))
                    .exp_m1(),
            beside_slope: tuning.beside_slope,
            short_piece: tuning.short_piece,

            n,
            log_n: n.ln(),
        }
    }

    /// Penalties that allow no jumps, and charge only for bends and slopes.
    pub(crate) fn for_bends(bend: f64, slope: f64) -> Self {
        let jump = f64::INFINITY;
        let n = 1.0;
        let [any_break, beside_slope, short_piece] = [0.0; 3];
        Self { jump, bend, slope, any_break, beside_slope, short_piece, n, log_n: 0.0 }
    }

    /// The penalties for a series whose season has `absorbed` some degrees of freedom. That lowers the
    /// noise around each level, and not the differences between levels. A season is fitted to rows,
    /// which may outnumber the observations; over two cycles or more it absorbs at most half of those.
    pub(crate) fn after_season(self, absorbed: f64) -> Self {
        let factor =
            if is_on("absorbed") { self.n / (self.n - absorbed.min(0.5 * self.n)) } else { 1.0 };
        let [jump, bend, slope, short_piece] =
            [self.jump, self.bend, self.slope, self.short_piece].map(|penalty| factor * penalty);
        Self { jump, bend, slope, short_piece, ..self }
    }

    /// The same penalties with slopes ruled out.
    pub(crate) fn for_steps(self) -> Self {
        Self { slope: f64::INFINITY, ..self }
    }

    pub(crate) fn of_slope(&self, sloped: bool) -> f64 {
        if sloped { self.slope } else { 0.0 }
    }

    /// The most that one break can cost, of those that are allowed.
    pub(crate) fn largest_break(&self) -> f64 {
        let kind = if self.jump.is_finite() { BreakKind::Jump } else { BreakKind::Bend };
        self.of_break(kind, [self.slope.is_finite(); 2])
    }

    /// For the length of a piece. One at an end of the series has fewer places to be found in.
    pub(crate) fn length(&self, rows: Range<usize>) -> f64 {
        let length = rows.len() as f64;
        let is_outer = rows.start == 0 || rows.end as f64 == self.n;
        let share = if is_outer { tuning().outer_piece } else { 1.0 };
        let log = SHORT_LOGS.get(rows.len()).copied().unwrap_or_else(|| length.ln());
        share * self.short_piece * (self.log_n - log)
    }

    /// For a significant break between pieces that slope or not, and the slope of the later one.
    pub(crate) fn of_break(&self, kind: BreakKind, [before, after]: [bool; 2]) -> f64 {
        let own = match kind {
            BreakKind::Jump => self.jump + self.beside_slope * f64::from(before || after),
            BreakKind::Bend => self.bend,
        };
        // A slope that only bends was already there.
        let share = if kind == BreakKind::Bend && before { tuning().bent_slope } else { 1.0 };
        self.any_break + own + share * self.of_slope(after)
    }

    /// For a jump with a ramp of so many `rows`, beyond what any jump costs.
    pub(crate) fn of_ramp(rows: usize) -> f64 {
        if rows > 0 { tuning().ramp + tuning().ramp_per_log * (rows as f64).ln() } else { 0.0 }
    }

    /// What `shape` must gain for each of its breaks to be significant.
    pub(crate) fn for_significance(&self, shape: &Shape) -> f64 {
        let pairs = shape.pieces.windows(2);
        let kinds = pairs.map(|pair| self.of_break(pair[1].kind, [pair[0].sloped, pair[1].sloped]));
        let lengths = (0..shape.len()).map(|piece| self.length(shape.rows(piece)));
        let ramps = shape.pieces.iter().map(|piece| Self::of_ramp(piece.ramp));
        self.of_slope(shape.pieces[0].sloped) + kinds.chain(lengths).chain(ramps).sum::<f64>()
    }

    /// The penalty of the criterion.
    pub(crate) fn of(&self, shape: &Shape) -> f64 {
        let further = |is_of_kind: fn(&[Piece]) -> bool| {
            shape.pieces.windows(2).filter(|pair| is_of_kind(pair)).count().saturating_sub(1) as f64
        };
        let steps = further(|pair| !pair[0].sloped && !pair[1].sloped);
        let bends = further(|pair| pair[1].kind == BreakKind::Bend);
        if shape.len() == 1 && shape.has_slope() {
            return self.single_line();
        }
        self.for_significance(shape)
            - further(|_| true) * self.any_break
            - steps * (1.0 - tuning().further_step) * self.jump
            - bends * (1.0 - tuning().further_bend) * self.bend
    }

    /// A line costs a fixed amount less than a step, however high the noise puts the threshold.
    fn single_line(&self) -> f64 {
        (self.jump - tuning().step_over_line).clamp(0.0, self.slope)
    }

    /// The α at which a break with `margin` of deviance to spare would just be significant.
    pub(crate) fn p_value(&self, margin: f64) -> f64 {
        let degrees = tuning().tail_degrees * self.n;
        let deviance = self.any_break + margin.max(0.0);
        calibration::ALPHA * (-degrees * (deviance / degrees).ln_1p() / tuning().tail_slope).exp()
    }
}
