//! One task serves a long queue of waiting tasks. Each rejoins the queue once it has been served.
//!
//! A receiver takes waiting messages without yielding, so a queue of senders drains and then refills.

use std::sync::{Arc, Mutex, MutexGuard};

use secrsl_prims::Level;
use secrsl_prims::channel::mpmc;
use tokio::runtime::Runtime;

use super::SEED;
use super::tasks::{ReceivingAsync, SendingAsync, current_thread};
use crate::contender::Contender;
use crate::measure::data::{Messages, Mismatch};
use crate::measure::slice::Job;
use crate::measure::transfer::CONNECTED;

#[derive(Clone, Copy)]
pub enum Waiting {
    Receivers,
    Senders,
}

/// One thread runs every task, and waiters are served in order, so messages arrive in the order drawn.
struct Sequence {
    outgoing: Messages,
    expected: Messages,
    verdict: Result<(), Mismatch>,
}

#[derive(Clone)]
struct Worker {
    tx: mpmc::Sender<u64>,
    rx: mpmc::Receiver<u64>,
    sequence: Arc<Mutex<Sequence>>,
}

impl Worker {
    fn sequence(&self) -> MutexGuard<'_, Sequence> {
        self.sequence.lock().expect("no task panics")
    }

    async fn run(mut self, sends: bool, rounds: u64) {
        for _ in 0..rounds {
            if sends {
                let (value, level): (u64, Level) = self.sequence().outgoing.draw();
                self.tx.put(value, level).await;
            } else {
                let (value, level): (u64, Option<Level>) = self.rx.take().await.expect(CONNECTED);
                let sequence: &mut Sequence = &mut self.sequence();
                sequence.verdict = sequence.verdict.and(sequence.expected.check(value, level));
            }
        }
    }
}

/// The queue is built once and lasts through every slice, so only its steady state is timed.
pub fn contender(name: &'static str, waiting: Waiting, tasks: usize) -> Contender {
    let (tx, rx): (mpmc::Sender<u64>, mpmc::Receiver<u64>) = mpmc::channel();
    let sequence: Sequence = Sequence {
        outgoing: Messages::new(SEED),
        expected: Messages::new(SEED),
        verdict: Ok(()),
    };
    let worker: Worker = Worker {
        tx,
        rx,
        sequence: Arc::new(Mutex::new(sequence)),
    };
    let waiters_send: bool = matches!(waiting, Waiting::Senders);
    let runtime: Arc<Runtime> = Arc::new(current_thread());
    runtime.block_on(async {
        for _ in 0..tasks {
            tokio::spawn(worker.clone().run(waiters_send, u64::MAX));
        }
        let_waiters_queue().await;
    });
    Contender::new(name, move || {
        let (runtime, worker): (Arc<Runtime>, Worker) = (Arc::clone(&runtime), worker.clone());
        vec![Job::new(move |rounds: u64| {
            runtime.block_on(async {
                tokio::spawn(worker.clone().run(!waiters_send, rounds))
                    .await
                    .expect("no task panics");
                // Rejoining the queue is part of a message's cost, so it belongs in this slice.
                let_waiters_queue().await;
            });
            worker.sequence().verdict
        })]
    })
}

/// A task spawned from inside the runtime runs after every task that is ready already.
async fn let_waiters_queue() {
    tokio::spawn(async {}).await.expect("no task panics");
}
