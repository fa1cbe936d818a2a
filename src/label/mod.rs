//! Levels, and the values that carry them.

#![forbid(unsafe_code)]

#[cfg(feature = "ctutils")]
mod constant_time;
mod labeled;
mod secret;
mod wipeable;

pub use labeled::{Labeled, Level};
pub use secret::Secret;
pub(crate) use wipeable::Wipeable;
