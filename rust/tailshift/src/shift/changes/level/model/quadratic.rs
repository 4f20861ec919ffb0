//! A sum of weighted squares, as a function of a line's level and slope.

/// The quadratic `value - 2 pull·d + d'·curvature·d` in d, the departures of a line's level and
/// slope from some reference. The curvature is stored as its entries 00, 01 and 11.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Quadratic {
    pub value: f64,
    pub pull: [f64; 2],
    pub curvature: [f64; 3],
}

impl Quadratic {
    /// Adds the weighted square of `residual - terms·d`.
    pub(super) fn add(&mut self, weight: f64, residual: f64, [level, slope]: [f64; 2]) {
        self.value += weight * residual * residual;
        self.pull[0] += weight * residual * level;
        self.pull[1] += weight * residual * slope;
        self.curvature[0] += weight * level * level;
        self.curvature[1] += weight * level * slope;
        self.curvature[2] += weight * slope * slope;
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            pull: [0, 1].map(|at| self.pull[at] + other.pull[at]),
            curvature: [0, 1, 2].map(|at| self.curvature[at] + other.curvature[at]),
        }
    }

    /// The same function, with the level taken at a tick that lies `since` before its own.
    #[inline(always)]
    pub(super) fn since(self, since: f64) -> Self {
        let ([level, slope], [own, mixed, late]) = (self.pull, self.curvature);
        let curvature = [own, mixed + since * own, late + since * (2.0 * mixed + since * own)];
        Self { value: self.value, pull: [level, slope + since * level], curvature }
    }

    /// The same function around the departures `d`.
    pub(super) fn around(&self, d: [f64; 2]) -> Self {
        let [level, mixed, slope] = self.curvature;
        let pull = [
            self.pull[0] - level * d[0] - mixed * d[1],
            self.pull[1] - mixed * d[0] - slope * d[1],
        ];
        let value = self.value - d[0] * (self.pull[0] + pull[0]) - d[1] * (self.pull[1] + pull[1]);
        Self { value, pull, curvature: self.curvature }
    }
}
