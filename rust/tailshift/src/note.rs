//! What a result has to tell its reader beside the numbers.

/// A remark on a result, such as a fallback that was taken.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// One or two sentences for the user.
    pub text: String,
    /// Whether the result may mislead unless the user acts.
    pub is_warning: bool,
}

impl Note {
    /// A remark that needs no action.
    pub fn info(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: false }
    }

    /// A reason to doubt the result.
    pub fn warning(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: true }
    }
}
