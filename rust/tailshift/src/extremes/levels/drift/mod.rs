//! Extremes that drift along covariates, such as the year or the world's temperature.
//!
//! The drift is fitted to the highest [peaks] of each year. Every row is then moved to the covariates
//! of the last year, where the usual method gives a steady curve. The drift takes that to any others.
//!
//! | Part | Job |
//! |---|---|
//! | [`analysis`] | from a record to its drift, and its rows moved |
//! | [`covariates`], [`peaks`] | what each year gives |
//! | [`form`], [`fit`] | the forms of a drift, and their fits |
//! | [`evidence`] | its test |
//! | [`model`], [`curves`], [`plain`] | levels, ratios and their limits at any covariates |

mod analysis;
mod calibration;
mod covariates;
mod curves;
mod evidence;
mod fit;
mod form;
mod model;
mod peaks;
mod plain;
mod result;

pub(super) use analysis::Analysis;
pub use covariates::Covariate;
pub use curves::Comparison;
pub(super) use peaks::peaks_per_year;
pub use result::{CovariateYear, Drift};
