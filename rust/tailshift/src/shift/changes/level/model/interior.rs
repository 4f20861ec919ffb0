//! The pass over rows that are predicted from their own piece alone, where long series spend their
//! time. It keeps nothing in memory, and takes four rows at once.

use std::array::from_fn;
use std::hint::black_box;
use std::ops::Range;

use super::noise::{LANES, Lanes, Noise};
use super::quadratic::Quadratic;
use super::standard::Series;

/// A straight line under some noise.
#[derive(Clone, Copy)]
pub(super) struct Interior<'a> {
    pub series: Series<'a>,
    pub noise: &'a Noise,
    pub tick: f64,
    /// The level at `tick`, and the slope.
    pub line: [f64; 2],
}

impl Interior<'_> {
    /// The weighted squares of `rows`, in the departures from the line. `weigh` turns innovations
    /// and precisions into weights and values, and must give no weight for a precision of 0. Unless
    /// `SLOPES`, the line is flat and stays so, and the sum of the squares themselves is left out.
    #[inline(always)]
    pub(super) fn squares<const SLOPES: bool>(
        self,
        rows: Range<usize>,
        mut weigh: impl FnMut(Lanes, Lanes) -> [Lanes; 2],
    ) -> Quadratic {
        let mut sums = [[0.0; LANES]; 6];
        let mut row = rows.start;
        let coefficients = self.noise.coefficients();
        // The usual order gets a loop of its own, which has no other inside it.
        if let &[only] = coefficients {
            while row + LANES <= rows.end {
                let [innovations, times, precisions] = self.whitened::<LANES, SLOPES>(row, &[only]);
                add(&mut sums, weigh(innovations, precisions), times);
                row += LANES;
            }
        }
        while row + LANES <= rows.end {
            let [innovations, times, precisions] =
                self.whitened::<LANES, SLOPES>(row, coefficients);
            add(&mut sums, weigh(innovations, precisions), times);
            row += LANES;
        }
        if row < rows.end {
            let mut last = [[0.0; LANES]; 3];
            for (lane, row) in (row..rows.end).enumerate() {
                let own = self.whitened::<1, SLOPES>(row, coefficients);
                last.iter_mut().zip(own).for_each(|(lanes, [value])| lanes[lane] = value);
            }
            add(&mut sums, weigh(last[0], last[2]), last[1]);
        }
        if !SLOPES {
            [sums[0], sums[2], sums[4], sums[5]] = [[0.0; LANES]; 4];
        }
        // Unless the sums pass through memory, the compiler takes their lanes apart.
        let [value, pull, tilt, total, mixed, late] =
            black_box(sums).map(|own| (own[0] + own[1]) + (own[2] + own[3]));
        let kept = 1.0 - self.noise.persistence();
        Quadratic {
            value,
            pull: [kept * pull, tilt],
            curvature: [kept * kept * total, kept * mixed, late],
        }
    }

    /// The innovations, the whitened times and the precisions of `N` rows from `row` on.
    #[inline(always)]
    fn whitened<const N: usize, const SLOPES: bool>(
        self,
        row: usize,
        coefficients: &[f64],
    ) -> [[f64; N]; 3] {
        let [mut innovations, mut times] = self.residuals::<N, SLOPES>(row);
        for (lag, coefficient) in coefficients.iter().enumerate() {
            let [earlier, since] = self.residuals::<N, SLOPES>(row - 1 - lag);
            innovations = from_fn(|lane| innovations[lane] - coefficient * earlier[lane]);
            times = from_fn(|lane| times[lane] - coefficient * since[lane]);
        }
        [innovations, times, load(self.series.precisions, row)]
    }

    /// With the times since `tick`.
    #[inline(always)]
    fn residuals<const N: usize, const SLOPES: bool>(self, row: usize) -> [[f64; N]; 2] {
        let flat = load::<N>(self.series.values, row).map(|value| value - self.line[0]);
        if !SLOPES {
            return [flat, [0.0; N]];
        }
        let since = load::<N>(self.series.ticks, row).map(|tick| tick - self.tick);
        [from_fn(|lane| flat[lane] - self.line[1] * since[lane]), since]
    }
}

#[inline(always)]
fn load<const N: usize>(x: &[f64], row: usize) -> [f64; N] {
    let part = &x[row..row + N];
    from_fn(|lane| part[lane])
}

#[inline(always)]
fn add(sums: &mut [Lanes; 6], [weights, values]: [Lanes; 2], times: Lanes) {
    let product = |a: Lanes, b: Lanes| -> Lanes { from_fn(|lane| a[lane] * b[lane]) };
    let (pulls, timed) = (product(weights, values), product(weights, times));
    let terms = [
        product(pulls, values),
        pulls,
        product(pulls, times),
        weights,
        timed,
        product(timed, times),
    ];
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = from_fn(|lane| sum[lane] + term[lane]);
    }
}
