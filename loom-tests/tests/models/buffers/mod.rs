//! `mpmc` with a bounded buffer.

mod selects;
mod tasks;
mod threads;

use std::sync::Arc;

use loom_tests::{Model, Outcome, Threads, Tracked, public, secret};
use secrsl_prims::channel::mpmc::{self, Receiver, Sender};
use secrsl_prims::wait::Wait;

const MODEL: Model = Model::preemptions(2);
const ONE_PREEMPTION: Model = Model::preemptions(1);

/// Checks `script` at capacities 1 and 2.
#[track_caller]
fn at_each_capacity(
    model: Model,
    expected: &[&str],
    script: impl Fn(u8) -> Threads + Send + Sync + 'static,
) {
    let script: Arc<dyn Fn(u8) -> Threads + Send + Sync> = Arc::new(script);
    for capacity in [1, 2] {
        let script = script.clone();
        model.reaches(expected, move || script(capacity));
    }
}

/// A buffer that holds `S1`, `P2`, `S3` and so on, up to `len`. It starts at its second slot, so it
/// wraps around as it fills.
fn holding<W: Wait>(len: u8, capacity: u8, wait: W) -> (Sender<Tracked, W>, Receiver<Tracked, W>) {
    let (tx, rx) = mpmc::bounded_with(capacity.into(), wait);
    tx.try_send(public(0)).unwrap();
    rx.try_recv().unwrap();
    for number in 1..=len {
        let label = if number % 2 == 1 { secret } else { public };
        tx.try_send(label(number)).unwrap();
    }
    (tx, rx)
}

/// A last step, which gives the newest message if the buffer is full.
fn newest_if_full<W: Wait>(rx: &Receiver<Tracked, W>) -> impl FnOnce() -> String + use<W> {
    let rx = rx.clone();
    move || rx.try_iter().nth(rx.capacity() - 1).outcome()
}
