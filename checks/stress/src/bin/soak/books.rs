//! What each worker saw, and the audit of their sum.

use std::fmt;
use std::iter::Sum;
use std::sync::atomic::Ordering::Relaxed;

use crate::fail;
use crate::message::{FATES, Id};

/// A multiset of messages in constant space: different ones agree with a chance of about 2⁻⁶⁴.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tally {
    pub count: u64,
    fingerprints: u64,
}

impl Tally {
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
pub struct Books {
    pub made: Tally,
    /// Those that their senders were told had arrived.
    pub delivered: Tally,
    pub received: Tally,
    pub timeouts: u64,
    pub cancellations: u64,
    pub selects: u64,
    pub disconnects: u64,
}

impl Books {
    pub fn audit(&self) {
        let (delivered, received): (u64, u64) = (self.delivered.count, self.received.count);
        if self.delivered != self.received {
            fail(format_args!(
                "messages were lost or invented: {delivered} sent, {received} received"
            ));
        }
        let dropped: u64 = FATES
            .iter()
            .map(|fates| fates.dropped.load(Relaxed))
            .fold(0, u64::wrapping_add);
        if dropped != self.made.fingerprints {
            fail(format_args!("a message was not dropped exactly once"));
        }
    }
}

impl Sum for Books {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |mut total, books| {
            total.made.merge(books.made);
            total.delivered.merge(books.delivered);
            total.received.merge(books.received);
            total.timeouts += books.timeouts;
            total.cancellations += books.cancellations;
            total.selects += books.selects;
            total.disconnects += books.disconnects;
            total
        })
    }
}

impl fmt::Display for Books {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            made,
            received,
            timeouts,
            cancellations,
            selects,
            disconnects,
            ..
        } = self;
        writeln!(
            f,
            "{} messages delivered, {} taken back",
            received.count,
            made.count - received.count
        )?;
        write!(
            f,
            "{timeouts} timeouts and failed tries, {cancellations} cancellations, {selects} selects, {disconnects} disconnects"
        )
    }
}
