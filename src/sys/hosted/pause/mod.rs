//! What a thread does between two polls, before it sleeps. All of this decides timing only.
//!
//! | a thread waits for | it uses | which |
//! |---|---|---|
//! | a peer's next step | [`PeerBackoff`] | spins, then yields, leaving out what has not paid lately |
//! | a lock | [`LockBackoff`] | spins, for twice as long each time |
//! | a message or a free slot in a buffer | [`BufferBackoff`] | spins three times, and longest in a stream |
//! | a spinlock whose holder was preempted | [`timed_sleep`] | sleeps, for twice as long each time |

mod backoff;
mod history;
mod peer;
mod tactic;

pub(crate) use backoff::{BufferBackoff, LockBackoff, timed_sleep};
pub(crate) use peer::PeerBackoff;
pub(super) use peer::note_wake;
