//! Locks and channels for any `T`, where the type says what is secret. Start here.
//!
//! ```
//! use secrsl_prims::Secret;
//! use secrsl_prims::sync::{mpmc, oneshot, watch};
//!
//! # fn hmac(key: &[u8], message: &[u8]) -> usize { key.len() + message.len() }
//! # type Tag = usize;
//! struct Job { message: Vec<u8>, reply: oneshot::Sender<Tag> }
//!
//! let (rotation, keys) = watch::channel(Secret::boxed([1u8; 32]));
//! let (jobs, queue) = mpmc::bounded::<Job>(64);
//! std::thread::spawn(move || {
//!     for Job { message, reply } in queue {
//!         _ = reply.send(keys.borrow().expose_and_scrub(|key| hmac(&key[..], &message)));
//!     }
//! });
//!
//! # futures::executor::block_on(async {
//! let (reply, tag) = oneshot::channel();
//! jobs.send_async(Job { message: b"hello".into(), reply }).await?;
//! rotation.replace(Secret::boxed([2; 32])); // the old key is zeroed once no job is using it
//! println!("{}", tag.await?);
//! # Ok::<(), Box<dyn std::error::Error>>(()) }).unwrap();
//! ```
//!
//! | you want | pick | needs |
//! |---|---|---|
//! | a queue among any number of threads and tasks | [`mpmc`] | `alloc` |
//! | one reply | [`oneshot`] | `alloc` |
//! | the latest value for many readers, such as a key that is rotated | [`watch`] | `alloc` |
//! | to change a value in place | [`Mutex`] | |
//!
//! A plain name, such as `recv`, blocks the thread. A task calls the `_async` form, or awaits a
//! `oneshot` receiver, on any executor. `Mutex` and `Select` only block. Threads and tasks can share
//! one channel.
//!
//! # What is zeroed
//!
//! **When one of these types moves a value out of its own storage, or drops it, it zeroes that
//! storage, whatever the type.** That does not cover heap memory which the value owns, what you move
//! out through a guard, or the copies that any move may leave on a stack or in a task. So hold a key
//! as a [`Secret::boxed`](crate::Secret::boxed), which moves only a pointer and zeroes itself.
//!
//! A `T` is public, but for the `Secret`s inside it: [the checker](crate::check) compares it, and the
//! compiler may branch on a bare enum's tag. For a value that is public at some times and secret at
//! others, use [`channel`](crate::channel) and [`lock`](crate::lock), which carry a level beside it.
//!
//! # On tokio
//!
//! Turn on feature `tokio`. Every future, stream and sink here then spends the task's
//! [budget](https://docs.rs/tokio/1/tokio/task/coop/), as tokio's own channels do. Without it, a
//! task that always finds a message ready never yields, and holds up timers and other tasks.
//!
//! Once the budget is spent, a future returns `Pending` until its task has yielded, even if a
//! message is ready. Any dependency can turn the feature on, so whatever your own features are:
//!
//! - use `try_recv` rather than `now_or_never`, which would keep finding nothing;
//! - never call a `block_on` inside a task, where it would wait for ever.
//!
//! Outside a tokio task, and in a model, the feature changes nothing.

#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
mod budget;
mod error;
#[cfg(feature = "alloc")]
pub mod mpmc;
mod mutex;
#[cfg(feature = "alloc")]
pub mod oneshot;
#[cfg(feature = "alloc")]
pub mod watch;

pub use self::error::{SendError, SendTimeoutError, TrySendError};
pub use self::mutex::{Mutex, MutexGuard};
pub use crate::channel::{RecvError, RecvTimeoutError, TryRecvError};
