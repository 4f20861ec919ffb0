//! The estimators of the extremal index, and the choice of their threshold.

mod auto;
mod block_maxima;
mod d_gaps;
mod estimate;
mod gap_estimators;
mod k_gaps;
mod leave_one_out;
mod methods;
mod options;
mod path;
mod spells;
mod threshold;
mod upcrossings;

pub(super) use gap_estimators::intervals_theta;
pub use methods::{ExtremalIndex, extremal_index};
pub use options::{ExtremalMethod, ExtremalOptions};
pub use path::extremal_index_path;
pub use threshold::{
    ErrorPoint, ThresholdChoice, ThresholdMethod, ThresholdOptions, select_threshold,
};
