//! A length of a stretch of a record.

use std::fmt::{Display, Formatter};

use super::span::Span;

/// How long a stretch of a record is.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Window {
    /// A number of rows.
    Rows(usize),
    /// A duration.
    Span(Span),
}

impl Window {
    pub(crate) fn is_zero(self) -> bool {
        match self {
            Self::Rows(rows) => rows == 0,
            Self::Span(span) => span.is_zero(),
        }
    }
}

impl Display for Window {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Rows(rows) => write!(f, "{rows} rows"),
            Self::Span(span) => write!(f, "{span}"),
        }
    }
}
