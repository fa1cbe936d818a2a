//! What a waiter does before it sleeps. This decides timing only, and touches no shared memory.

use core::cell::Cell;
use core::hint::spin_loop;
use std::thread::yield_now;
use std::time::{Duration, Instant};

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
        self.skips.replace(self.skips.get().saturating_sub(1)) == 0
    }

    /// It has not failed lately, and is not due for a spot check.
    #[inline]
    fn is_trusted(&self) -> bool {
        self.penalty.get() == 0 && self.successes.get() % 16 != 0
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
#[derive(Default)]
pub(crate) enum Pace {
    #[default]
    Start,
    Spinning {
        left: u32,
    },
    Yielding {
        since: Option<Instant>,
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
            _ => return self.give_way(),
        }
        spin_loop();
        true
    }

    /// Records that the wait is over.
    #[inline]
    pub(crate) fn succeed(&self) {
        match self {
            Self::Spinning { .. } => SPINNING.with(Habit::reward),
            Self::Yielding { .. } => YIELDING.with(Habit::reward),
            Self::Start | Self::Sleeping => {}
        }
    }

    #[inline]
    fn give_way(&mut self) -> bool {
        if let Self::Start | Self::Spinning { .. } = self {
            if matches!(self, Self::Spinning { .. }) {
                SPINNING.with(|habit| habit.punish(2047));
            }
            if !YIELDING.with(Habit::is_worth_trying) {
                *self = Self::Sleeping;
            } else if YIELDING.with(Habit::is_trusted) {
                // On a shared core one yield ends most waits, and the clock would add to each.
                *self = Self::Yielding { since: None };
                yield_now();
                return true;
            }
        }
        self.yield_by_the_clock()
    }

    #[cold]
    fn yield_by_the_clock(&mut self) -> bool {
        let since: Option<Instant> = match *self {
            Self::Sleeping => return false,
            Self::Yielding { since } => since,
            Self::Start | Self::Spinning { .. } => None,
        };
        let before: Instant = Instant::now();
        yield_now();
        let (since, now): (Instant, Instant) = (since.unwrap_or(before), Instant::now());
        *self = if now - before > LOST_SLICE {
            YIELDING.with(|habit| habit.punish(1023));
            Self::Sleeping
        } else if now - since > YIELD_WINDOW {
            YIELDING.with(|habit| habit.punish(15));
            Self::Sleeping
        } else {
            Self::Yielding { since: Some(since) }
        };
        true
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
        const FIRST_PAUSE: u32 = 16;
        const LOOKS: u32 = 6;
        if self.looks == LOOKS {
            return false;
        }
        (0..FIRST_PAUSE << self.looks).for_each(|_| spin_loop());
        self.looks += 1;
        true
    }
}
