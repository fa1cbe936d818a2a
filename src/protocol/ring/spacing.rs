//! Keeps the two ends of a stream out of each other's cache lines. This decides timing only.

#![forbid(unsafe_code)]

use core::hint::spin_loop;
use core::marker::PhantomData;

use crate::sys::UNDER_LOOM;

/// How far ahead to fetch: enough lines in flight to hide the trip from the other core.
const BYTES_AHEAD: usize = 512;
/// How long to pause for each message that passed without a wait: about 200 ns. So the pauses grow
/// in a stream that is faster than that, and shrink in a slower one.
const PAUSES_PER_MESSAGE: usize = 8;
/// The longest pause: a few microseconds. That is enough for the peer to get further ahead than we
/// prefetch, and too little for it to fill a ring of a thousand places.
const MOST_PAUSES: usize = 160;

/// The index `steps` places after `index`. Neither may be more than `N`. It avoids `%`,
/// because some chips have no division.
#[inline]
pub(super) const fn after<const N: usize>(index: usize, steps: usize) -> usize {
    match index + steps {
        sum if N.is_power_of_two() => sum & (N - 1),
        sum if sum >= N => sum - N,
        sum => sum,
    }
}

/// How one end keeps its distance from the other, in a ring of `N` places of type `P`.
pub(super) struct Spacing<P, const N: usize> {
    /// The index after the one at which this end last waited.
    resumed_at: usize,
    place: PhantomData<fn() -> P>,
}

impl<P, const N: usize> Spacing<P, N> {
    /// How many places ahead to fetch. It is 1 under loom, so that a model can afford a long ring.
    const AHEAD: usize = if UNDER_LOOM {
        1
    } else {
        BYTES_AHEAD / size_of::<P>()
    };
    /// Whether places are small, and the ring so long that its ends can keep well apart.
    const IS_LONG: bool = Self::AHEAD > 0 && N >= 8 * Self::AHEAD;

    pub(super) fn new() -> Self {
        Self {
            resumed_at: 0,
            place: PhantomData,
        }
    }

    /// The index to fetch while working at `index`.
    #[inline]
    pub(super) fn ahead_of(&self, index: usize) -> Option<usize> {
        Self::IS_LONG.then(|| after::<N>(index, Self::AHEAD))
    }

    /// Called before a wait. If an end has caught up with a stream, one cache line would bounce
    /// between the two cores for every message, so it first lets its peer get ahead. An end that
    /// also waited for its previous message is not in a stream, and does not pause.
    pub(super) fn fall_behind(&mut self, index: usize) {
        if Self::IS_LONG {
            let without_waiting = after::<N>(index, N - self.resumed_at);
            let pauses = without_waiting.min(MOST_PAUSES) * PAUSES_PER_MESSAGE;
            // A short ring would fill up meanwhile.
            (0..pauses.min(MOST_PAUSES).min(N / 4)).for_each(|_| spin_loop());
            self.resumed_at = after::<N>(index, 1);
        }
    }
}
