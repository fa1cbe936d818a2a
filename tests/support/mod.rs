//! What the test binaries share: one interface to every primitive, payloads, and thread helpers.

#[macro_use]
mod cases;

#[path = "../../checks/adapters/src/lib.rs"]
pub mod channels;
pub mod driven;
pub mod locks;
pub mod payload;
pub mod polling;
pub mod threads;

use channels::{MpmcApi, with_capacity};
pub use threads::must_finish;

/// Runs a shared scenario on each kind of buffer that `M` has.
pub fn on_each_buffer<M: MpmcApi>(scenario: fn()) {
    must_finish(move || {
        for &capacity in M::BUFFERS {
            println!("at capacity {capacity:?}");
            with_capacity(capacity, scenario);
        }
    });
}

/// Runs a scenario that makes its own bounded buffers.
pub fn at_each_capacity(scenario: fn(u64)) {
    must_finish(move || {
        for capacity in [1, 2, 64] {
            println!("at capacity {capacity}");
            scenario(capacity);
        }
    });
}
