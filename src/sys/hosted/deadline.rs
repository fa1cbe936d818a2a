//! Deadlines on the monotonic clock, which is read only by a call that has to wait.

use core::cell::Cell;
use std::time::{Duration, Instant};

use super::clock;

/// When a wait gives up.
pub(crate) enum Deadline {
    /// The call does not wait at all.
    Now,
    Timed(Cell<Limit>),
    Never,
}

#[derive(Clone, Copy)]
pub(crate) enum Limit {
    /// Counted from the first time that it is asked.
    After(Duration),
    At(Instant),
}

impl Deadline {
    #[inline]
    pub(crate) fn after(timeout: Duration) -> Self {
        if timeout.is_zero() {
            return Self::Now;
        }
        Self::Timed(Cell::new(Limit::After(timeout)))
    }

    #[inline]
    pub(crate) fn at(instant: Instant) -> Self {
        Self::Timed(Cell::new(Limit::At(instant)))
    }

    #[inline]
    pub(crate) fn has_passed(&self) -> bool {
        match self {
            Self::Now => true,
            Self::Timed(limit) => time_left(limit).is_zero(),
            Self::Never => false,
        }
    }

    /// How long one sleep may last. The cap keeps it in range of every system's timer; the waiter
    /// just sleeps again.
    pub(super) fn sleep_limit(&self) -> Option<Duration> {
        const LONGEST: Duration = Duration::from_secs(24 * 60 * 60);
        match self {
            Self::Now => Some(Duration::ZERO),
            Self::Timed(limit) => Some(time_left(limit).min(LONGEST)),
            Self::Never => None,
        }
    }
}

/// With no clock there is no time left, so that a timed call gives its message back and does not
/// unwind in the middle of a round. A timeout too long for the clock never starts, and so never ends.
fn time_left(limit: &Cell<Limit>) -> Duration {
    match (clock::instant(), limit.get()) {
        (None, _) => Duration::ZERO,
        (Some(now), Limit::At(end)) => end.saturating_duration_since(now),
        (Some(now), Limit::After(timeout)) => {
            if let Some(end) = now.checked_add(timeout) {
                limit.set(Limit::At(end));
            }
            timeout
        }
    }
}
