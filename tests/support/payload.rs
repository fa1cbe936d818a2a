//! Messages for tests, and ways to compare them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use secrsl_prims::{Labeled, Level};
use zeroize::ZeroizeOnDrop;

pub use super::channels::Payload;

pub const LEVELS: [Level; 2] = [Level::Public, Level::Secret];

/// Every level follows every level within any five consecutive numbers.
pub fn level_of(number: u64) -> Level {
    LEVELS[(number / 2 % 2) as usize]
}

/// A message whose level can be told from its value.
pub fn numbered(number: u64) -> Labeled<u64> {
    number.at(level_of(number))
}

/// The value of a [`numbered`] message, having checked its level.
#[track_caller]
pub fn number_of(message: Labeled<u64>) -> u64 {
    let (level, number) = open(message);
    assert_eq!(level, level_of(number), "level of message {number}");
    number
}

pub fn open<T>(message: Labeled<T>) -> (Level, T) {
    (message.level(), message.declassify())
}

/// Counts the [`Tracked`] values made from it and dropped.
#[derive(Debug, Default)]
pub struct Census {
    made: AtomicUsize,
    dropped: AtomicUsize,
}

impl Census {
    pub fn track(&self, number: u64) -> Tracked<'_> {
        self.made.fetch_add(1, Relaxed);
        Tracked {
            number,
            census: self,
        }
    }

    pub fn message(&self, number: u64) -> Labeled<Tracked<'_>> {
        self.track(number).at(level_of(number))
    }

    /// Negative after a double drop.
    pub fn alive(&self) -> isize {
        self.made.load(Relaxed) as isize - self.dropped.load(Relaxed) as isize
    }
}

#[derive(Debug)]
pub struct Tracked<'a> {
    pub number: u64,
    census: &'a Census,
}

impl Clone for Tracked<'_> {
    fn clone(&self) -> Self {
        self.census.track(self.number)
    }
}

impl Drop for Tracked<'_> {
    fn drop(&mut self) {
        self.census.dropped.fetch_add(1, Relaxed);
    }
}

// It owns no memory, so there is nothing for its drop to clear.
impl ZeroizeOnDrop for Tracked<'_> {}

impl Payload for Tracked<'_> {
    fn at(self, level: Level) -> Labeled<Self> {
        match level {
            Level::Public => Labeled::Public(self),
            Level::Secret => Labeled::secret(self),
        }
    }
}

/// Panics when dropped, if armed. A second drop during that panic aborts the tests.
pub struct Bomb(bool);

impl Bomb {
    pub fn armed() -> Self {
        Self(true)
    }

    pub fn defused() -> Self {
        Self(false)
    }

    pub fn is_armed(&self) -> bool {
        self.0
    }
}

impl Drop for Bomb {
    fn drop(&mut self) {
        if self.0 {
            super::threads::fail();
        }
    }
}

impl ZeroizeOnDrop for Bomb {}
