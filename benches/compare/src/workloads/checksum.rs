//! Checks values where any receiver may get any message.
//!
//! The values are random, so one that is lost, doubled or changed alters their sum. Each carries
//! its level in its lowest bit, so any receiver can check that.

use std::sync::{Arc, Mutex, MutexGuard};

use secrsl_prims::Level;

use crate::measure::data::{Messages, Mismatch, check_level};

#[derive(Clone)]
pub struct Checksum {
    workers: usize,
    totals: Arc<Mutex<Totals>>,
}

#[derive(Default)]
struct Totals {
    reported: usize,
    sent: u64,
    received: u64,
}

impl Checksum {
    pub fn new(workers: usize) -> Self {
        Self {
            workers,
            totals: Arc::default(),
        }
    }

    /// Adds one worker's sums. The last worker to report compares the totals.
    pub fn report(&self, sent: u64, received: u64) -> Result<(), Mismatch> {
        let mut totals: MutexGuard<'_, Totals> = self.totals.lock().expect("no worker panics");
        totals.sent = totals.sent.wrapping_add(sent);
        totals.received = totals.received.wrapping_add(received);
        totals.reported += 1;
        if totals.reported % self.workers == 0 && totals.sent != totals.received {
            return Err(Mismatch::Value {
                sent: totals.sent,
                received: totals.received,
            });
        }
        Ok(())
    }
}

/// One sender's messages, and their sum.
pub struct Outgoing {
    messages: Messages,
    sum: u64,
}

impl Outgoing {
    pub fn new(seed: u64) -> Self {
        Self {
            messages: Messages::new(seed),
            sum: 0,
        }
    }

    #[inline]
    pub fn draw(&mut self) -> (u64, Level) {
        let (bits, level): (u64, Level) = self.messages.draw();
        let value: u64 = (bits << 1) | u64::from(level == Level::Secret);
        self.sum = self.sum.wrapping_add(value);
        (value, level)
    }

    pub fn report(self, checksum: &Checksum) -> Result<(), Mismatch> {
        checksum.report(self.sum, 0)
    }
}

/// The sum of what one receiver took.
#[derive(Default)]
pub struct Incoming {
    sum: u64,
    wrong_level: Option<Mismatch>,
}

impl Incoming {
    #[inline]
    pub fn note(&mut self, (value, level): (u64, Option<Level>)) {
        let sent: Level = if value & 1 == 1 {
            Level::Secret
        } else {
            Level::Public
        };
        if let Err(mismatch) = check_level(sent, level.unwrap_or(sent)) {
            self.wrong_level = Some(mismatch);
        }
        self.sum = self.sum.wrapping_add(value);
    }

    pub fn report(self, checksum: &Checksum) -> Result<(), Mismatch> {
        checksum
            .report(0, self.sum)
            .and(self.wrong_level.map_or(Ok(()), Err))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn deliver(tamper: impl Fn(&mut Vec<(u64, Level)>)) -> Result<(), Mismatch> {
        let (checksum, mut outgoing, mut incoming) =
            (Checksum::new(2), Outgoing::new(1), Incoming::default());
        let mut messages = (0..9).map(|_| outgoing.draw()).collect();
        tamper(&mut messages);
        for (value, level) in messages {
            incoming.note((value, Some(level)));
        }
        outgoing.report(&checksum).and(incoming.report(&checksum))
    }

    #[test]
    fn messages_may_arrive_in_any_order() {
        deliver(|messages| messages.reverse()).unwrap();
    }

    #[test]
    fn a_doubled_message_is_caught() {
        assert!(matches!(
            deliver(|messages| messages[0] = messages[1]),
            Err(Mismatch::Value { .. })
        ));
    }

    #[test]
    fn a_secret_that_arrives_public_is_caught() {
        assert!(matches!(
            deliver(|messages| messages[2].1 = Level::Public),
            Err(Mismatch::Level { .. })
        ));
    }
}
