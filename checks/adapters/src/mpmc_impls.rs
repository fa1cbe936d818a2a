//! [`MpmcApi`] for each public module. Every method only calls the inherent one of the same name.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use secrsl_prims::channel::{
    self, RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError,
};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, sync};

use super::{Cancel, MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender};

/// `channel::mpmc`.
pub struct Mpmc<W>(PhantomData<W>);

/// `sync::mpmc`.
pub struct SyncMpmc;

impl<W: Wait> MpmcApi for Mpmc<W> {
    const BUFFERS: &[Option<usize>] = &[Some(1), Some(2), Some(64)];

    type Sender<T: Send> = channel::mpmc::Sender<T, W>;
    type Receiver<T: Send> = channel::mpmc::Receiver<T, W>;
    type Select<'a, R: 'a> = channel::mpmc::Select<'a, R>;

    fn open<T: Send>(capacity: Option<usize>) -> (Self::Sender<T>, Self::Receiver<T>) {
        let capacity = capacity.expect("`channel::mpmc` is always bounded");
        channel::mpmc::bounded_with(capacity, W::default())
    }
    fn select<'a, R: 'a>() -> Self::Select<'a, R> {
        channel::mpmc::Select::new()
    }
    fn biased_select<'a, R: 'a>() -> Self::Select<'a, R> {
        channel::mpmc::Select::biased()
    }
}

impl MpmcApi for SyncMpmc {
    const BUFFERS: &[Option<usize>] = &[Some(1), Some(2), Some(64), None];

    type Sender<T: Send> = sync::mpmc::Sender<Labeled<T>>;
    type Receiver<T: Send> = sync::mpmc::Receiver<Labeled<T>>;
    type Select<'a, R: 'a> = sync::mpmc::Select<'a, R>;

    fn open<T: Send>(capacity: Option<usize>) -> (Self::Sender<T>, Self::Receiver<T>) {
        capacity.map_or_else(sync::mpmc::unbounded, sync::mpmc::bounded)
    }
    fn select<'a, R: 'a>() -> Self::Select<'a, R> {
        sync::mpmc::Select::new()
    }
    fn biased_select<'a, R: 'a>() -> Self::Select<'a, R> {
        sync::mpmc::Select::biased()
    }
}

/// A send future or a sink of either module, which gives `channel`'s error.
#[derive(Debug)]
pub struct Converted<Inner>(Inner);

impl<Inner> Converted<Inner> {
    fn inner(self: Pin<&mut Self>) -> Pin<&mut Inner> {
        // SAFETY: nothing moves the field out, and `Converted` has no `Drop` or `Unpin` of its own.
        unsafe { self.map_unchecked_mut(|converted| &mut converted.0) }
    }
}

/// The generics of an impl, then the kind, its module, and the arguments of that module's types.
macro_rules! forward {
    ([$($wait:ident)?] $kind:ty, $module:ident<$message:ty>) => {
        forward!(@end [$($wait)?] $module::mpmc::Sender<$message, $($wait)?>);
        forward!(@end [$($wait)?] $module::mpmc::Receiver<$message, $($wait)?>);

        impl<T: Send, $($wait: Wait)?> MpmcSender<T> for $module::mpmc::Sender<$message, $($wait)?> {
            type Weak = $module::mpmc::WeakSender<$message, $($wait)?>;
            type Future<'a> = Converted<$module::mpmc::SendFuture<'a, $message, $($wait)?>>
            where
                Self: 'a;
            #[cfg(feature = "sink")]
            type Sink = Converted<$module::mpmc::SendSink<$message, $($wait)?>>;

            fn send(&self, message: Labeled<T>) -> Result<(), SendError<T>> {
                self.send(message).map_err(|error| SendError(error.0))
            }
            fn try_send(&self, message: Labeled<T>) -> Result<(), TrySendError<T>> {
                self.try_send(message).map_err(|error| match error {
                    $module::TrySendError::Full(back) => TrySendError::Full(back),
                    $module::TrySendError::Disconnected(back) => TrySendError::Disconnected(back),
                })
            }
            fn send_timeout(
                &self,
                message: Labeled<T>,
                limit: Duration,
            ) -> Result<(), SendTimeoutError<T>> {
                self.send_timeout(message, limit).map_err(forward!(@timeout $module))
            }
            fn send_deadline(
                &self,
                message: Labeled<T>,
                limit: Instant,
            ) -> Result<(), SendTimeoutError<T>> {
                self.send_deadline(message, limit).map_err(forward!(@timeout $module))
            }
            fn send_async(&self, message: Labeled<T>) -> Self::Future<'_> {
                Converted(self.send_async(message))
            }
            fn downgrade(&self) -> Self::Weak {
                self.downgrade()
            }
            fn upgrade(weak: &Self::Weak) -> Option<Self> {
                weak.upgrade()
            }
            #[cfg(feature = "sink")]
            fn into_sink(self) -> Self::Sink {
                Converted(self.into_sink())
            }
        }

        impl<T, $($wait: Wait)?> Future
            for Converted<$module::mpmc::SendFuture<'_, $message, $($wait)?>>
        {
            type Output = Result<(), SendError<T>>;

            fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
                self.inner().poll(context).map_err(|error| SendError(error.0))
            }
        }

        impl<T, $($wait: Wait)?> Cancel<T>
            for Converted<$module::mpmc::SendFuture<'_, $message, $($wait)?>>
        {
            fn cancel(self: Pin<&mut Self>) -> Option<Labeled<T>> {
                self.inner().cancel()
            }
        }

        #[cfg(feature = "sink")]
        impl<T, $($wait: Wait)?> futures_sink::Sink<Labeled<T>>
            for Converted<$module::mpmc::SendSink<$message, $($wait)?>>
        {
            type Error = SendError<T>;

            fn start_send(self: Pin<&mut Self>, message: Labeled<T>) -> Result<(), SendError<T>> {
                self.inner().start_send(message).map_err(|error| SendError(error.0))
            }
            forward!(@polls poll_ready, poll_flush, poll_close);
        }

        impl<T: Send, $($wait: Wait)?> MpmcReceiver<T>
            for $module::mpmc::Receiver<$message, $($wait)?>
        {
            type Future<'a> = $module::mpmc::RecvFuture<'a, $message, $($wait)?>
            where
                Self: 'a;
            #[cfg(feature = "stream")]
            type Stream = $module::mpmc::RecvStream<$message, $($wait)?>;

            fn recv(&self) -> Result<Labeled<T>, RecvError> {
                self.recv()
            }
            fn try_recv(&self) -> Result<Labeled<T>, TryRecvError> {
                self.try_recv()
            }
            fn recv_timeout(&self, limit: Duration) -> Result<Labeled<T>, RecvTimeoutError> {
                self.recv_timeout(limit)
            }
            fn recv_deadline(&self, limit: Instant) -> Result<Labeled<T>, RecvTimeoutError> {
                self.recv_deadline(limit)
            }
            fn recv_async(&self) -> Self::Future<'_> {
                self.recv_async()
            }
            fn iter(&self) -> impl Iterator<Item = Labeled<T>> {
                self.iter()
            }
            fn try_iter(&self) -> impl Iterator<Item = Labeled<T>> {
                self.try_iter()
            }
            #[cfg(feature = "stream")]
            fn into_stream(self) -> Self::Stream {
                self.into_stream()
            }
        }

        impl<'a, R, $($wait: Wait)?> MpmcSelect<'a, R, $kind> for $module::mpmc::Select<'a, R> {
            fn recv<T: Send + 'a>(
                self,
                receiver: &'a $module::mpmc::Receiver<$message, $($wait)?>,
                then: impl FnOnce(Result<Labeled<T>, RecvError>) -> R + 'a,
            ) -> Self {
                self.recv(receiver, then)
            }
            fn send<T: Send>(
                self,
                sender: &'a $module::mpmc::Sender<$message, $($wait)?>,
                message: &'a mut Option<Labeled<T>>,
                then: impl FnOnce(Result<(), SendError<T>>) -> R + 'a,
            ) -> Self {
                self.send(sender, message, |sent| then(sent.map_err(|error| SendError(error.0))))
            }
            fn wait(self) -> R {
                self.wait()
            }
            fn try_wait(self) -> Option<R> {
                self.try_wait()
            }
            fn wait_timeout(self, limit: Duration) -> Option<R> {
                self.wait_timeout(limit)
            }
            fn wait_deadline(self, limit: Instant) -> Option<R> {
                self.wait_deadline(limit)
            }
        }
    };
    (@end [$($wait:ident)?] $end:ty) => {
        impl<T: Send, $($wait: Wait)?> MpmcEnd for $end {
            fn close(&self) {
                self.close();
            }
            fn is_disconnected(&self) -> bool {
                self.is_disconnected()
            }
            fn capacity(&self) -> Option<usize> {
                self.capacity().into()
            }
            fn len(&self) -> usize {
                self.len()
            }
            fn is_empty(&self) -> bool {
                self.is_empty()
            }
            fn is_full(&self) -> bool {
                self.is_full()
            }
            fn same_channel(&self, other: &Self) -> bool {
                self.same_channel(other)
            }
        }
    };
    (@timeout $module:ident) => {
        |error| match error {
            $module::SendTimeoutError::Timeout(back) => SendTimeoutError::Timeout(back),
            $module::SendTimeoutError::Disconnected(back) => SendTimeoutError::Disconnected(back),
        }
    };
    (@polls $($poll:ident),+) => {$(
        fn $poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<(), SendError<T>>> {
            self.inner().$poll(context).map_err(|error| SendError(error.0))
        }
    )+};
}

forward!([W] Mpmc<W>, channel<T>);
forward!([] SyncMpmc, sync<Labeled<T>>);
