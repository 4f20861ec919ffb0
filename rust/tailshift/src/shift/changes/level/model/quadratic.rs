//! A sum of weighted squares, as a function of a line's level and slope.

use crate::numeric::pack::Real;

/// The quadratic `value - 2 pull·d + d'·curvature·d` in d, the departures of a line's level and
/// slope from some reference. The curvature is stored as its entries 00, 01 and 11.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Quadratic<T = f64> {
    pub value: T,
    pub pull: [T; 2],
    pub curvature: [T; 3],
}

impl<T: Real> Quadratic<T> {
    /// Adds the weighted square of `residual - terms·d`.
    #[inline(always)]
    pub(super) fn add(&mut self, weight: T, residual: T, [level, slope]: [T; 2]) {
        *self = self.plus(Self {
            value: weight * residual * residual,
            pull: [weight * residual * level, weight * residual * slope],
            curvature: [weight * level * level, weight * level * slope, weight * slope * slope],
        });
    }

    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Self {
        self.combined(other, |own, other| own + other)
    }

    /// Coefficient by coefficient.
    #[inline(always)]
    pub(super) fn combined<U>(self, other: Self, both: impl Fn(T, T) -> U) -> Quadratic<U> {
        let ([level, slope], [own, mixed, late]) = (self.pull, self.curvature);
        let (pull, curvature) = (other.pull, other.curvature);
        Quadratic {
            value: both(self.value, other.value),
            pull: [both(level, pull[0]), both(slope, pull[1])],
            curvature: [
                both(own, curvature[0]),
                both(mixed, curvature[1]),
                both(late, curvature[2]),
            ],
        }
    }

    /// The same function, with the level taken at a tick that lies `since` before its own.
    #[inline(always)]
    pub(super) fn since(self, since: T) -> Self {
        let ([level, slope], [own, mixed, late]) = (self.pull, self.curvature);
        let curvature = [own, mixed + since * own, late + since * (mixed + mixed + since * own)];
        Self { value: self.value, pull: [level, slope + since * level], curvature }
    }

    /// The same function around the departures `d`.
    #[inline(always)]
    pub(super) fn around(&self, d: [T; 2]) -> Self {
        let [level, mixed, slope] = self.curvature;
        let pull = [
            self.pull[0] - level * d[0] - mixed * d[1],
            self.pull[1] - mixed * d[0] - slope * d[1],
        ];
        let value = self.value - d[0] * (self.pull[0] + pull[0]) - d[1] * (self.pull[1] + pull[1]);
        Self { value, pull, curvature: self.curvature }
    }
}
