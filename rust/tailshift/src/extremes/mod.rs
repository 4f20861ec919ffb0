//! How extreme can it get? Return levels, events, and the extremal index θ, whose inverse is the
//! mean size of a cluster.
//!
//! An exceedance is a value strictly above the threshold. Missing values and gaps in a regular time
//! column cut a record into pieces, and no cluster or run reaches from one piece into the next.
//! Only the events of [`return_level`] bridge them.

mod events;
mod index;
mod levels;
mod record;

pub use crate::series::Record;
pub use events::{Cluster, Clusters, DeclusterOptions, Separation, decluster};
pub use index::{
    ErrorPoint, ExtremalIndex, ExtremalMethod, ExtremalOptions, ThresholdChoice, ThresholdMethod,
    ThresholdOptions, extremal_index, extremal_index_path, select_threshold,
};
pub use levels::{
    Aggregate, Comparison, Convention, Covariate, CovariateYear, Drift, DriftForm, DurationLevels,
    Event, Level, LevelInterval, LevelMethod, LevelOptions, ReturnLevels, ReturnPeriod, Window,
    duration_levels, return_level, return_level_along,
};
pub use record::{Tail, Threshold};
