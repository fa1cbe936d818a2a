//! Calls and their results, named as in `proof/Model/Protocol.v`.

use std::fmt;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError,
};
use secrsl_prims::{Labeled, Level};

use crate::log;
use crate::message::Payload;

/// The timeout of every timed call. Under loom its length makes no difference.
pub const A_WHILE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Lock,
    TryLock,
    LockUntil,
    Unlock(Level),
    IntoInner,
    Send(Level),
    TrySend(Level),
    SendUntil(Level),
    Post(Level),
    Wait,
    Recv,
    TryRecv,
    RecvUntil,
    Poll,
    IsDisconnected,
    Len,
    Drop,
    /// No call: lets the others run, which spares the search a preemption.
    Yield,
}

impl Call {
    /// The name alone.
    pub fn operation(self) -> String {
        let mut name = format!("{self:?}");
        name.truncate(name.find('(').unwrap_or(name.len()));
        name
    }

    /// The level of the message that it gives.
    pub fn level(self) -> Option<Level> {
        use Call::*;
        match self {
            Unlock(level) | Send(level) | TrySend(level) | SendUntil(level) | Post(level) => {
                Some(level)
            }
            _ => None,
        }
    }
}

/// A new message, which the running call gives.
pub fn give<P: Payload>(level: Level) -> Labeled<P> {
    let payload = P::new(log::next_ticket());
    log::given(payload.bytes());
    payload.at(level)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Done,
    WouldBlock,
    TimedOut,
    Disconnected,
    Answer(usize),
}

/// How a call ended, and the level and bytes of any message that it handed over.
pub struct Reply(pub Outcome, pub Option<(Level, u64)>);

impl Reply {
    pub const DONE: Self = Self(Outcome::Done, None);

    pub fn dropping<T>(_value: T) -> Self {
        Self::DONE
    }

    fn with<P: Payload>(outcome: Outcome, message: Labeled<P>) -> Self {
        Self(outcome, Some(P::open(message)))
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)?;
        self.1.map_or(Ok(()), |(level, _)| write!(f, " {level:?}"))
    }
}

/// One poll of a future.
pub fn poll<F: Future<Output: Into<Reply>> + Unpin>(future: &mut F) -> Reply {
    match std::pin::Pin::new(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output.into(),
        Poll::Pending => Reply(Outcome::WouldBlock, None),
    }
}

impl<T: Into<Reply>, E: Into<Reply>> From<Result<T, E>> for Reply {
    fn from(result: Result<T, E>) -> Self {
        result.map_or_else(E::into, T::into)
    }
}

impl From<()> for Reply {
    fn from((): ()) -> Self {
        Self::DONE
    }
}

impl From<usize> for Reply {
    fn from(answer: usize) -> Self {
        Self(Outcome::Answer(answer), None)
    }
}

impl From<bool> for Reply {
    fn from(answer: bool) -> Self {
        usize::from(answer).into()
    }
}

impl<P: Payload> From<Labeled<P>> for Reply {
    fn from(message: Labeled<P>) -> Self {
        Self::with(Outcome::Done, message)
    }
}

impl<P: Payload> From<SendError<P>> for Reply {
    fn from(SendError(message): SendError<P>) -> Self {
        Self::with(Outcome::Disconnected, message)
    }
}

impl<P: Payload> From<TrySendError<P>> for Reply {
    fn from(error: TrySendError<P>) -> Self {
        match error {
            TrySendError::Full(message) => Self::with(Outcome::WouldBlock, message),
            TrySendError::Disconnected(message) => Self::with(Outcome::Disconnected, message),
        }
    }
}

impl<P: Payload> From<SendTimeoutError<P>> for Reply {
    fn from(error: SendTimeoutError<P>) -> Self {
        match error {
            SendTimeoutError::Timeout(message) => Self::with(Outcome::TimedOut, message),
            SendTimeoutError::Disconnected(message) => Self::with(Outcome::Disconnected, message),
        }
    }
}

impl From<RecvError> for Reply {
    fn from(RecvError: RecvError) -> Self {
        Self(Outcome::Disconnected, None)
    }
}

impl From<TryRecvError> for Reply {
    fn from(error: TryRecvError) -> Self {
        match error {
            TryRecvError::Empty => Self(Outcome::WouldBlock, None),
            TryRecvError::Disconnected => RecvError.into(),
        }
    }
}

impl From<RecvTimeoutError> for Reply {
    fn from(error: RecvTimeoutError) -> Self {
        match error {
            RecvTimeoutError::Timeout => Self(Outcome::TimedOut, None),
            RecvTimeoutError::Disconnected => RecvError.into(),
        }
    }
}
