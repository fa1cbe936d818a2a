//! Tests of the non-interference checker itself. The primitives go through it in `models`.
#![cfg(loom)]

mod locations;
mod outputs;
mod primitives;
mod secure;
mod unusable;
mod verdict;
