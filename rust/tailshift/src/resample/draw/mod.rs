//! How resamples are drawn, and the shortcuts that need not form them.

pub(super) mod arrange;
pub(super) mod group_means;
pub(super) mod groups;
pub(super) mod indices;
pub(super) mod scheme;
pub(super) mod shortcuts;
mod summer;
