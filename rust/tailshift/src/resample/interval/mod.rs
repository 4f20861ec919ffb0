//! How confidence limits are read from the resamples.

mod boundary;
mod choice;
mod fallback;
pub(super) mod joint;
pub(super) mod law;
pub(super) mod limits;
pub(super) mod nested;
mod proportions;
mod small;
mod units;
