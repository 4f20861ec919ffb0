//! What every analysis knows of a series: its values, its missing rows and its clock.

mod checks;
mod clock;
mod cycle;
mod present;
mod record;
pub(crate) mod timeline;

pub(crate) use checks::{count_present, missing_code_warning};
pub(crate) use clock::{Clock, nearest_tick};
pub(crate) use cycle::cycle_note;
pub(crate) use present::Present;
pub use record::Record;
