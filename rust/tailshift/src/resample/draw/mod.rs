//! How resamples are drawn, and the shortcuts that need not form them.

pub(super) mod indices;
pub(super) mod scheme;
pub(super) mod shortcuts;
mod summer;
