//! Several sending threads, several receiving threads, or both, on one channel.

use std::fmt;

use secrsl_prims::Level;

use super::checksum::{Checksum, Incoming, Outgoing};
use crate::measure::slice::{Job, Laps};
use crate::measure::transfer::{Receiving, Sending};

/// How many threads or tasks send, and how many receive.
#[derive(Clone, Copy)]
pub struct Shape {
    pub senders: usize,
    pub receivers: usize,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} → {}", self.senders, self.receivers)
    }
}

impl Shape {
    pub const fn new(senders: usize, receivers: usize) -> Self {
        Self { senders, receivers }
    }

    /// Its part of a case's name.
    pub fn name(self) -> String {
        format!("{}+{}", self.senders, self.receivers)
    }

    pub fn ends<Tx: Clone, Rx: Clone>(self, (tx, rx): (Tx, Rx)) -> (Vec<Tx>, Vec<Rx>) {
        (vec![tx; self.senders], vec![rx; self.receivers])
    }

    /// For a channel whose receiver is unique.
    pub fn senders<Tx: Clone, Rx>(self, (tx, rx): (Tx, Rx)) -> (Vec<Tx>, Vec<Rx>) {
        (vec![tx; self.senders], vec![rx])
    }
}

/// One job for each end. The ends of each side share the rounds evenly.
pub fn jobs<L: Laps>(
    (senders, receivers): (Vec<impl Sending<u64>>, Vec<impl Receiving<u64>>),
) -> Vec<Job<L>> {
    let checksum: Checksum = Checksum::new(senders.len() + receivers.len());
    let (sender_count, receiver_count): (u64, u64) = (senders.len() as u64, receivers.len() as u64);
    let mut jobs: Vec<Job<L>> = Vec::new();
    for (mut tx, seed) in senders.into_iter().zip(0..) {
        let checksum: Checksum = checksum.clone();
        jobs.push(Job::new(move |rounds: u64| {
            let mut outgoing: Outgoing = Outgoing::new(seed);
            let mut laps: L = L::start(rounds / sender_count);
            for _ in 0..rounds / sender_count {
                let (value, level): (u64, Level) = outgoing.draw();
                tx.put(value, level);
                laps.lap();
            }
            outgoing.report(&checksum).map(|()| laps)
        }));
    }
    for mut rx in receivers {
        let checksum: Checksum = checksum.clone();
        jobs.push(Job::new(move |rounds: u64| {
            let mut incoming: Incoming = Incoming::default();
            for _ in 0..rounds / receiver_count {
                incoming.note(rx.take());
            }
            incoming.report(&checksum).map(|()| L::start(0))
        }));
    }
    jobs
}
