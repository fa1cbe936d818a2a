//! The other crates' buffered channels, each in its flavour that best suits the parties.
//!
//! crossfire is measured and reported beside the targets, and is no part of them.

use secrsl_prims::Level;

use super::SEED;
use super::ends::Spinning;
use crate::contender::Contender;
use crate::measure::slice::Job;
use crate::measure::transfer::{self, Receiving, Sending};

pub fn for_two_threads(capacity: usize) -> Vec<Contender> {
    vec![
        Contender::new("kanal", move || {
            transfer::jobs(kanal::bounded(capacity), SEED)
        }),
        Contender::new("crossbeam", move || {
            transfer::jobs(crossbeam_channel::bounded(capacity), SEED)
        }),
        Contender::new("crossfire", move || {
            transfer::jobs(crossfire::spsc::bounded_blocking(capacity), SEED)
        })
        .beside_the_target(),
    ]
}

/// rtrb's own benchmarks pause once between two tries. A user who backs off for longer leaves the
/// other end's cache lines alone, and may be faster for it.
pub fn rtrb(capacity: usize) -> Vec<Contender> {
    let contender = |(name, pauses)| {
        Contender::new(name, move || {
            let (tx, rx) = rtrb::RingBuffer::new(capacity);
            transfer::jobs((Spinning(tx, pauses), Spinning(rx, pauses)), SEED)
        })
    };
    [
        ("rtrb", 1),
        ("rtrb, 32 pauses", 32),
        ("rtrb, 256 pauses", 256),
    ]
    .map(contender)
    .into()
}

/// The two jobs of a slice in which no message is secret.
pub fn all_public((tx, rx): (impl Sending<u64>, impl Receiving<u64>)) -> Vec<Job<()>> {
    transfer::jobs((AllPublic(tx), AllPublic(rx)), SEED)
}

struct AllPublic<End>(End);

impl<Tx: Sending<u64>> Sending<u64> for AllPublic<Tx> {
    #[inline]
    fn put(&mut self, value: u64, _: Level) {
        self.0.put(value, Level::Public);
    }
}

impl<Rx: Receiving<u64>> Receiving<u64> for AllPublic<Rx> {
    #[inline]
    fn take(&mut self) -> (u64, Option<Level>) {
        let (value, level) = self.0.take();
        assert!(
            level == Some(Level::Public),
            "a public message arrived secret"
        );
        (value, None)
    }
}
