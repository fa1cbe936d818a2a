//! The other crates' channels at capacity 0, each in its fastest form for the number of senders and
//! receivers.
//!
//! They carry a bare `u64` with no level and no wiping, which is their fastest case: kanal, for one,
//! passes a value of that size in place of a pointer.

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use fibre::{
    mpmc::rendezvous as fibre_mpmc, mpsc::rendezvous as fibre_mpsc, spsc::rendezvous as fibre_spsc,
};
use secrsl_prims::Level;
use tokio::runtime::Runtime;

use super::threads::{self, Shape};
use super::{SEED, pipeline, tasks};
use crate::contender::{Contender, contender};
use crate::measure::transfer::{self, Receiving};

/// crossfire's channels for many receivers, which do the same work as `mpmc`.
pub const CROSSFIRE_MPMC: &str = "crossfire MPMC";
/// Its SPSC and MPSC channels.
pub const CROSSFIRE_SINGLE: &str = "crossfire single-consumer";

/// kanal counts the cores once, on the first thread that needs to know. If that thread were pinned
/// it would count one, and take its single-core path for the rest of the run. crossfire asks its
/// users for this call.
pub fn count_cores_before_pinning() {
    crossfire::detect_backoff_cfg();
    let (_tx, rx): (kanal::Sender<u64>, kanal::Receiver<u64>) = kanal::bounded(0);
    rx.recv_timeout(Duration::from_millis(10))
        .expect_err("nobody sends");
}

pub fn crossbeam() -> Contender {
    contender!(
        "crossbeam",
        transfer::jobs(crossbeam_channel::bounded(0), SEED)
    )
}

pub fn for_two_threads() -> Vec<Contender> {
    vec![
        contender!("kanal", transfer::jobs(kanal::bounded(0), SEED)),
        contender!("fibre", transfer::jobs(fibre_spsc::rendezvous(), SEED)),
        crossbeam(),
        contender!("flume", transfer::jobs(flume::bounded(0), SEED)),
        contender!("std", transfer::jobs(mpsc::sync_channel(0), SEED)),
    ]
}

pub fn for_threads(shape: Shape) -> Vec<Contender> {
    let mut peers: Vec<Contender> = vec![
        contender!("kanal", threads::jobs(shape.ends(kanal::bounded(0)))),
        contender!(
            "crossbeam",
            threads::jobs(shape.ends(crossbeam_channel::bounded(0)))
        ),
        contender!("flume", threads::jobs(shape.ends(flume::bounded(0)))),
    ];
    peers.extend(match shape.receivers {
        1 => [
            contender!(
                "fibre",
                threads::jobs(shape.senders(fibre_mpsc::rendezvous()))
            ),
            contender!("std", threads::jobs(shape.senders(mpsc::sync_channel(0)))),
        ],
        _ => [
            contender!("fibre", threads::jobs(shape.ends(fibre_mpmc::rendezvous()))),
            contender!("std", threads::jobs(shape.ends(std_with_shared_receiver()))),
        ],
    });
    peers
}

pub fn for_pipeline() -> Vec<Contender> {
    vec![
        Contender::new("kanal", || pipeline::jobs(|| kanal::bounded(0))),
        Contender::new("fibre", || pipeline::jobs(fibre_spsc::rendezvous)),
        Contender::new("crossbeam", || {
            pipeline::jobs(|| crossbeam_channel::bounded(0))
        }),
        Contender::new("flume", || pipeline::jobs(|| flume::bounded(0))),
        Contender::new("std", || pipeline::jobs(|| mpsc::sync_channel(0))),
    ]
}

/// crossbeam-channel and std have no async ends.
pub fn for_tasks(runtime: &'static Runtime, shape: Shape) -> Vec<Contender> {
    let mut peers: Vec<Contender> = vec![
        contender!(
            "kanal",
            tasks::jobs(runtime, shape.ends(kanal::bounded_async(0)))
        ),
        match (shape.senders, shape.receivers) {
            (1, 1) => contender!(
                "fibre",
                tasks::jobs(runtime, alone(fibre_spsc::rendezvous_async()))
            ),
            _ => contender!(
                "fibre",
                tasks::jobs(runtime, shape.ends(fibre_mpmc::rendezvous_async()))
            ),
        },
    ];
    // flume 0.12 can hang on several workers: a woken receive that finds no message rejoins the
    // queue without checking it again, and so misses a sender that came in between.
    if runtime.metrics().num_workers() == 1 {
        peers.push(contender!(
            "flume",
            tasks::jobs(runtime, shape.ends(flume::bounded(0)))
        ));
    }
    peers
}

pub fn alone<Tx, Rx>((tx, rx): (Tx, Rx)) -> (Vec<Tx>, Vec<Rx>) {
    (vec![tx], vec![rx])
}

/// std's receiver is unique, and the Rust book shares it this way.
type SharedReceiver = Arc<Mutex<mpsc::Receiver<u64>>>;

fn std_with_shared_receiver() -> (mpsc::SyncSender<u64>, SharedReceiver) {
    let (tx, rx): (mpsc::SyncSender<u64>, mpsc::Receiver<u64>) = mpsc::sync_channel(0);
    (tx, Arc::new(Mutex::new(rx)))
}

impl Receiving<u64> for SharedReceiver {
    fn take(&mut self) -> (u64, Option<Level>) {
        self.lock().expect("no receiver panics").take()
    }
}
