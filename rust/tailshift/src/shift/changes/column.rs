//! One series as a search sees it.

use crate::Note;
use crate::series::season::Season;
use crate::series::{Clock, Present, Record, missing_code_warning};

/// The values of a record that are present, less their season, and their times.
pub(crate) struct Column<'a> {
    pub record: Record<'a>,
    pub present: Present<'a>,
    pub clock: Clock<'a>,
    pub season: Season,
}

impl Column<'_> {
    /// Those on the record and its season, which hold for any aspect.
    pub(crate) fn notes(&self) -> impl Iterator<Item = Note> {
        missing_code_warning(self.record.values)
            .into_iter()
            .chain(self.season.notes.iter().cloned())
    }
}
