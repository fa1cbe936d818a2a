//! The core of `channel::mpmc` and `sync::mpmc`: a channel for any type of message `M`.
//!
//! It is a queue with two locks, one for each end (after Michael and Scott), and first-in,
//! first-out queues of waiters behind a third lock. Each is a `protocol::internal_lock`.
//!
//! - The **fast path** locks one end of the buffer, and moves one message. It is open for as long as
//!   no waiter needs to hear of that message, or of the slot that it frees.
//! - The **slow path** holds all three locks, and takes one step of a sequential state machine.
//!   A rendezvous has no buffer, and so only this path.
//!
//! Sending and receiving are one operation on a *place*, an `Option<M>`. A sender starts with `Some`
//! and a receiver with `None`, and each has succeeded when it holds the other.
//!
//! No code of the user's runs under a lock: no method of a waker, no destructor of a message, and
//! no allocator.
//!
//! # Why no wake-up is lost
//!
//! 1. A waiter finds that it must wait, joins a queue, and closes the opposite side's fast path,
//!    all in one hold of the three locks (`Locked::step`, `LockedBuffer::set_aside`).
//! 2. The fast path runs under its side's lock. So it ran either before that hold, and the waiter saw
//!    its effect, or after, and it finds itself closed and takes the slow path.
//! 3. Each step of the slow path that adds a message or frees a slot serves the waiters (`state`).
//!
//! # Why a cancelled receive loses nothing
//!
//! Nobody gives a message to a receive future. It gets a *reservation*, and takes the message itself in the
//! poll that returns it (`future`). Its drop passes the reservation on (`Step::cancel`). The one
//! exception is a waker that panics during that poll, which drops the message as it unwinds.
//!
//! # Files
//!
//! Each imports only from those above it.
//!
//! | file | job |
//! |---|---|
//! | `place` | moving a message, and zeroing where it was |
//! | `chunk` | the memory of a buffer, and a cursor into it |
//! | `buffer` | the buffer's two ends, and the fast path |
//! | `wakeups` | wake-ups that are put off until the locks are released |
//! | `node` | a wait node, and how it is handed back to its owner |
//! | `queue` | a queue of wait nodes |
//! | `state` | the state machine, which decides who is served |
//! | `channel` | the three locks together: the slow path, closing, and the counts of ends |
//! | `waiter` | the owner's side of a wait node |
//! | `blocking`, `future`, `select` | waiting as a thread, as a task, and on several channels |
//! | `newtypes` | the public futures, which wrap those of `future` |
//! | `tests` | unit tests of what is read without the locks |
//! | `transcript` | only for tests: random calls, which are compared with the proved state machine |

mod blocking;
mod buffer;
mod channel;
mod chunk;
pub(crate) mod future;
pub(crate) mod newtypes;
mod node;
mod place;
mod queue;
mod select;
mod state;
#[cfg(all(test, not(loom)))]
mod tests;
#[cfg(all(loom, secrsl_test_hooks))]
pub mod transcript;
mod waiter;
mod wakeups;

pub(crate) use self::channel::Channel;
pub(crate) use self::place::Side;
pub(crate) use self::select::{Arm, select};
