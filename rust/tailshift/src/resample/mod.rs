//! How sure is this estimate? One engine, in which any [`Scheme`] combines with any [`Statistic`].
//!
//! Every replicate has its own random stream, so a seed gives the same bits on any number of
//! threads. Resamples are never all held at once.

mod block_length;
mod bootstrap;
mod calibration;
mod checks;
mod data;
mod design;
mod draw;
mod engine;
mod hall_horowitz_jing;
mod interval;
mod layout;
mod many;
mod options;
mod parallel;
mod plan;
mod politis_white;
mod refits;
mod sample;
mod sizes;
mod statistic;
mod subsample_test;
mod tuning;

pub use block_length::{BlockLength, BlockMethod, BlockOptions, BlockTarget, block_length};
pub use bootstrap::{Bootstrap, bootstrap};
pub use data::Data;
pub(crate) use draw::scheme::{Marks, Plan};
pub use draw::scheme::{Resampler, Scheme};
pub(crate) use hall_horowitz_jing::BlockSearch;
pub use many::{BootstrapMany, Estimate, bootstrap_many};
pub use options::{BootstrapOptions, Interval};
pub(crate) use parallel::in_parallel;
pub(crate) use refits::Refits;
pub use sizes::{Rate, Size};
pub use statistic::builtin::Builtin;
pub use statistic::difference::Difference;
pub use statistic::kolmogorov_smirnov::KolmogorovSmirnov;
pub use statistic::several::Statistics;
pub use statistic::{OfMeans, Resamples, Shape, Statistic};
pub use subsample_test::{Form, SubsampleOptions, SubsampleTest, subsample_test};
