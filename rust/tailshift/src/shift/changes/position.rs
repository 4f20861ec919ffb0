//! Where a jump lies: the likelihood over its position, with the levels on both sides held fixed.

use super::model::Fit;
use super::noise::MAX_ORDER;
use super::standard::Stretch;

/// The scan ends where the loss has risen this far above its least value.
const NEGLIGIBLE: f64 = 30.0;

/// The loss at consecutive positions from `first` on, up to a constant.
pub(super) struct Profile {
    first: usize,
    losses: Vec<f64>,
}

impl Profile {
    /// For jump number `jump` of `fit`, among the positions `lowest..=highest`.
    pub(super) fn new(
        fit: &Fit,
        series: Stretch<'_>,
        jump: usize,
        lowest: usize,
        highest: usize,
    ) -> Self {
        let (rows, start) = (fit.span(jump, jump + 1), fit.jumps[jump]);
        let (noise, order) = (&fit.noise, fit.noise.coefficients.len());
        let residual = |at: usize, position: usize| {
            let at = at.max(rows.start);
            series.values[at] - fit.level.at(jump + usize::from(at >= position), at)
        };
        // What the loss rises by when the jump moves from `position` to the next row.
        let rise = |position: usize| {
            // Entry `order` is the row that changes sides, which enters that many later innovations.
            let mut near = [0.0; 2 * MAX_ORDER + 1];
            let count = order + (order + 1).min(rows.end - position);
            for (place, value) in near[..count].iter_mut().enumerate() {
                *value = residual((position + place).saturating_sub(order), position);
            }
            let moved = residual(position, position + 1) - near[order];
            let odds = (order..count).map(|place| {
                let before = noise.innovation(place, |place| near[place]);
                let after = before
                    + noise.innovation(place, |place| if place == order { moved } else { 0.0 });
                noise.odds(after, before, series.precisions[position + place - order])
            });
            (noise.degrees + 1.0) * odds.product::<f64>().ln() / fit.dispersion
        };
        let scan = |steps: &mut dyn Iterator<Item = f64>| {
            let (mut loss, mut least) = (0.0, 0.0_f64);
            let losses = steps.map_while(|step| {
                let is_alive = loss < least + NEGLIGIBLE;
                least = least.min(loss);
                loss += step;
                is_alive.then_some(loss)
            });
            losses.collect::<Vec<f64>>()
        };
        let mut losses = scan(&mut (lowest..start).rev().map(|position| -rise(position)));
        let first = start - losses.len();
        losses.reverse();
        losses.push(0.0);
        losses.extend(scan(&mut (start..highest).map(rise)));
        Self { first, losses }
    }

    fn least(&self) -> f64 {
        self.losses.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub(super) fn likeliest(&self) -> usize {
        let least = self.least();
        self.first + self.losses.iter().position(|&loss| loss == least).unwrap_or(0)
    }

    /// The `p`-quantile of the position under a flat prior. A `temperature` above 1 flattens the
    /// likelihood, to allow for the levels and the noise having been estimated.
    pub(super) fn quantile(&self, p: f64, temperature: f64) -> usize {
        let least = self.least();
        let weights = self.losses.iter().map(|loss| ((least - loss) / (2.0 * temperature)).exp());
        let sums = crate::summary::prefix_sums(weights);
        let wanted = p * sums[self.losses.len()];
        self.first + sums[1..].partition_point(|&sum| sum < wanted).min(self.losses.len() - 1)
    }
}

/// The profile of each jump between its neighbours and within `reach`, handed to `choose`. The
/// chosen positions stay `min_size` apart.
pub(super) fn relocate(
    fit: &Fit,
    series: Stretch<'_>,
    min_size: usize,
    reach: usize,
    choose: impl Fn(&Profile) -> usize,
) -> Vec<usize> {
    let mut previous = 0;
    let moved = (0..fit.jumps.len()).map(|jump| {
        let rows = fit.span(jump, jump + 1);
        let at = fit.jumps[jump];
        let lowest = (previous.max(rows.start) + min_size).max(at.saturating_sub(reach));
        let highest = (rows.end - min_size).min(at.saturating_add(reach));
        previous = choose(&Profile::new(fit, series, jump, lowest, highest));
        previous
    });
    moved.collect()
}
