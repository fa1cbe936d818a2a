//! What each worker saw, and the audit of their sum.

use std::fmt;
use std::iter::Sum;
use std::sync::atomic::Ordering::Relaxed;

use crate::message::{DROPS, Id};
use crate::{CAPACITIES, fail};

/// A multiset of messages in constant space: different ones agree with a chance of about 2⁻⁶⁴.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tally {
    pub count: u64,
    fingerprints: u64,
}

impl Tally {
    pub const EMPTY: Self = Self {
        count: 0,
        fingerprints: 0,
    };

    pub fn record(&mut self, id: Id) {
        self.merge(Self {
            count: 1,
            fingerprints: id.fingerprint(),
        });
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.fingerprints = self.fingerprints.wrapping_add(other.fingerprints);
    }
}

#[derive(Default)]
pub struct Counts {
    pub made: Tally,
    /// Those that their senders were told had arrived.
    pub delivered: Tally,
    pub received: Tally,
    /// Those that were in a buffer when its last receiver went.
    pub abandoned: Tally,
    /// How many were received at each of the `CAPACITIES`.
    pub by_capacity: [u64; CAPACITIES.len()],
    pub timeouts: u64,
    pub cancellations: u64,
    pub selects: u64,
    pub disconnects: u64,
}

impl Counts {
    pub fn audit(&self) {
        let mut accounted_for = self.received;
        accounted_for.merge(self.abandoned);
        if self.delivered != accounted_for {
            fail(format_args!(
                "messages were lost or invented: {} sent, {} received, {} abandoned",
                self.delivered.count, self.received.count, self.abandoned.count
            ));
        }
        let dropped: u64 = DROPS
            .iter()
            .map(|drops| drops.dropped.load(Relaxed))
            .fold(0, u64::wrapping_add);
        if dropped != self.made.fingerprints {
            fail(format_args!("a message was not dropped exactly once"));
        }
    }
}

impl Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |mut total, counts| {
            total.made.merge(counts.made);
            total.delivered.merge(counts.delivered);
            total.received.merge(counts.received);
            for (sum, count) in total.by_capacity.iter_mut().zip(counts.by_capacity) {
                *sum += count;
            }
            total.timeouts += counts.timeouts;
            total.cancellations += counts.cancellations;
            total.selects += counts.selects;
            total.disconnects += counts.disconnects;
            total
        })
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            made,
            delivered,
            received,
            abandoned,
            by_capacity,
            timeouts,
            cancellations,
            selects,
            disconnects,
        } = self;
        writeln!(
            f,
            "{} messages received, {} abandoned in a buffer, {} taken back",
            received.count,
            abandoned.count,
            made.count - delivered.count
        )?;
        writeln!(f, "received at capacities {CAPACITIES:?}: {by_capacity:?}")?;
        write!(
            f,
            "{timeouts} timeouts and failed tries, {cancellations} cancellations, {selects} selects, {disconnects} disconnects"
        )
    }
}
