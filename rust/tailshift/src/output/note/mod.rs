//! What a result has to tell its reader beside the numbers.

mod kind;

use std::fmt::{self, Display, Formatter};

pub use kind::NoteKind;

/// A remark on a result, such as a fallback that was taken.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// What it is about.
    pub kind: NoteKind,
    /// One or two sentences for the user.
    pub text: String,
    /// Whether the result may mislead unless the user acts.
    pub is_warning: bool,
}

impl NoteKind {
    /// A remark of this kind that needs no action.
    pub fn info(self, text: impl Into<String>) -> Note {
        Note { kind: self, text: text.into(), is_warning: false }
    }

    /// A reason of this kind to doubt the result.
    pub fn warning(self, text: impl Into<String>) -> Note {
        Note { kind: self, text: text.into(), is_warning: true }
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl Note {
    /// A remark that needs no action.
    pub fn info(text: impl Into<String>) -> Self {
        NoteKind::Other.info(text)
    }

    /// A reason to doubt the result.
    pub fn warning(text: impl Into<String>) -> Self {
        NoteKind::Other.warning(text)
    }

    /// Each distinct note once, after the `preposition` and the names of those that have it,
    /// unless that is `all` of them.
    pub(crate) fn gathered<'a>(
        said: impl IntoIterator<Item = (&'a str, Note)>,
        preposition: &str,
        all: usize,
    ) -> Vec<Note> {
        const SHOWN: usize = 8;
        let mut distinct: Vec<(Note, Vec<&str>)> = Vec::new();
        for (name, note) in said {
            match distinct.iter_mut().find(|(other, _)| *other == note) {
                Some((_, names)) => names.push(name),
                None => distinct.push((note, vec![name])),
            }
        }
        let named = |(note, names): (Note, Vec<&str>)| {
            if names.len() >= all {
                return note;
            }
            let more = names.len().saturating_sub(SHOWN);
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            let listed = names[..names.len().min(SHOWN)].join("', '");
            Note { text: format!("{preposition} '{listed}'{more}: {}", note.text), ..note }
        };
        distinct.into_iter().map(named).collect()
    }
}

/// Three significant digits, and no exponent.
pub(crate) fn rounded(value: f64) -> String {
    let digits = (2.0 - value.abs().log10().floor()).clamp(0.0, 12.0);
    let factor = 10f64.powf(digits);
    ((value * factor).round() / factor).to_string()
}
