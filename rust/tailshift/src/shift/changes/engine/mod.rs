//! The search for changes under any likelihood. It knows no aspect: each brings a [`Model`].
//!
//! | Part | Job |
//! |---|---|
//! | [`shape`] | pieces that are flat or sloping, joined by jumps or bends |
//! | [`model`] | the trait through which the search sees a likelihood |
//! | [`scan`] | too many candidate breaks, found cheaply |
//! | [`criterion`] | the one penalised deviance by which all shapes compete |
//! | [`search`], [`significance`] | its minimum, among the fits in which every break is significant |
//! | [`profile`] | the likelihood of a jump's position, for its interval |
//! | [`steps`], [`sums`] | a ready model of flat pieces in scores, which most aspects use |

mod calibration;
mod criterion;
mod model;
mod profile;
pub(super) mod scan;
mod search;
mod settings;
mod shape;
mod significance;
pub(super) mod steps;
mod sums;

pub(super) use calibration::{ALPHA, ROUNDS, tuning};
pub(super) use criterion::{Penalties, SeriesSummary};
pub(super) use model::{Evidence, Fitted, Model};
pub(super) use profile::Profile;
pub(super) use search::Search;
pub(super) use settings::Settings;
pub(super) use shape::{BreakKind, Piece, Shape, longest_ramp};
pub(super) use sums::{Family, Sums};
