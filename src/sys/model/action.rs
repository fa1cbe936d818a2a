//! What an observer of memory and of public outputs can see a thread do.

use core::sync::atomic::Ordering;
use std::string::String;

use super::Site;

/// An atomic or a cell. A recording numbers them from 0, in order of creation.
pub(crate) type Location = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct AtomicAccess {
    pub(crate) operation: &'static str,
    pub(crate) orderings: [Option<Ordering>; 2],
    pub(crate) expected: Option<u64>,
    pub(crate) given: Option<u64>,
    pub(crate) found: Option<u64>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum ActionKind {
    Create(Location, &'static str),
    Atomic(Location, AtomicAccess),
    Read(Location),
    Write(Location),
    Sleep(Location),
    Wake(Location),
    Fact(&'static str),
    Fence(Ordering),
    Observe(String),
    /// How a value became public, and its text.
    Public(&'static str, String),
    /// An allowed purpose, and the type released for it.
    Declassify(String, &'static str),
}

impl ActionKind {
    pub(crate) fn location_mut(&mut self) -> Option<&mut Location> {
        match self {
            Self::Create(location, _)
            | Self::Atomic(location, _)
            | Self::Read(location)
            | Self::Write(location)
            | Self::Sleep(location)
            | Self::Wake(location) => Some(location),
            _ => None,
        }
    }

    /// Whether its text stands for a value that it does not show, and so is the same for them all.
    ///
    /// `Secret(..)` does not count: nobody takes that for a public value.
    pub(super) fn is_redacted(&self) -> bool {
        const REDACTED: [&str; 2] = ["Zeroizing { .. }", "Boxed { .. }"];
        matches!(self, Self::Observe(text) | Self::Public(_, text)
            if REDACTED.iter().any(|redacted| text.contains(redacted)))
    }
}

#[derive(Clone)]
pub(crate) struct Action {
    pub(crate) thread: usize,
    pub(crate) kind: ActionKind,
    pub(crate) site: Site,
}
