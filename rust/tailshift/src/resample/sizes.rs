//! The options of resamples that are smaller than the sample.

use crate::Result;
use crate::error::{require, require_between};
use crate::limits::MAX_LENGTH;

/// The size of resamples that are smaller than the sample.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Size {
    /// A power of n that suits the scheme.
    Rule,
    /// This many rows.
    Given(usize),
    /// The size at which the law of the root changes least (Bickel and Sakov 2008).
    BickelSakov,
    /// For a test, the size whose rejections under a resampled null come nearest to 5%.
    Calibrated,
}

/// The power of n at which the estimate converges.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Rate {
    /// This power: 1/2 for most statistics, 1 for an extreme.
    Given(f64),
    /// From how the spread of the statistic falls with the size of the resamples.
    Estimated,
}

impl Size {
    pub(crate) fn validate(self) -> Result<()> {
        if let Self::Given(size) = self {
            require_between("size", size, 1, MAX_LENGTH)
        } else {
            Ok(())
        }
    }

    pub(crate) fn label(self) -> Option<String> {
        match self {
            Self::Rule => None,
            Self::Given(size) => Some(size.to_string()),
            Self::BickelSakov => Some("'bickel_sakov'".into()),
            Self::Calibrated => Some("'calibrate'".into()),
        }
    }
}

impl Rate {
    pub(crate) fn validate(self) -> Result<()> {
        match self {
            Self::Given(rate) => require(
                rate > 0.0 && rate <= 5.0,
                "rate",
                rate,
                "it must lie above 0 and be at most 5",
            ),
            Self::Estimated => Ok(()),
        }
    }

    pub(crate) fn label(self) -> Option<String> {
        match self {
            Self::Given(0.5) => None,
            Self::Given(rate) => Some(rate.to_string()),
            Self::Estimated => Some("'estimate'".into()),
        }
    }
}
