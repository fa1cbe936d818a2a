//! What each contender does in a slice. Every workload checks what it receives.

pub mod blocks;
pub mod buffered;
pub mod checksum;
mod ends;
pub mod locks;
pub mod payloads;
pub mod peers;
pub mod pipeline;
pub mod replies;
pub mod select;
pub mod tasks;
pub mod threads;
pub mod trickle;
pub mod waiters;

pub const SEED: u64 = 1;
