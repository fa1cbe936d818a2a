//! What `channel::mpmc` and `sync::mpmc` have in common, as traits with the methods' own names.
//!
//! Both carry a `Labeled<T>` here, which `sync::mpmc` treats like any other type, and both give
//! `channel`'s errors.

use std::fmt::Debug;
use std::pin::Pin;
use std::time::{Duration, Instant};

use secrsl_prims::Labeled;
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError,
};

/// One of the two public modules, with a way of waiting.
pub trait MpmcApi: Sized + 'static {
    /// The capacities at which its buffers are tested, where `None` is unbounded.
    const BUFFERS: &[Option<usize>];

    type Sender<T: Send>: MpmcSender<T>;
    type Receiver<T: Send>: MpmcReceiver<T>;
    type Select<'a, R: 'a>: MpmcSelect<'a, R, Self>;

    /// # Panics
    /// For `None`, if the module has no unbounded channel.
    fn open<T: Send>(capacity: Option<usize>) -> (Self::Sender<T>, Self::Receiver<T>);
    fn select<'a, R: 'a>() -> Self::Select<'a, R>;
    fn biased_select<'a, R: 'a>() -> Self::Select<'a, R>;

    fn bounded<T: Send>(capacity: usize) -> (Self::Sender<T>, Self::Receiver<T>) {
        Self::open(Some(capacity))
    }

    fn rendezvous<T: Send>() -> (Self::Sender<T>, Self::Receiver<T>) {
        Self::bounded(0)
    }
}

pub trait MpmcEnd: Clone + Debug + Send + Sync {
    fn close(&self);
    fn is_disconnected(&self) -> bool;
    fn capacity(&self) -> Option<usize>;
    fn len(&self) -> usize;
    fn is_empty(&self) -> bool;
    fn is_full(&self) -> bool;
    fn same_channel(&self, other: &Self) -> bool;
}

pub trait MpmcSender<T>: MpmcEnd {
    type Weak: Clone + Debug + Send + Sync;
    type Future<'a>: Future<Output = Result<(), SendError<T>>> + Cancel<T> + Send
    where
        Self: 'a;
    #[cfg(feature = "sink")]
    type Sink: futures_sink::Sink<Labeled<T>, Error = SendError<T>> + Debug + Send + Unpin;

    fn send(&self, message: Labeled<T>) -> Result<(), SendError<T>>;
    fn try_send(&self, message: Labeled<T>) -> Result<(), TrySendError<T>>;
    fn send_timeout(&self, message: Labeled<T>, limit: Duration)
    -> Result<(), SendTimeoutError<T>>;
    fn send_deadline(&self, message: Labeled<T>, limit: Instant)
    -> Result<(), SendTimeoutError<T>>;
    fn send_async(&self, message: Labeled<T>) -> Self::Future<'_>;
    fn downgrade(&self) -> Self::Weak;
    fn upgrade(weak: &Self::Weak) -> Option<Self>;
    #[cfg(feature = "sink")]
    fn into_sink(self) -> Self::Sink;
}

pub trait Cancel<T> {
    fn cancel(self: Pin<&mut Self>) -> Option<Labeled<T>>;
}

pub trait MpmcReceiver<T>: MpmcEnd + IntoIterator<Item = Labeled<T>> {
    type Future<'a>: Future<Output = Result<Labeled<T>, RecvError>> + Send
    where
        Self: 'a;
    #[cfg(feature = "stream")]
    type Stream: futures_core::FusedStream<Item = Labeled<T>> + Debug + Send + Unpin;

    fn recv(&self) -> Result<Labeled<T>, RecvError>;
    fn try_recv(&self) -> Result<Labeled<T>, TryRecvError>;
    fn recv_timeout(&self, limit: Duration) -> Result<Labeled<T>, RecvTimeoutError>;
    fn recv_deadline(&self, limit: Instant) -> Result<Labeled<T>, RecvTimeoutError>;
    fn recv_async(&self) -> Self::Future<'_>;
    fn iter(&self) -> impl Iterator<Item = Labeled<T>>;
    fn try_iter(&self) -> impl Iterator<Item = Labeled<T>>;
    #[cfg(feature = "stream")]
    fn into_stream(self) -> Self::Stream;
}

pub trait MpmcSelect<'a, R, M: MpmcApi>: Debug {
    fn recv<T: Send + 'a>(
        self,
        receiver: &'a M::Receiver<T>,
        then: impl FnOnce(Result<Labeled<T>, RecvError>) -> R + 'a,
    ) -> Self;
    fn send<T: Send>(
        self,
        sender: &'a M::Sender<T>,
        message: &'a mut Option<Labeled<T>>,
        then: impl FnOnce(Result<(), SendError<T>>) -> R + 'a,
    ) -> Self;
    fn wait(self) -> R;
    fn try_wait(self) -> Option<R>;
    fn wait_timeout(self, limit: Duration) -> Option<R>;
    fn wait_deadline(self, limit: Instant) -> Option<R>;
}
