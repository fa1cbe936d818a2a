//! What the test binaries share: one interface to every primitive, payloads, and thread helpers.

#[macro_use]
mod cases;

pub mod channels;
pub mod locks;
pub mod payload;
pub mod polling;
pub mod threads;

pub use channels::at_each_capacity;
pub use threads::must_finish;
