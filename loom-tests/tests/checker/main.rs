//! Tests of the non-interference checker itself. The primitives go through it in `models`.
#![cfg(loom)]

mod buffers;
mod lengths;
mod locations;
mod outputs;
mod primitives;
mod public_values;
mod releases;
mod reports;
mod ring;
mod schedules;
mod secure;
mod sync_mpmc;
mod sync_mutex;
mod sync_values;
mod unusable;
mod verdict;
