//! Exceedances grouped into independent events.

mod decluster;
mod separation;

pub use decluster::{Cluster, Clusters, DeclusterOptions, decluster};
pub use separation::Separation;
pub(super) use separation::{is_within, resolve};
