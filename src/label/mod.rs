//! Levels, and the values that carry them.

#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
mod boxed;
#[cfg(feature = "ctutils")]
mod constant_time;
#[cfg(feature = "serde")]
mod deserialize;
mod labeled;
#[cfg(feature = "std")]
mod locked;
#[cfg(feature = "std")]
mod pool;
#[cfg(feature = "std")]
mod read;
#[cfg(feature = "std")]
mod scrub;
mod secret;
mod wipeable;

#[cfg(feature = "alloc")]
pub use boxed::Boxed;
pub use labeled::{Labeled, Level, WrongLevel};
#[cfg(feature = "std")]
pub use pool::{LockedPool, PoolFull};
#[cfg(feature = "std")]
pub use scrub::{scrub, try_scrub};
pub use secret::Secret;
pub use wipeable::Wipeable;
