//! Loom models of every primitive. Each also runs through the non-interference checker.
//!
//! They share one binary so that they build once and run in parallel.
#![cfg(loom)]

mod buffers;
mod channels;
mod controls;
mod futex;
mod futures;
mod lend;
mod locks;
mod mpmc;
mod mpmc_sizes;
mod mutex;
mod oneshot;
mod ring;
mod ring_wakers;
mod rounds;
mod select;
mod sizes;
mod sync_mpmc;
mod sync_mutex;
mod sync_oneshot;
mod sync_watch;
mod timeouts;
mod typestate;
mod unbounded;
mod wrap;
