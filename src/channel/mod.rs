//! Channels whose every message is a [`Labeled`](crate::Labeled) value.
//!
//! The [front page](crate#which-one) says which to pick. All but [`ring`] need feature `alloc`. In
//! all of them:
//!
//! - a message arrives at the level at which it was sent;
//! - a `send` that fails gives the message back. In a rendezvous, `Ok` means that a receiver took it;
//!   with [`oneshot`] or a buffer, only that the channel did;
//! - once a secret's send and receive have both returned, no copy is left in the channel;
//! - `channel()` waits with [`Park`](crate::wait::Park), and `channel_with(Spin)` busy-waits.

#![forbid(unsafe_code)]

mod error;
mod iter;
#[cfg(feature = "alloc")]
pub mod lend;
#[cfg(feature = "alloc")]
pub mod mpmc;
#[cfg(feature = "alloc")]
pub mod oneshot;
mod receive;
#[cfg(feature = "alloc")]
pub mod rel_acq;
#[cfg(feature = "alloc")]
pub mod rel_cas;
pub mod ring;
mod send;

pub(crate) use error::send_errors;
pub use error::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError,
};
pub(crate) use receive::receiving_methods;
pub(crate) use send::sending_methods;

/// Implements a `Debug` that shows a type's name alone, and so asks nothing of its parameters.
#[cfg(feature = "alloc")]
macro_rules! opaque_debug {
    ($name:ident<$($parameter:ident $(: ?$sized:ident)?),+>) => {
        impl<$($parameter $(: ?$sized)?,)+ W: $crate::wait::Wait> core::fmt::Debug for $name<$($parameter,)+ W> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
#[cfg(feature = "alloc")]
pub(crate) use opaque_debug;

/// Returns a token to the place it was taken from. An assignment would test for an old one to drop.
#[cfg(feature = "alloc")]
#[inline]
fn put_back<S>(place: &mut Option<S>, token: S) {
    core::mem::forget(place.replace(token));
}
