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

    /// The same for the quantity times `sign`, which is 1 or -1.
    pub(crate) fn times(self, sign: f64) -> Self {
        let Self { value, low, high } = self.map(|own| sign * own);
        Self { value, low: low.min(high), high: low.max(high) }
    }

    /// The difference from an independent `other`, with limits recovered from theirs (Zou and Donner
    /// 2008). That keeps their skew.
    pub(crate) fn less(self, other: Self) -> Self {
        let value = self.value - other.value;
        Self {
            value,
            low: value - (self.value - self.low).hypot(other.high - other.value),
            high: value + (self.high - self.value).hypot(other.value - other.low),
        }
    }
}

impl Estimate<usize> {
    /// With the limits widened to hold the `value`.
    pub(crate) fn within(value: usize, low: usize, high: usize) -> Self {
        Self { value, low: low.min(value), high: high.max(value) }
    }
}
