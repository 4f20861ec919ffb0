//! A point estimate with its confidence limits.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Estimate<T> {
    pub value: T,
    pub low: T,
    pub high: T,
}

impl<T: Copy> Estimate<T> {
    /// One without any doubt.
    pub(crate) fn exact(value: T) -> Self {
        Self { value, low: value, high: value }
    }

    /// Through a function that never falls.
    pub(crate) fn map<U>(self, f: impl Fn(T) -> U) -> Estimate<U> {
        Estimate { value: f(self.value), low: f(self.low), high: f(self.high) }
    }
}

impl Estimate<f64> {
    pub(crate) fn plus_or_minus(value: f64, margin: f64) -> Self {
        Self { value, low: value - margin, high: value + margin }
    }
}

impl Estimate<usize> {
    /// With the limits widened to hold the `value`.
    pub(crate) fn within(value: usize, low: usize, high: usize) -> Self {
        Self { value, low: low.min(value), high: high.max(value) }
    }
}
