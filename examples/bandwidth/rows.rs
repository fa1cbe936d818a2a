//! The rows of the table: what each one runs in a slice.

use std::{hint, thread};

use secrsl_prims::Level;
use secrsl_prims::channel::{rel_acq, rel_cas, ring};
use secrsl_prims::wait::{Park, Spin, Wait};

use crate::measure::floor;
use crate::measure::slice::Job;
use crate::measure::transfer::{self, Receiving, Sending};
use crate::options::Waiting;
use crate::sc;

pub const RING_SLOTS: usize = 1024;

pub struct Row {
    pub name: &'static str,
    /// The size of a message. The floor carries none.
    pub bytes: Option<u64>,
    /// Makes a new channel and its two jobs, from a seed.
    pub jobs: Box<dyn Fn(u64) -> Vec<Job<()>>>,
}

impl Row {
    fn new(
        name: &'static str,
        bytes: Option<u64>,
        jobs: impl Fn(u64) -> Vec<Job<()>> + 'static,
    ) -> Self {
        Self {
            name,
            bytes,
            jobs: Box::new(jobs),
        }
    }
}

/// The paper's four channels, then the ring, which is not in the paper, and the floor.
pub fn all(waiting: Waiting, one_core: bool) -> Vec<Row> {
    match (waiting, one_core) {
        // The baseline and the floor cannot sleep, and on one core a spin lasts a whole time slice.
        (_, true) => with(Park, thread::yield_now),
        (Waiting::Park, false) => with(Park, hint::spin_loop),
        (Waiting::Spin, false) => with(Spin, hint::spin_loop),
    }
}

fn with(wait: impl Wait, relax: impl Fn() + Copy + Send + 'static) -> Vec<Row> {
    vec![
        Row::new("Rel/Acq", Some(4), move |seed: u64| {
            transfer::jobs::<u32, ()>(rel_acq::channel_with(wait), seed)
        }),
        Row::new("Rel/Acq", Some(8), move |seed: u64| {
            transfer::jobs::<u64, ()>(rel_acq::channel_with(wait), seed)
        }),
        Row::new("Rel/CAS", Some(4), move |seed: u64| {
            transfer::jobs::<u32, ()>(rel_cas::channel_with(wait), seed)
        }),
        Row::new("SC", Some(4), move |seed: u64| {
            let (tx, rx): (sc::Sender, sc::Receiver) = sc::channel();
            transfer::jobs(
                (Baseline { end: tx, relax }, Baseline { end: rx, relax }),
                seed,
            )
        }),
        Row::new("ring", Some(8), move |seed: u64| {
            transfer::jobs::<u64, ()>(ring::channel_with::<_, RING_SLOTS, _>(wait), seed)
        }),
        Row::new("floor", None, move |_| floor::jobs(relax)),
    ]
}

struct Baseline<End, Relax> {
    end: End,
    relax: Relax,
}

impl<Relax: Fn() + Send + 'static> Sending<u32> for Baseline<sc::Sender, Relax> {
    #[inline]
    fn put(&mut self, value: u32, level: Level) {
        self.end.send(value, level == Level::Secret, &self.relax);
    }
}

impl<Relax: Fn() + Send + 'static> Receiving<u32> for Baseline<sc::Receiver, Relax> {
    #[inline]
    fn take(&mut self) -> (u32, Option<Level>) {
        let (value, is_secret): (u32, bool) = self.end.recv(&self.relax);
        (
            value,
            Some(if is_secret {
                Level::Secret
            } else {
                Level::Public
            }),
        )
    }
}
