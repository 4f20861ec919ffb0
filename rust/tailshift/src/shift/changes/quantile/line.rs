//! Stairs against a single line, where the signal is faint.
//!
//! Both are fitted to the rate of the same exceedances, under Poisson's likelihood. The line is one
//! in the logarithm of the rate. Neighbouring quantiles mostly move in the same way, and together
//! they tell the two apart far better than one does.

use super::exceedances::Exceedances;
use super::tail::Tail;
use crate::numeric::distributions::bisect;
use crate::shift::changes::engine::Shape;

/// The shares of those quantiles, over that of the one asked about.
const NEIGHBOURS: [f64; 4] = [0.4, 1.0, 2.5, 6.0];
/// The line is fitted to the counts in so many cells.
const CELLS: usize = 64;
/// The most by which its logarithm rises or falls over the series.
const STEEPEST: f64 = 200.0;

/// The deviance by which the `stairs` beat the line, on average over the quantiles.
pub(super) fn lead_over_line(tail: Tail<'_>, stairs: &Shape) -> f64 {
    let n = tail.len();
    let count = CELLS.min(n);
    let starts: Vec<usize> = (1..count).map(|cell| cell * n / count).collect();
    let cells = Shape::with_jumps(0..n, &starts, false);
    let passed =
        |row: usize| (tail.ticks[row] - tail.ticks[0]) / (tail.ticks[n - 1] - tail.ticks[0]);
    let lead = |factor: f64| {
        let own = tail.widened(factor);
        let exceedances = Exceedances::of(own, 0..n);
        let cell = |rows: std::ops::Range<usize>| Cell {
            time: passed(rows.start.midpoint(rows.end)),
            rows: rows.len() as f64,
            count: exceedances.counts(rows).exceeding,
        };
        let of_stairs: f64 = stairs.all_rows().map(cell).map(Cell::explained).sum();
        let of_line = explained_by_line(&cells.all_rows().map(cell).collect::<Vec<_>>());
        let dispersion = exceedances.dispersion(stairs).exceeding * (1.0 - own.share);
        (of_stairs - of_line) / dispersion
    };
    NEIGHBOURS.map(lead).iter().sum::<f64>() / NEIGHBOURS.len() as f64
}

#[derive(Clone, Copy)]
struct Cell {
    /// From 0 to 1.
    time: f64,
    rows: f64,
    count: f64,
}

impl Cell {
    /// Twice the log-likelihood at its own rate, up to a constant.
    fn explained(self) -> f64 {
        if self.count > 0.0 { 2.0 * self.count * (self.count / self.rows).ln() } else { 0.0 }
    }
}

/// The same for the best line through all `cells`. It expects the exceedances at their mean time.
fn explained_by_line(cells: &[Cell]) -> f64 {
    let sum = |term: &dyn Fn(&Cell) -> f64| cells.iter().map(term).sum::<f64>();
    let count = sum(&|cell| cell.count);
    let times = sum(&|cell| cell.count * cell.time);
    let exposure = |slope: f64, cell: &Cell| cell.rows * (slope * cell.time).exp();
    let slope = bisect(-STEEPEST, STEEPEST, |slope| {
        sum(&|cell| exposure(slope, cell) * (count * cell.time - times)) > 0.0
    });
    let all = Cell { time: 0.0, rows: sum(&|cell| exposure(slope, cell)), count };
    all.explained() + 2.0 * slope * times
}
