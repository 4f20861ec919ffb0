//! Do the extremes cluster? The extremal index θ, whose inverse is the mean size of a cluster.
//!
//! An exceedance is a value strictly above the threshold. Missing values and gaps in a regular time
//! column cut a record into pieces, and no cluster or run reaches from one piece into the next.

mod auto;
mod block_maxima;
mod d_gaps;
mod decluster;
mod estimate;
mod gap_estimators;
mod k_gaps;
mod leave_one_out;
mod options;
mod path;
mod record;
mod separation;
mod spells;
mod threshold;
mod upcrossings;

pub use crate::series::Record;
pub use decluster::{Cluster, Clusters, DeclusterOptions, decluster};
pub use estimate::{ExtremalIndex, extremal_index};
pub use options::{ExtremalMethod, ExtremalOptions};
pub use path::extremal_index_path;
pub use record::{Tail, Threshold};
pub use separation::Separation;
pub use threshold::{
    ErrorPoint, ThresholdChoice, ThresholdMethod, ThresholdOptions, select_threshold,
};
