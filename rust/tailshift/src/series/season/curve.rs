//! The shape of one cycle: a robust, smooth curve over the phases that the record has.

use super::cycle::Place;
use super::smoother::{FOLDS, Smoother, Tally};

#[derive(Clone)]
pub(super) struct Curve {
    /// The values' numbers, by knot.
    members: Vec<Vec<u32>>,
    /// For each value, its fold; and how far it lies towards the next knot or, below 0, the last.
    places: Vec<(u8, f32)>,
    smoother: Smoother,
    width: f64,
    /// At each value. It averages zero over the knots.
    pub heights: Vec<f64>,
}

impl Curve {
    /// A flat curve with a knot in each of `resolution` phases that has a value; none if one has
    /// all.
    pub(super) fn new(places: &[Place], resolution: usize) -> Option<Self> {
        let size = resolution as f64;
        let mut members = vec![Vec::new(); resolution];
        for (number, place) in (0..).zip(places) {
            members[(place.phase * size + 0.5) as usize % resolution].push(number);
        }
        // The first knot also holds the phases just below 1.
        let phase = |&number: &u32| {
            let phase = places[number as usize].phase;
            if phase * size + 0.5 >= size { phase - 1.0 } else { phase }
        };
        members.retain(|members| !members.is_empty());
        let centre =
            |members: &Vec<u32>| members.iter().map(phase).sum::<f64>() / members.len() as f64;
        let knots: Vec<f64> = members.iter().map(centre).collect();
        let count = knots.len();
        let closest = 0.5 / size;
        if count < 2 {
            return None;
        }
        let mut own = vec![(0, 0.0); places.len()];
        for (knot, members) in members.iter().enumerate() {
            let before = (knots[knot] - knots[(knot + count - 1) % count]).rem_euclid(1.0);
            let after = (knots[(knot + 1) % count] - knots[knot]).rem_euclid(1.0);
            for number in members {
                let away = phase(number) - knots[knot];
                let lean = away / if away < 0.0 { before } else { after }.max(closest);
                let fold = places[*number as usize].since(places[0]) as usize % FOLDS;
                own[*number as usize] = (fold as u8, lean as f32);
            }
        }
        let smoother = Smoother::new(&knots, closest);
        let heights = vec![0.0; places.len()];
        Some(Self { members, places: own, smoother, width: f64::INFINITY, heights })
    }

    /// Moves the curve by the smoothed `residuals`, each cut off at `reach` from their `centre`.
    pub(super) fn smooth(&mut self, residuals: &mut [f64], [centre, reach]: [f64; 2], tunes: bool) {
        let tally = |members: &Vec<u32>| {
            let mut folds = [Tally::default(); FOLDS];
            for at in members.iter().map(|&at| at as usize) {
                let tally = &mut folds[usize::from(self.places[at].0)];
                tally.count += 1.0;
                tally.sum += self.heights[at] + (residuals[at] - centre).clamp(-reach, reach);
            }
            folds
        };
        let folds: Vec<_> = self.members.iter().map(tally).collect();
        if tunes {
            self.width = self.smoother.choose_width(&folds);
        }
        let totals: Vec<_> = folds.into_iter().map(|knot| [Tally::total(knot)]).collect();
        self.draw(self.smoother.smooth(&totals, self.width).as_flattened(), residuals);
    }

    /// Joins the heights `at_knots` by lines, and keeps the `residuals` those from the curve.
    fn draw(&mut self, at_knots: &[f64], residuals: &mut [f64]) {
        let count = at_knots.len();
        let mean = crate::numeric::summary::mean(at_knots);
        for (knot, members) in self.members.iter().enumerate() {
            let rises =
                [knot + count - 1, knot + 1].map(|other| at_knots[other % count] - at_knots[knot]);
            for at in members.iter().map(|&at| at as usize) {
                let lean = f64::from(self.places[at].1);
                let height = at_knots[knot] - mean + lean.abs() * rises[usize::from(lean > 0.0)];
                residuals[at] += self.heights[at] - height;
                self.heights[at] = height;
            }
        }
    }

    /// The degrees of freedom that the curve took from the noise.
    pub(super) fn absorbed(&self) -> f64 {
        self.smoother.parameters(self.width)
    }
}
