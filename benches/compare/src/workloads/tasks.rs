//! Sending and receiving tasks on a tokio runtime.

use std::pin::Pin;
use std::sync::LazyLock;

use secrsl_prims::Level;
use secrsl_prims::channel::mpmc;
use tokio::runtime::{Builder, Runtime};

use super::checksum::{Checksum, Incoming, Outgoing};
use crate::contender::Contender;
use crate::measure::data::Mismatch;
use crate::measure::slice::{Job, Laps};
use crate::measure::transfer::{CONNECTED, label, open};

static CURRENT_THREAD: LazyLock<Runtime> = LazyLock::new(current_thread);
static MULTI_THREAD: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_multi_thread().build().expect("tokio starts"));

/// Each with its name. Force one on a thread that is not pinned, because its workers inherit that.
pub static RUNTIMES: [(&str, &LazyLock<Runtime>); 2] = [
    ("current-thread", &CURRENT_THREAD),
    ("multi-thread", &MULTI_THREAD),
];

pub fn current_thread() -> Runtime {
    Builder::new_current_thread().build().expect("tokio starts")
}

pub trait SendingAsync: Send + 'static {
    fn put(&mut self, value: u64, level: Level) -> impl Future<Output = ()> + Send;
}

pub trait ReceivingAsync: Send + 'static {
    /// `None` once the senders are gone.
    fn take(&mut self) -> impl Future<Output = Option<(u64, Option<Level>)>> + Send;
}

impl SendingAsync for mpmc::Sender<u64> {
    async fn put(&mut self, value: u64, level: Level) {
        self.send_async(label(value, level)).await.expect(CONNECTED);
    }
}

impl ReceivingAsync for mpmc::Receiver<u64> {
    async fn take(&mut self) -> Option<(u64, Option<Level>)> {
        self.recv_async().await.ok().map(open)
    }
}

/// It is boxed so that tokio's machinery is compiled once, and not for every channel.
pub type Task = Work<'static, ()>;

/// A contender whose slice spawns what `tasks` makes for its number of rounds, and waits for them.
pub fn contender(
    name: &'static str,
    runtime: &'static Runtime,
    tasks: impl Fn(u64) -> Vec<Task> + Copy + Send + 'static,
) -> Contender {
    let jobs = move || vec![Job::new(move |rounds| run_all(runtime, tasks(rounds)))];
    Contender::new(name, jobs).with_process_cpu()
}

pub fn run_all(runtime: &Runtime, tasks: Vec<Task>) -> Result<(), Mismatch> {
    let handles: Vec<_> = tasks.into_iter().map(|task| runtime.spawn(task)).collect();
    runtime.block_on(async {
        let mut verdict = Ok(());
        for handle in handles {
            verdict = verdict.and(handle.await.expect("no task panics"));
        }
        verdict
    })
}

/// One end, and what its task does with it. It is a trait object for the reason that a `Task` is.
trait Worker<L>: Send {
    fn run<'a>(&'a mut self, rounds: u64, checksum: &'a Checksum) -> Work<'a, L>;
}

type Work<'a, L> = Pin<Box<dyn Future<Output = Result<L, Mismatch>> + Send + 'a>>;

struct Sender<Tx> {
    tx: Tx,
    seed: u64,
    senders: u64,
}

impl<Tx: SendingAsync, L: Laps> Worker<L> for Sender<Tx> {
    fn run<'a>(&'a mut self, rounds: u64, checksum: &'a Checksum) -> Work<'a, L> {
        let share = rounds / self.senders;
        Box::pin(async move {
            let mut outgoing = Outgoing::new(self.seed);
            let mut laps = L::start(share);
            for _ in 0..share {
                let (value, level) = outgoing.draw();
                self.tx.put(value, level).await;
                laps.lap();
            }
            outgoing.report(checksum).map(|()| laps)
        })
    }
}

struct Receiver<Rx> {
    rx: Rx,
    receivers: u64,
}

impl<Rx: ReceivingAsync, L: Laps> Worker<L> for Receiver<Rx> {
    fn run<'a>(&'a mut self, rounds: u64, checksum: &'a Checksum) -> Work<'a, L> {
        let share = rounds / self.receivers;
        Box::pin(async move {
            let mut incoming = Incoming::default();
            for _ in 0..share {
                incoming.note(self.rx.take().await.expect(CONNECTED));
            }
            incoming.report(checksum).map(|()| L::start(0))
        })
    }
}

/// A single job, which spawns a task for each end and waits for them all.
pub fn jobs<L: Laps + FromIterator<L>>(
    runtime: &'static Runtime,
    (txs, rxs): (Vec<impl SendingAsync>, Vec<impl ReceivingAsync>),
) -> Vec<Job<L>> {
    let (senders, receivers) = (txs.len() as u64, rxs.len() as u64);
    let mut workers: Vec<Box<dyn Worker<L>>> = Vec::new();
    for rx in rxs {
        workers.push(Box::new(Receiver { rx, receivers }));
    }
    for (tx, seed) in txs.into_iter().zip(0..) {
        workers.push(Box::new(Sender { tx, seed, senders }));
    }
    vec![spawning(runtime, workers)]
}

fn spawning<L: Laps + FromIterator<L>>(
    runtime: &'static Runtime,
    mut workers: Vec<Box<dyn Worker<L>>>,
) -> Job<L> {
    let checksum = Checksum::new(workers.len());
    Job::new(move |rounds| {
        let spawn = |mut worker: Box<dyn Worker<L>>| {
            let checksum = checksum.clone();
            // A task hands its end back, so that the channel stays connected.
            runtime.spawn(async move { (worker.run(rounds, &checksum).await, worker) })
        };
        let tasks: Vec<_> = workers.drain(..).map(spawn).collect();
        runtime.block_on(async {
            let mut results = Vec::new();
            for task in tasks {
                let (result, worker) = task.await.expect("no task panics");
                workers.push(worker);
                results.push(result);
            }
            results.into_iter().collect()
        })
    })
}
