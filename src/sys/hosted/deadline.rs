//! Deadlines on the monotonic clock.

use std::time::{Duration, Instant};

/// When a wait gives up.
pub(crate) enum Deadline {
    /// The call does not wait at all.
    Now,
    At(Instant),
    Never,
}

impl Deadline {
    /// A timeout too long for the clock never ends.
    pub(crate) fn after(timeout: Duration) -> Self {
        if timeout.is_zero() {
            return Self::Now;
        }
        Instant::now()
            .checked_add(timeout)
            .map_or(Self::Never, Self::At)
    }

    pub(crate) fn at(instant: Instant) -> Self {
        if instant <= Instant::now() {
            Self::Now
        } else {
            Self::At(instant)
        }
    }

    #[inline]
    pub(crate) fn has_passed(&self) -> bool {
        match self {
            Self::Now => true,
            Self::At(instant) => *instant <= Instant::now(),
            Self::Never => false,
        }
    }

    /// How long one sleep may last. The cap keeps it in range of every system's timer; the waiter
    /// just sleeps again.
    pub(super) fn sleep_limit(&self) -> Option<Duration> {
        const LONGEST: Duration = Duration::from_secs(24 * 60 * 60);
        match self {
            Self::Now => Some(Duration::ZERO),
            Self::At(instant) => Some(
                instant
                    .saturating_duration_since(Instant::now())
                    .min(LONGEST),
            ),
            Self::Never => None,
        }
    }
}
