//! Sending and receiving tasks on a tokio runtime.

use std::sync::LazyLock;

use secrsl_prims::Level;
use secrsl_prims::channel::mpmc;
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

use super::ledger::{Incoming, Ledger, Outgoing};
use crate::measure::data::Mismatch;
use crate::measure::slice::{Job, Laps};
use crate::measure::transfer::{CONNECTED, label, open};

pub static CURRENT_THREAD: LazyLock<Runtime> = LazyLock::new(current_thread);
pub static MULTI_THREAD: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_multi_thread().build().expect("tokio starts"));

pub fn current_thread() -> Runtime {
    Builder::new_current_thread().build().expect("tokio starts")
}

pub trait SendingAsync: Send + 'static {
    fn put(&mut self, value: u64, level: Level) -> impl Future<Output = ()> + Send;
}

pub trait ReceivingAsync: Send + 'static {
    fn take(&mut self) -> impl Future<Output = (u64, Option<Level>)> + Send;
}

impl SendingAsync for mpmc::Sender<u64> {
    async fn put(&mut self, value: u64, level: Level) {
        self.send_async(label(value, level)).await.expect(CONNECTED);
    }
}

impl ReceivingAsync for mpmc::Receiver<u64> {
    async fn take(&mut self) -> (u64, Option<Level>) {
        open(self.recv_async().await.expect(CONNECTED))
    }
}

/// A task hands its end back, so that the channel stays connected.
type Task<End, L> = JoinHandle<(End, Result<L, Mismatch>)>;

/// A single job, which spawns a task for each end and waits for them all.
pub fn jobs<Tx: SendingAsync, Rx: ReceivingAsync, L: Laps + FromIterator<L>>(
    runtime: &'static Runtime,
    (mut senders, mut receivers): (Vec<Tx>, Vec<Rx>),
) -> Vec<Job<L>> {
    let ledger: Ledger = Ledger::new(senders.len() + receivers.len());
    vec![Job::new(move |rounds: u64| {
        let (sends, receives): (u64, u64) = (
            rounds / senders.len() as u64,
            rounds / receivers.len() as u64,
        );
        let receiving: Vec<Task<Rx, L>> = receivers
            .drain(..)
            .map(|rx: Rx| runtime.spawn(receive(rx, receives, ledger.clone())))
            .collect();
        let sending: Vec<Task<Tx, L>> = senders
            .drain(..)
            .zip(0..)
            .map(|(tx, seed)| runtime.spawn(send(tx, seed, sends, ledger.clone())))
            .collect();
        runtime.block_on(async {
            let mut results: Vec<Result<L, Mismatch>> = join(sending, &mut senders).await;
            results.extend(join(receiving, &mut receivers).await);
            results.into_iter().collect()
        })
    })]
}

async fn join<End, L>(tasks: Vec<Task<End, L>>, ends: &mut Vec<End>) -> Vec<Result<L, Mismatch>> {
    let mut results: Vec<Result<L, Mismatch>> = Vec::new();
    for task in tasks {
        let (end, result): (End, Result<L, Mismatch>) = task.await.expect("no task panics");
        ends.push(end);
        results.push(result);
    }
    results
}

async fn send<Tx: SendingAsync, L: Laps>(
    mut tx: Tx,
    seed: u64,
    rounds: u64,
    ledger: Ledger,
) -> (Tx, Result<L, Mismatch>) {
    let mut outgoing: Outgoing = Outgoing::new(seed);
    let mut laps: L = L::start(rounds);
    for _ in 0..rounds {
        let (value, level): (u64, Level) = outgoing.draw();
        tx.put(value, level).await;
        laps.lap();
    }
    (tx, outgoing.settle(&ledger).map(|()| laps))
}

async fn receive<Rx: ReceivingAsync, L: Laps>(
    mut rx: Rx,
    rounds: u64,
    ledger: Ledger,
) -> (Rx, Result<L, Mismatch>) {
    let mut incoming: Incoming = Incoming::default();
    for _ in 0..rounds {
        incoming.note(rx.take().await);
    }
    (rx, incoming.settle(&ledger).map(|()| L::start(0)))
}
