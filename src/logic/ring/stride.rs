//! Keeps the two ends of a stream out of each other's cache lines. This decides timing only.

#![forbid(unsafe_code)]

use core::hint::spin_loop;
use core::marker::PhantomData;

/// How far ahead to fetch: enough lines in flight to hide the trip from the other core.
const BYTES_AHEAD: usize = 1024;
/// About a microsecond, in which the peer gets further ahead than that.
const PAUSES: u32 = 64;

/// One end's pace through a ring of `N` places of type `P`.
pub(super) struct Stride<P, const N: usize> {
    /// The index after the one at which this end last waited.
    resumed_at: usize,
    place: PhantomData<fn() -> P>,
}

impl<P, const N: usize> Stride<P, N> {
    const AHEAD: usize = BYTES_AHEAD / size_of::<P>();
    /// Whether places are small, and the ring so long that its ends can keep well apart.
    const HAS_ROOM: bool = Self::AHEAD > 0 && N >= 4 * Self::AHEAD;

    pub(super) fn new() -> Self {
        Self {
            resumed_at: 0,
            place: PhantomData,
        }
    }

    /// The index to fetch while working at `index`.
    #[inline]
    pub(super) fn ahead_of(&self, index: usize) -> Option<usize> {
        Self::HAS_ROOM.then(|| (index + Self::AHEAD) % N)
    }

    /// Called before a wait. An end that has caught up with a stream would take each line from its
    /// peer several times over, so it first lets the peer get ahead. An end that also waited for its
    /// last message is not in a stream, and loses no time.
    #[inline]
    pub(super) fn fall_behind(&mut self, index: usize) {
        if Self::HAS_ROOM {
            if index != self.resumed_at {
                (0..PAUSES).for_each(|_| spin_loop());
            }
            self.resumed_at = (index + 1) % N;
        }
    }
}
