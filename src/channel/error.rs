//! The errors of every channel. None prints its message, whatever the level.

use core::error::Error;
use core::fmt;

use crate::label::Labeled;
use crate::protocol::Failure;

/// Declares the three errors that give a message of type `$message` back to its sender.
///
/// `channel` and `sync` each have their own, since a type alias could not be used as a pattern.
macro_rules! send_errors {
    ($message:ty $(, $derive:ident)*) => {
        /// The channel is disconnected. Holds the message, which was not delivered.
        #[derive(Clone $(, $derive)*)]
        pub struct SendError<T>(pub $message);

        /// Why `try_send` did not deliver the message that it holds.
        #[derive(Clone $(, $derive)*)]
        pub enum TrySendError<T> {
            /// There was no room for it, and no receiver could take it at once.
            Full($message),
            /// No receiver ever will.
            Disconnected($message),
        }

        /// Why a timed send did not deliver the message that it holds.
        #[derive(Clone $(, $derive)*)]
        pub enum SendTimeoutError<T> {
            /// Neither room for it nor a receiver came in time.
            Timeout($message),
            /// No receiver ever will.
            Disconnected($message),
        }

        impl<T> SendError<T> {
            /// The message that was not delivered.
            pub fn into_inner(self) -> $message {
                self.0
            }
        }

        impl<T> TrySendError<T> {
            /// The message that was not delivered.
            pub fn into_inner(self) -> $message {
                let (Self::Full(message) | Self::Disconnected(message)) = self;
                message
            }

            #[inline]
            pub(crate) fn new((message, failure): ($message, Failure)) -> Self {
                match failure {
                    Failure::TimedOut => Self::Full(message),
                    Failure::Disconnected => Self::Disconnected(message),
                }
            }
        }

        impl<T> SendTimeoutError<T> {
            /// The message that was not delivered.
            pub fn into_inner(self) -> $message {
                let (Self::Timeout(message) | Self::Disconnected(message)) = self;
                message
            }

            #[cfg(feature = "std")]
            pub(crate) fn new((message, failure): ($message, Failure)) -> Self {
                match failure {
                    Failure::TimedOut => Self::Timeout(message),
                    Failure::Disconnected => Self::Disconnected(message),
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

        impl<T> fmt::Display for SendError<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(CANNOT_SEND)
            }
        }

        impl<T> fmt::Display for TrySendError<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    Self::Full(_) => "cannot send now: the channel is full",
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

        impl<T> Error for SendError<T> {}
        impl<T> Error for TrySendError<T> {}
        impl<T> Error for SendTimeoutError<T> {}
    };
}
pub(crate) use send_errors;

send_errors!(Labeled<T>);

/// The channel is disconnected, and no message is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecvError;

/// Why `try_recv` returned no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TryRecvError {
    /// None was available.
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

impl TryRecvError {
    #[inline]
    pub(crate) fn new(failure: Failure) -> Self {
        match failure {
            Failure::TimedOut => Self::Empty,
            Failure::Disconnected => Self::Disconnected,
        }
    }
}

impl RecvTimeoutError {
    #[cfg(feature = "std")]
    pub(crate) fn new(failure: Failure) -> Self {
        match failure {
            Failure::TimedOut => Self::Timeout,
            Failure::Disconnected => Self::Disconnected,
        }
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

const CANNOT_RECEIVE: &str = "cannot receive: the channel is disconnected";

impl fmt::Display for RecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(CANNOT_RECEIVE)
    }
}

impl fmt::Display for TryRecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "cannot receive now: the channel is empty",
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

impl Error for RecvError {}
impl Error for TryRecvError {}
impl Error for RecvTimeoutError {}
