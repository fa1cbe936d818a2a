//! The operation inside a stream or a sink, here and in `sync`.

use alloc::boxed::Box;
use core::pin::Pin;
use core::task::{Poll, Waker};

use super::End;
use crate::mpmc::Channel;
use crate::mpmc::future::{Operation, Role};
use crate::sys::{Arc, Wiped};
use crate::wait::Wait;

type Inner<M, W, R> = Operation<Arc<Channel<M, W>>, M, W, R>;

/// One operation on the heap, used again for each message. The whole box is zeroed when it is freed,
/// because its unused bytes came from the stack, where an old message may have been.
pub(crate) struct OwnedOperation<M, W: Wait, R>(Pin<Box<Wiped<Inner<M, W, R>>>>);

impl<M, W: Wait, R: Role> OwnedOperation<M, W, R> {
    pub(crate) fn new(end: &End<M, W>) -> Self {
        Self(Box::pin(Wiped::new(Operation::new(
            end.channel.clone(),
            None,
        ))))
    }

    /// See [`Operation::poll`].
    #[inline]
    pub(crate) fn poll(&mut self, waker: &Waker) -> Poll<Option<M>> {
        self.0.as_mut().get_pinned().poll(waker)
    }

    /// Starts a sink's next send, and returns the message if a closed channel refuses it.
    #[cfg(feature = "sink")]
    pub(crate) fn start_send(&mut self, message: M, note_sent: fn(&M)) -> Option<M> {
        assert!(
            self.0.get().is_finished(),
            "`start_send` was called before `poll_ready` gave `Ok`"
        );
        self.0.as_mut().get_pinned().reload(message, note_sent);
        match self.poll(Waker::noop()) {
            Poll::Ready(refused) => refused,
            Poll::Pending => None,
        }
    }
}
