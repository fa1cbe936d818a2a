//! Short public descriptions of what a thread saw.

use std::borrow::Borrow;
use std::task::Poll;

use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError,
};
use secrsl_prims::{Labeled, sync};

use crate::Tracked;

/// A result that a model can list among those it expects.
pub trait Outcome {
    /// Describes the result, reading and then dropping any message in it.
    fn outcome(self) -> String;
}

impl Outcome for String {
    fn outcome(self) -> String {
        self
    }
}

impl Outcome for &str {
    fn outcome(self) -> String {
        self.into()
    }
}

impl Outcome for () {
    fn outcome(self) -> String {
        "ok".into()
    }
}

impl<P: Borrow<Tracked>> Outcome for Labeled<P> {
    fn outcome(self) -> String {
        match &self {
            Self::Public(message) => format!("P{}", message.borrow().number()),
            Self::Secret(message) => format!("S{}", message.expose().borrow().number()),
        }
    }
}

impl<A: Outcome, B: Outcome> Outcome for (A, B) {
    fn outcome(self) -> String {
        format!("{}, {}", self.0.outcome(), self.1.outcome())
    }
}

impl<T: Outcome, const N: usize> Outcome for [T; N] {
    fn outcome(self) -> String {
        self.map(T::outcome).join(", ")
    }
}

impl<T: Outcome> Outcome for Option<T> {
    fn outcome(self) -> String {
        self.map_or("none".into(), T::outcome)
    }
}

impl<T: Outcome> Outcome for Poll<T> {
    fn outcome(self) -> String {
        match self {
            Self::Ready(result) => result.outcome(),
            Self::Pending => "pending".into(),
        }
    }
}

impl<T: Outcome, E: Outcome> Outcome for Result<T, E> {
    fn outcome(self) -> String {
        self.map_or_else(E::outcome, T::outcome)
    }
}

impl<P: Borrow<Tracked>> Outcome for SendError<P> {
    fn outcome(self) -> String {
        format!("closed {}", self.0.outcome())
    }
}

impl Outcome for TrySendError<Tracked> {
    fn outcome(self) -> String {
        match self {
            Self::Full(message) => format!("full {}", message.outcome()),
            Self::Disconnected(message) => SendError(message).outcome(),
        }
    }
}

impl Outcome for SendTimeoutError<Tracked> {
    fn outcome(self) -> String {
        match self {
            Self::Timeout(message) => format!("timeout {}", message.outcome()),
            Self::Disconnected(message) => SendError(message).outcome(),
        }
    }
}

impl<T: Outcome> Outcome for sync::SendError<T> {
    fn outcome(self) -> String {
        format!("closed {}", self.0.outcome())
    }
}

impl<T: Outcome> Outcome for sync::TrySendError<T> {
    fn outcome(self) -> String {
        match self {
            Self::Full(message) => format!("full {}", message.outcome()),
            Self::Disconnected(message) => sync::SendError(message).outcome(),
        }
    }
}

impl Outcome for RecvError {
    fn outcome(self) -> String {
        "closed".into()
    }
}

impl Outcome for TryRecvError {
    fn outcome(self) -> String {
        match self {
            Self::Empty => "empty".into(),
            Self::Disconnected => RecvError.outcome(),
        }
    }
}

impl Outcome for RecvTimeoutError {
    fn outcome(self) -> String {
        match self {
            Self::Timeout => "timeout".into(),
            Self::Disconnected => RecvError.outcome(),
        }
    }
}
