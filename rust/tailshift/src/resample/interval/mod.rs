//! How confidence limits are read from the resamples.

pub(super) mod law;
pub(super) mod limits;
pub(super) mod nested;
