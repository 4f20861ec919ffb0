//! How results reach their readers: notes, printing, and the stored form.

mod display;
pub(crate) mod note;
#[cfg(feature = "serde")]
pub(crate) mod storage;
