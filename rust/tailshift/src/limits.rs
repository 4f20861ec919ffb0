//! The largest requests that are accepted. Anything beyond is refused before work starts.

/// The most rows in one series.
pub const MAX_LENGTH: usize = 200_000_000;
/// The largest magnitude of a value, so that no difference of two values overflows.
pub const MAX_MAGNITUDE: f64 = 1e307;
/// The largest magnitude of a time, so that sums over many differences of times do not overflow.
pub const MAX_TIME: f64 = 1e290;
/// The most resamples at one level of resampling.
pub const MAX_RESAMPLES: usize = 10_000_000;
/// The most elementary steps, such as rows drawn, for one series: days of work on one core.
pub const MAX_STEPS: f64 = 1e14;

/// The fewest values that can be tested or searched for a change.
pub(crate) const MIN_LENGTH: usize = 8;

/// Refuses a request of more than [`MAX_STEPS`] steps, blaming the option `name`.
pub(crate) fn require_feasible(
    steps: f64,
    name: &'static str,
    value: impl std::fmt::Display,
) -> crate::Result<()> {
    let remedy =
        format!("this needs {steps:.0e} steps, over the limit of {MAX_STEPS:e}; ask for fewer");
    crate::error::require(steps <= MAX_STEPS, name, value, remedy)
}
