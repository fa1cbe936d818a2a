//! What a waiter does before it sleeps. This decides timing only, and touches no shared memory.

use core::cell::Cell;
use core::hint::spin_loop;
use std::thread::yield_now;
use std::time::Duration;

use super::clock;

/// About 10 µs: less than a sleep costs, and enough for a peer that is running on another core.
const SPINS: u32 = 400;
/// Outlasts a wake-up, so that two ends do not keep falling asleep in turn.
const YIELD_WINDOW: Duration = Duration::from_micros(60);
/// A yield this long gave a whole time slice to some other work.
const LOST_SLICE: Duration = Duration::from_micros(700);

std::thread_local! {
    static SPINNING: Habit = const { Habit::new() };
    static YIELDING: Habit = const { Habit::new() };
}

/// Whether a way of waiting has paid off on this thread. Each failure skips it for more waits.
struct Habit {
    penalty: Cell<u32>,
    skips: Cell<u32>,
    successes: Cell<u32>,
}

impl Habit {
    const fn new() -> Self {
        Self {
            penalty: Cell::new(0),
            skips: Cell::new(0),
            successes: Cell::new(0),
        }
    }

    #[inline]
    fn is_worth_trying(&self) -> bool {
        let skips = self.skips.get();
        if skips > 0 {
            self.skips.set(skips - 1);
        }
        skips == 0
    }

    #[inline]
    fn has_failed(&self) -> bool {
        self.penalty.get() > 0
    }

    /// It has not failed lately, and is not due for a spot check.
    #[inline]
    fn is_trusted(&self) -> bool {
        !self.has_failed() && self.successes.get() % 16 != 0
    }

    #[inline]
    fn reward(&self) {
        self.successes.set(self.successes.get().wrapping_add(1));
        self.penalty.set(self.penalty.get() / 4);
    }

    fn punish(&self, most_skips: u32) {
        self.skips.set(self.penalty.get().min(most_skips));
        self.penalty
            .set((self.penalty.get() * 8 + 1).min(most_skips));
    }
}

/// Paces a wait for a peer: spin, then yield, then sleep.
///
/// Spinning is wasted when the peer shares our core, and yielding when it is far off or the core
/// is busy, so each is left out while it keeps failing.
#[derive(Clone, Copy, Default)]
pub(crate) enum Pace {
    #[default]
    Start,
    Spinning {
        left: u32,
    },
    Yielding {
        since: Option<Duration>,
    },
    Sleeping,
}

impl Pace {
    /// Waits a moment, or returns `false` if it is time to sleep.
    #[inline]
    pub(crate) fn pause(&mut self) -> bool {
        match self {
            Self::Start if SPINNING.with(Habit::is_worth_trying) => {
                *self = Self::Spinning { left: SPINS };
            }
            Self::Spinning { left } if *left > 0 => *left -= 1,
            _ => {
                *self = self.give_way();
                return !matches!(self, Self::Sleeping);
            }
        }
        spin_loop();
        true
    }

    /// Records that the wait is over.
    #[inline]
    pub(crate) fn succeed(&self) {
        match self {
            // This is between a message and its answer, so it stores nothing while all is well.
            Self::Spinning { .. } if SPINNING.with(Habit::has_failed) => {
                SPINNING.with(Habit::reward)
            }
            Self::Yielding { .. } => YIELDING.with(Habit::reward),
            Self::Start | Self::Spinning { .. } | Self::Sleeping => {}
        }
    }

    /// Yields if that is still worthwhile. By value, so that a spinner's count stays in a register.
    #[inline]
    fn give_way(self) -> Self {
        if let Self::Spinning { .. } = self {
            SPINNING.with(|habit| habit.punish(2047));
        }
        match self {
            Self::Sleeping => self,
            Self::Yielding { since } => Self::yield_by_the_clock(since),
            _ if !YIELDING.with(Habit::is_worth_trying) => Self::Sleeping,
            // On a shared core one yield ends most waits, and the clock would add to each.
            _ if YIELDING.with(Habit::is_trusted) => {
                yield_now();
                Self::Yielding { since: None }
            }
            _ => Self::yield_by_the_clock(None),
        }
    }

    #[cold]
    fn yield_by_the_clock(since: Option<Duration>) -> Self {
        let before = clock::now();
        yield_now();
        let Some((before, now)) = before.zip(clock::now()) else {
            return Self::Sleeping;
        };
        let since = since.unwrap_or(before);
        if now - before > LOST_SLICE {
            YIELDING.with(|habit| habit.punish(1023));
            Self::Sleeping
        } else if now - since > YIELD_WINDOW {
            YIELDING.with(|habit| habit.punish(15));
            Self::Sleeping
        } else {
            Self::Yielding { since: Some(since) }
        }
    }
}

/// Paces a wait for a lock. Each look takes the holder's cache line away, so looks grow rarer.
#[derive(Default)]
pub(crate) struct Backoff {
    looks: u32,
}

impl Backoff {
    /// Waits a moment, or returns `false` if it is time to sleep.
    pub(crate) fn pause(&mut self) -> bool {
        const FIRST_PAUSE: u32 = 32;
        const LOOKS: u32 = 5;
        if self.looks == LOOKS {
            return false;
        }
        (0..FIRST_PAUSE << self.looks).for_each(|_| spin_loop());
        self.looks += 1;
        true
    }
}
