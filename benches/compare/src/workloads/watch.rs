//! One current value with many readers.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::AcqRel;

use secrsl_prims::{Level, sync};
use tokio::runtime::Runtime;
use tokio::sync::Notify;

use super::SEED;
use super::tasks::{self, ReceivingAsync, SendingAsync, Task};
use crate::contender::Contender;
use crate::measure::data::{Messages, check_value};
use crate::measure::slice::Job;

const READERS: usize = 100;
const VALUE: u64 = 0x5eed;

/// Ours, then tokio's. A round borrows the value, reads it and lets go.
pub fn borrowing() -> (Contender, Vec<Contender>) {
    let ours = Contender::new("sync", || {
        let ends = sync::watch::channel(VALUE);
        vec![Job::checking(move || {
            check_value(VALUE, *black_box(&ends).1.borrow())
        })]
    });
    let tokio = Contender::new("tokio", || {
        let ends = tokio::sync::watch::channel(VALUE);
        vec![Job::checking(move || {
            check_value(VALUE, *black_box(&ends).1.borrow())
        })]
    });
    (ours, vec![tokio])
}

/// Ours, then tokio's. A round replaces the value, and ends once every reader has read it.
pub fn changing(runtime: &'static Runtime) -> (Contender, Vec<Contender>) {
    let ours = tasks::contender("sync", runtime, |rounds| {
        broadcast(sync::watch::channel(VALUE), rounds)
    });
    let tokio = tasks::contender("tokio", runtime, |rounds| {
        broadcast(tokio::sync::watch::channel(VALUE), rounds)
    });
    (ours, vec![tokio])
}

/// Tells the writer when every reader has read the latest value, so that none is skipped.
#[derive(Default)]
struct Progress {
    reads: AtomicUsize,
    all_have_read: Notify,
}

fn broadcast(
    (mut tx, rx): (impl SendingAsync, impl ReceivingAsync + Clone),
    rounds: u64,
) -> Vec<Task> {
    let progress = Arc::<Progress>::default();
    let mut tasks: Vec<Task> = Vec::new();
    for mut rx in vec![rx; READERS] {
        let progress = Arc::clone(&progress);
        tasks.push(Box::pin(async move {
            let (mut expected, mut verdict) = (Messages::new(SEED), Ok(()));
            while let Some((value, level)) = rx.take().await {
                verdict = verdict.and(expected.check(value, level));
                if (progress.reads.fetch_add(1, AcqRel) + 1) % READERS == 0 {
                    progress.all_have_read.notify_one();
                }
            }
            verdict
        }));
    }
    tasks.push(Box::pin(async move {
        let mut outgoing = Messages::new(SEED);
        for _ in 0..rounds {
            let (value, level) = outgoing.draw();
            tx.put(value, level).await;
            progress.all_have_read.notified().await;
        }
        Ok(())
    }));
    tasks
}

impl SendingAsync for sync::watch::Sender<u64> {
    async fn put(&mut self, value: u64, _: Level) {
        drop(self.replace(value));
    }
}

impl ReceivingAsync for sync::watch::Receiver<u64> {
    async fn take(&mut self) -> Option<(u64, Option<Level>)> {
        self.changed_async().await.ok()?;
        Some((*self.borrow_and_update(), None))
    }
}

impl SendingAsync for tokio::sync::watch::Sender<u64> {
    async fn put(&mut self, value: u64, _: Level) {
        self.send_replace(value);
    }
}

impl ReceivingAsync for tokio::sync::watch::Receiver<u64> {
    async fn take(&mut self) -> Option<(u64, Option<Level>)> {
        self.changed().await.ok()?;
        Some((*self.borrow_and_update(), None))
    }
}
