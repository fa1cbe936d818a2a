//! The other crates' buffered channels, each in its fastest form for the number of senders and
//! receivers.
//!
//! Here crossfire is measured for reference, and sets no target.

use secrsl_prims::Level;
use tokio::runtime::Runtime;

use super::ends::Spinning;
use super::peers::{CROSSFIRE_MPMC, CROSSFIRE_SINGLE, alone};
use super::threads::{self, Shape};
use super::{SEED, tasks};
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
        Contender::new(CROSSFIRE_SINGLE, move || {
            transfer::jobs(crossfire::spsc::bounded_blocking(capacity), SEED)
        })
        .for_reference(),
    ]
}

pub fn for_threads(shape: Shape, capacity: usize) -> Vec<Contender> {
    let crossfire = match shape.receivers {
        1 => Contender::new(CROSSFIRE_SINGLE, move || {
            threads::jobs(shape.senders(crossfire::mpsc::bounded_blocking(capacity)))
        }),
        _ => Contender::new(CROSSFIRE_MPMC, move || {
            threads::jobs(shape.ends(crossfire::mpmc::bounded_blocking(capacity)))
        }),
    };
    vec![
        Contender::new("kanal", move || {
            threads::jobs(shape.ends(kanal::bounded(capacity)))
        }),
        Contender::new("crossbeam", move || {
            threads::jobs(shape.ends(crossbeam_channel::bounded(capacity)))
        }),
        crossfire.for_reference(),
    ]
}

/// For one receiving task. flume can only hang with two or more, so here it runs on both runtimes.
pub fn for_tasks(runtime: &'static Runtime, senders: usize, capacity: usize) -> Vec<Contender> {
    let shape = Shape::new(senders, 1);
    let crossfire = move || match senders {
        1 => tasks::jobs(runtime, alone(crossfire::spsc::bounded_async(capacity))),
        _ => tasks::jobs(
            runtime,
            shape.senders(crossfire::mpsc::bounded_async(capacity)),
        ),
    };
    vec![
        Contender::new("tokio", move || {
            tasks::jobs(runtime, shape.senders(tokio::sync::mpsc::channel(capacity)))
        }),
        Contender::new("async-channel", move || {
            tasks::jobs(runtime, shape.ends(async_channel::bounded(capacity)))
        }),
        Contender::new("flume", move || {
            tasks::jobs(runtime, shape.ends(flume::bounded(capacity)))
        }),
        Contender::new(CROSSFIRE_SINGLE, crossfire).for_reference(),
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
