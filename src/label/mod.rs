//! Levels, and the values that carry them.

#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
mod boxed;
#[cfg(feature = "ctutils")]
mod constant_time;
#[cfg(feature = "serde")]
mod deserialize;
#[cfg(feature = "std")]
mod hosted;
mod labeled;
mod secret;
mod wipeable;

#[cfg(feature = "alloc")]
pub use boxed::Boxed;
pub use labeled::{Labeled, Level, WrongLevel};
pub use secret::Secret;
pub use wipeable::Wipeable;
