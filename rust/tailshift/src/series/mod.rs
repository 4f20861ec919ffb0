//! What every analysis knows of a series: its values, its missing rows, its clock and its season.

mod calendar;
mod checks;
mod clock;
mod moment;
mod observations;
mod present;
mod record;
pub(crate) mod season;
mod span;
pub(crate) mod timeline;
mod timestamps;
mod window;

pub use calendar::Calendar;
pub use checks::missing_code;
pub(crate) use checks::{count_present, missing_code_warning};
pub(crate) use clock::{Clock, nearest_tick};
pub use moment::At;
pub(crate) use observations::{Observations, ROUNDING, usual_size, without_rounding_errors};
pub(crate) use present::Present;
pub use record::Record;
pub use season::{Cycle, Cycles};
pub(crate) use span::SECOND;
pub use span::Span;
pub use timestamps::{TimeUnit, Timestamps};
pub use window::Window;
