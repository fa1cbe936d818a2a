//! The public futures, each a pinned wrapper of an [`Operation`].
//!
//! Reaching a pinned field takes `unsafe`, so they are declared here. Their methods are in the
//! modules that export them.

use core::pin::Pin;

use super::channel::Channel;
use super::future::{Operation, Receiving, Sending};
use crate::wait::{Park, Wait};

macro_rules! newtype {
    ($(#[$doc:meta])* $name:ident<T $(, $W:ident)?>($message:ty, $wait:ty, $role:ty)) => {
        $(#[$doc])*
        #[must_use = "a future does nothing until it is polled"]
        pub struct $name<'a, T $(, $W: Wait = Park)?>(Operation<&'a Channel<$message, $wait>, $message, $wait, $role>);

        impl<'a, T $(, $W: Wait)?> $name<'a, T $(, $W)?> {
            #[inline]
            pub(crate) fn new(channel: &'a Channel<$message, $wait>, message: Option<$message>) -> Self {
                Self(Operation::new(channel, message))
            }

            pub(crate) fn is_finished(&self) -> bool {
                self.0.is_finished()
            }

            #[inline]
            pub(crate) fn operation(
                self: Pin<&mut Self>,
            ) -> Pin<&mut Operation<&'a Channel<$message, $wait>, $message, $wait, $role>> {
                // SAFETY: the field is private and never moved, and the wrapper has no `Drop` or
                // `Unpin` of its own.
                unsafe { self.map_unchecked_mut(|future| &mut future.0) }
            }
        }
    };
}

/// For `channel::mpmc`.
pub(crate) mod labeled {
    use super::*;
    use crate::label::Labeled;

    newtype! {
        /// The future of [`Sender::send_async`](crate::channel::mpmc::Sender::send_async).
        SendFuture<T, W>(Labeled<T>, W, Sending)
    }
    newtype! {
        /// The future of [`Receiver::recv_async`](crate::channel::mpmc::Receiver::recv_async).
        RecvFuture<T, W>(Labeled<T>, W, Receiving)
    }
}

/// For `sync::mpmc`.
pub(crate) mod bare {
    use super::*;

    newtype! {
        /// The future of [`Sender::send_async`](crate::sync::mpmc::Sender::send_async).
        SendFuture<T>(T, Park, Sending)
    }
    newtype! {
        /// The future of [`Receiver::recv_async`](crate::sync::mpmc::Receiver::recv_async).
        RecvFuture<T>(T, Park, Receiving)
    }
}
