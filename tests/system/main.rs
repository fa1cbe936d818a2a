//! What the operating system does with locked pages, a refused call and a `fork`.
#![cfg(all(
    feature = "std",
    target_os = "linux",
    target_pointer_width = "64",
    not(any(loom, miri))
))]

mod calls;
#[allow(dead_code, reason = "shared with the tests of the examples")]
#[path = "../example_runner/mod.rs"]
mod example_runner;
mod fork;
mod locked;
mod pool;
