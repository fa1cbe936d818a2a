//! What each contender does in a slice. Every workload checks what it receives.

pub mod blocks;
pub mod buffered;
pub mod calls;
pub mod checksum;
pub mod ends;
pub mod locks;
pub mod payloads;
pub mod peers;
pub mod pipeline;
pub mod replies;
pub mod scaling;
pub mod select;
pub mod server_peers;
pub mod service;
pub mod streams;
pub mod tasks;
pub mod threads;
pub mod trickle;
pub mod waiters;
pub mod watch;

pub const SEED: u64 = 1;
