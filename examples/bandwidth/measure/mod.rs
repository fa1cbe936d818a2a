//! How a channel is timed on a noisy machine. The comparison and the criterion benchmark include
//! this module too, so that every figure comes from the same code. It is not a crate of its own,
//! because a packaged example cannot depend on an unpublished crate. The comparison has its tests.
//!
//! The cost of moving a cache line changes from one minute to the next, and with the line's
//! address. So a measurement is many short slices, each on new threads and a new allocation, and a
//! ratio is the median over pairs of slices that ran back to back.

pub mod data;
pub mod floor;
pub mod machine;
pub mod pairing;
pub mod slice;
pub mod transfer;
