//! The channels that `sync::mpmc` is compared with.
//!
//! Those with many receivers set the target, and so does tokio's, which most servers use.
//! crossfire's single-consumer channels do less, so they are measured for reference.

use std::sync::Arc;

use tokio::runtime::Runtime;
use tokio::sync::{Mutex, mpsc};

use super::ends::NeverWaits;
use super::peers::{CROSSFIRE_MPMC, CROSSFIRE_SINGLE, alone};
use super::streams;
use super::threads::{self, Shape};
use crate::contender::Contender;

/// All but kanal, which has a target of its own.
pub fn bounded_for_tasks(
    runtime: &'static Runtime,
    shape: Shape,
    capacity: usize,
) -> Vec<Contender> {
    let mut peers = vec![
        streams::contender(CROSSFIRE_MPMC, runtime, move || {
            shape.ends(crossfire::mpmc::bounded_async::<u64>(capacity))
        }),
        // A receive of flume's can miss a wake-up, but the disconnect at the end wakes it.
        streams::contender("flume", runtime, move || {
            shape.ends(flume::bounded::<u64>(capacity))
        }),
        streams::contender("async-channel", runtime, move || {
            shape.ends(async_channel::bounded::<u64>(capacity))
        }),
    ];
    if shape.receivers > 1 {
        peers.push(streams::contender("tokio + Mutex", runtime, move || {
            let (tx, rx) = mpsc::channel::<u64>(capacity);
            shape.ends((tx, Arc::new(Mutex::new(rx))))
        }));
        return peers;
    }
    let tokio = streams::contender("tokio", runtime, move || {
        shape.senders(mpsc::channel::<u64>(capacity))
    });
    let single_consumer = match shape.senders {
        1 => streams::contender(CROSSFIRE_SINGLE, runtime, move || {
            alone(crossfire::spsc::bounded_async::<u64>(capacity))
        }),
        _ => streams::contender(CROSSFIRE_SINGLE, runtime, move || {
            shape.senders(crossfire::mpsc::bounded_async::<u64>(capacity))
        }),
    };
    peers.extend([tokio, single_consumer.for_reference()]);
    peers
}

pub fn kanal_for_tasks(runtime: &'static Runtime, shape: Shape, capacity: usize) -> Vec<Contender> {
    vec![streams::contender("kanal", runtime, move || {
        shape.ends(kanal::bounded_async::<u64>(capacity))
    })]
}

/// For one receiver. crossbeam has no async ends.
pub fn unbounded_for_tasks(runtime: &'static Runtime, shape: Shape) -> Vec<Contender> {
    vec![
        streams::contender("kanal", runtime, move || {
            let (tx, rx) = kanal::unbounded::<u64>();
            shape.senders((NeverWaits(tx), rx.to_async()))
        }),
        streams::contender(CROSSFIRE_MPMC, runtime, move || {
            let (tx, rx) = crossfire::mpmc::unbounded_async::<u64>();
            shape.senders((NeverWaits(tx), rx))
        }),
        streams::contender("tokio", runtime, move || {
            let (tx, rx) = mpsc::unbounded_channel::<u64>();
            shape.senders((NeverWaits(tx), rx))
        }),
        streams::contender(CROSSFIRE_SINGLE, runtime, move || {
            let (tx, rx) = crossfire::mpsc::unbounded_async::<u64>();
            shape.senders((NeverWaits(tx), rx))
        })
        .for_reference(),
    ]
}

/// For one receiver.
pub fn unbounded_for_threads(shape: Shape) -> Vec<Contender> {
    vec![
        Contender::new("crossbeam", move || {
            threads::jobs(shape.senders(crossbeam_channel::unbounded()))
        }),
        Contender::new("kanal", move || {
            threads::jobs(shape.senders(kanal::unbounded()))
        }),
        Contender::new(CROSSFIRE_MPMC, move || {
            threads::jobs(shape.senders(crossfire::mpmc::unbounded_blocking()))
        }),
        Contender::new("tokio", move || {
            threads::jobs(shape.senders(mpsc::unbounded_channel()))
        }),
        Contender::new(CROSSFIRE_SINGLE, move || {
            threads::jobs(shape.senders(crossfire::mpsc::unbounded_blocking()))
        })
        .for_reference(),
    ]
}
