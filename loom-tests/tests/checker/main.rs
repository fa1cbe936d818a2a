//! Tests of the non-interference checker itself. The primitives go through it in `models`.
#![cfg(loom)]

mod locations;
mod outputs;
mod primitives;
mod public_values;
mod releases;
mod schedules;
mod secure;
mod unusable;
mod verdict;
