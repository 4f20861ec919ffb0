//! Tests that span the aspects, or go through the public functions.

mod contract;
mod level;
mod toy;
