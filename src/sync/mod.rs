//! Locks and channels for any `T`, where the type says what is secret.

#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
#[allow(dead_code, reason = "the channels use it")]
mod budget;
mod error;
mod mutex;

pub use self::error::{SendError, SendTimeoutError, TrySendError};
pub use self::mutex::{Mutex, MutexGuard};
pub use crate::channel::{RecvError, RecvTimeoutError, TryRecvError};
