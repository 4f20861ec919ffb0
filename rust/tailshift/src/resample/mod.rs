//! How sure is this estimate? One engine, in which any [`Scheme`] combines with any [`Statistic`].
//!
//! Every replicate has its own random stream, so a seed gives the same bits on any number of
//! threads. Resamples are never all held at once.

mod block_length;
mod bootstrap;
mod builtin;
mod design;
mod engine;
mod hall_horowitz_jing;
mod indices;
mod influence;
mod kolmogorov_smirnov;
mod law;
mod limits;
mod nested;
mod politis_white;
mod refits;
mod scheme;
mod shortcuts;
mod statistic;
mod subsample_test;
mod summer;
mod tuning;

pub use block_length::{BlockLength, BlockMethod, BlockOptions, BlockTarget, block_length};
pub use bootstrap::{Bootstrap, BootstrapOptions, Interval, bootstrap};
pub use builtin::Builtin;
pub use design::{Data, Rate, Size};
pub(crate) use engine::in_parallel;
pub(crate) use hall_horowitz_jing::BlockSearch;
pub use kolmogorov_smirnov::KolmogorovSmirnov;
pub(crate) use refits::Refits;
pub(crate) use scheme::{Marks, Plan};
pub use scheme::{Resampler, Scheme};
pub use statistic::{OfMeans, Resamples, Shape, Statistic};
pub use subsample_test::{Form, SubsampleOptions, SubsampleTest, subsample_test};
