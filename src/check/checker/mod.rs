//! The part of `check` that exists only in a model build.

mod builder;
mod comparable;
mod explore;
mod leak;
mod verdict;

pub use self::builder::{Builder, Report, noninterference};
pub use self::leak::Leak;
pub use crate::sys::model::{
    AtomicBool, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, UnsafeCell, fence,
};
