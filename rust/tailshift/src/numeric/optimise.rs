//! Maxima and roots of functions of one variable. Every search ends within a fixed number of steps.

/// More steps than golden sections or halvings need to exhaust an `f64`.
const MAX_STEPS: usize = 200;
/// The smaller part of a golden section.
const GOLDEN: f64 = 0.381_966_011_250_105;

/// An argument and the function's value there.
pub(crate) type Point = (f64, f64);

/// The local maximum within `low..=high` that lies uphill from `start`, to within `tolerance`.
/// `f` may be minus infinity left of its domain.
pub(crate) fn maximise(
    mut f: impl FnMut(f64) -> f64,
    start: f64,
    mut step: f64,
    [low, high]: [f64; 2],
    tolerance: f64,
) -> Point {
    let mut at = |x: f64| (x.clamp(low, high), f(x.clamp(low, high)));
    let mut best = at(start);
    let mut behind = at(best.0 + step);
    if behind.1 > best.1 || best.1 == f64::NEG_INFINITY {
        (best, behind) = (behind, best);
    } else {
        step = -step;
    }
    loop {
        let ahead = at(best.0 + step);
        if ahead.0 == best.0 || (ahead.1 <= best.1 && best.1 > f64::NEG_INFINITY) {
            return narrow(at, [best, behind, ahead], tolerance);
        }
        (behind, best, step) = (best, ahead, 2.0 * step);
    }
}

/// Brent's method, from three points of which the first is the highest and lies between the others.
fn narrow(mut at: impl FnMut(f64) -> Point, mut best: [Point; 3], tolerance: f64) -> Point {
    let (mut low, mut high) = (best[1].0.min(best[2].0), best[1].0.max(best[2].0));
    let mut earlier_moves = [high - low; 2];
    for _ in 0..MAX_STEPS {
        best.sort_by(|a, b| b.1.total_cmp(&a.1));
        let x = best[0].0;
        let wider_side = if high - x > x - low { high - x } else { low - x };
        if wider_side.abs() <= 2.0 * tolerance {
            break;
        }
        let to_vertex = vertex(best) - x;
        let is_converging = to_vertex.abs() < 0.5 * earlier_moves[0];
        let step = match is_converging && low < x + to_vertex && x + to_vertex < high {
            true if to_vertex.abs() < tolerance => tolerance.copysign(wider_side),
            true => to_vertex,
            false => GOLDEN * wider_side,
        };
        earlier_moves = [earlier_moves[1], step.abs()];
        let new = at(x + step);
        let (outer, is_right) =
            if new.1 > best[0].1 { (x, step < 0.0) } else { (new.0, step > 0.0) };
        *(if is_right { &mut high } else { &mut low }) = outer;
        if new.1 >= best[2].1 {
            best[2] = new;
        }
    }
    best.into_iter().reduce(|a, b| if b.1 > a.1 { b } else { a }).unwrap_or(best[0])
}

/// Where the parabola through three points turns; not finite if they lie on a line.
pub(crate) fn vertex([(x, fx), (y, fy), (z, fz)]: [Point; 3]) -> f64 {
    let (slope_y, slope_z) = ((fy - fx) / (y - x), (fz - fx) / (z - x));
    x.midpoint(y) - 0.5 * slope_y * (z - y) / (slope_z - slope_y)
}

/// Where `f` comes within `tolerance` of zero, between a point `below` zero and one `above`. It
/// uses secants through the last two points, and halves where they fail.
pub(crate) fn root(
    mut f: impl FnMut(f64) -> f64,
    mut below: Point,
    mut above: Point,
    tolerance: f64,
) -> f64 {
    let (mut last, mut before) = (above, below);
    for number in 1..=MAX_STEPS {
        if last.1.abs() < tolerance || (above.0 - below.0).abs() < tolerance * tolerance {
            break;
        }
        let secant = last.0 - last.1 * (last.0 - before.0) / (last.1 - before.1);
        let is_inside = (secant - below.0) * (secant - above.0) < 0.0;
        let x = if is_inside && (number < 8 || number % 2 == 0) {
            secant
        } else {
            below.0.midpoint(above.0)
        };
        (before, last) = (last, (x, f(x)));
        *(if last.1 < 0.0 { &mut below } else { &mut above }) = last;
    }
    last.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn maxima_are_found_inside_at_a_bound_and_at_the_edge_of_a_domain() {
        let edged = |x: f64| if x < 3.0 { f64::NEG_INFINITY } else { -x };
        let cases: [(&dyn Fn(f64) -> f64, f64); 5] = [
            (&|x| x - (x - 2.0).exp(), 2.0),
            (&|x| -(x + 4.0).abs(), -4.0),
            (&|x| x, 10.0),
            (&|x| -x, -10.0),
            (&edged, 3.0),
        ];
        for (f, expected) in cases {
            for start in [-10.0, -1.0, 2.5, 10.0] {
                let (found, _) = maximise(f, start, 0.1, [-10.0, 10.0], 1e-6);
                assert!((found - expected).abs() < 1e-5, "{found} for {expected} from {start}");
            }
        }
    }

    #[test]
    fn roots_are_found_on_curves_and_at_jumps() {
        let curve = |x: f64| x.exp() - 2.0;
        assert!((root(curve, (0.0, -1.0), (30.0, curve(30.0)), 1e-9) - 2f64.ln()).abs() < 1e-9);
        let jump = |x: f64| if x < 0.3 { -1.0 } else { f64::INFINITY };
        assert!((root(jump, (0.0, -1.0), (1.0, f64::INFINITY), 1e-6) - 0.3).abs() < 1e-9);
    }
}
