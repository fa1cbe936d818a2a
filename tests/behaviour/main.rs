//! The public API on real threads and real executors.
#![cfg(all(feature = "std", not(loom)))]

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod boxed;
mod buffered;
mod cancellation;
mod controls;
mod delivery;
mod executors;
mod forgetting;
mod formatting;
mod labels;
mod large_channels;
mod lend;
#[cfg(all(target_os = "linux", not(miri)))]
mod linux;
#[cfg(not(miri))]
mod locked;
mod locks;
mod mixed_mutex;
mod model;
mod mpmc;
mod mpmc_resources;
mod oneshot;
mod panics;
mod payloads;
mod races;
mod reading;
mod ring;
mod ring_wakers;
mod scrub;
mod select;
mod select_races;
#[cfg(feature = "sink")]
mod sinks;
#[cfg(feature = "stream")]
mod streams;
mod sync_mpmc;
mod sync_mutex;
mod sync_oneshot;
mod sync_watch;
mod timeouts;
#[cfg(feature = "tokio")]
mod tokio_budget;
mod traits;
mod turns;
mod typestate;
