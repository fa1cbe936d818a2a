//! The errors of every channel. None prints its message, whatever the level.

use core::error::Error;
use core::fmt;

use crate::label::Labeled;
use crate::protocol::Failure;

/// The channel is disconnected. Holds the message, which was not delivered.
#[derive(Clone)]
pub struct SendError<T>(pub Labeled<T>);

/// Why `try_send` did not deliver the message that it holds.
#[derive(Clone)]
pub enum TrySendError<T> {
    /// There was no room for it, and no receiver could take it at once.
    Full(Labeled<T>),
    /// No receiver ever will.
    Disconnected(Labeled<T>),
}

/// Why a timed send did not deliver the message that it holds.
#[derive(Clone)]
pub enum SendTimeoutError<T> {
    /// Neither room for it nor a receiver came in time.
    Timeout(Labeled<T>),
    /// No receiver ever will.
    Disconnected(Labeled<T>),
}

/// The channel is disconnected, and no message is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecvError;

/// Why `try_recv` returned no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TryRecvError {
    /// None was on offer.
    Empty,
    /// None ever will be.
    Disconnected,
}

/// Why a timed receive returned no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecvTimeoutError {
    /// None came in time.
    Timeout,
    /// None ever will.
    Disconnected,
}

impl<T> SendError<T> {
    /// The message that was not delivered.
    pub fn into_inner(self) -> Labeled<T> {
        self.0
    }
}

impl<T> TrySendError<T> {
    /// The message that was not delivered.
    pub fn into_inner(self) -> Labeled<T> {
        let (Self::Full(message) | Self::Disconnected(message)) = self;
        message
    }

    pub(super) fn new((message, stop): (Labeled<T>, Failure)) -> Self {
        match stop {
            Failure::TimedOut => Self::Full(message),
            Failure::Disconnected => Self::Disconnected(message),
        }
    }
}

impl<T> SendTimeoutError<T> {
    /// The message that was not delivered.
    pub fn into_inner(self) -> Labeled<T> {
        let (Self::Timeout(message) | Self::Disconnected(message)) = self;
        message
    }

    #[cfg(feature = "std")]
    pub(super) fn new((message, stop): (Labeled<T>, Failure)) -> Self {
        match stop {
            Failure::TimedOut => Self::Timeout(message),
            Failure::Disconnected => Self::Disconnected(message),
        }
    }
}

impl TryRecvError {
    pub(super) fn new(stop: Failure) -> Self {
        match stop {
            Failure::TimedOut => Self::Empty,
            Failure::Disconnected => Self::Disconnected,
        }
    }
}

impl RecvTimeoutError {
    #[cfg(feature = "std")]
    pub(super) fn new(stop: Failure) -> Self {
        match stop {
            Failure::TimedOut => Self::Timeout,
            Failure::Disconnected => Self::Disconnected,
        }
    }
}

impl<T> From<SendError<T>> for TrySendError<T> {
    fn from(SendError(message): SendError<T>) -> Self {
        Self::Disconnected(message)
    }
}

impl<T> From<SendError<T>> for SendTimeoutError<T> {
    fn from(SendError(message): SendError<T>) -> Self {
        Self::Disconnected(message)
    }
}

impl From<RecvError> for TryRecvError {
    fn from(_: RecvError) -> Self {
        Self::Disconnected
    }
}

impl From<RecvError> for RecvTimeoutError {
    fn from(_: RecvError) -> Self {
        Self::Disconnected
    }
}

impl<T> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SendError(..)")
    }
}

impl<T> fmt::Debug for TrySendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "Full(..)",
            Self::Disconnected(_) => "Disconnected(..)",
        })
    }
}

impl<T> fmt::Debug for SendTimeoutError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout(_) => "Timeout(..)",
            Self::Disconnected(_) => "Disconnected(..)",
        })
    }
}

const CANNOT_SEND: &str = "cannot send: the channel is disconnected";
const CANNOT_RECEIVE: &str = "cannot receive: the channel is disconnected";

impl<T> fmt::Display for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(CANNOT_SEND)
    }
}

impl<T> fmt::Display for TrySendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "cannot send now: no receiver is ready",
            Self::Disconnected(_) => CANNOT_SEND,
        })
    }
}

impl<T> fmt::Display for SendTimeoutError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout(_) => "timed out waiting for a receiver",
            Self::Disconnected(_) => CANNOT_SEND,
        })
    }
}

impl fmt::Display for RecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(CANNOT_RECEIVE)
    }
}

impl fmt::Display for TryRecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "cannot receive now: no sender is ready",
            Self::Disconnected => CANNOT_RECEIVE,
        })
    }
}

impl fmt::Display for RecvTimeoutError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout => "timed out waiting for a sender",
            Self::Disconnected => CANNOT_RECEIVE,
        })
    }
}

impl<T> Error for SendError<T> {}
impl<T> Error for TrySendError<T> {}
impl<T> Error for SendTimeoutError<T> {}
impl Error for RecvError {}
impl Error for TryRecvError {}
impl Error for RecvTimeoutError {}
