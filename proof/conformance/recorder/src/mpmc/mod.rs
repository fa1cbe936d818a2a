//! Records `mpmc`. Its locks are left to the lock's own proof, so each execution is split into the
//! traces of the buffer's two sides, and those of each wait node.

mod buffer;
mod log;
mod node;
pub mod queues;

use std::pin::pin;
use std::task::{Context, Waker};
use std::time::Duration;

use loom::thread;
use secrsl_prims::sync::mpmc::{self, Receiver, Select, Sender};

use self::Call::*;

/// No byte is zero, so a partial wipe shows.
const MESSAGE: u64 = u64::MAX;
/// Under loom any time is the same, and the timeout races every other step.
const SOON: Duration = Duration::from_secs(1);

/// For each scenario and first thread. These runs only gather traces, so they need not be all.
const MOST_EXECUTIONS: usize = 500;

#[derive(Clone, Copy, Debug)]
enum Call {
    Send,
    Recv,
    TrySend,
    TryRecv,
    SendUntil,
    RecvUntil,
    /// A future that is polled up to twice, and then dropped.
    PollSend,
    PollRecv,
    SelectSend,
    SelectRecv,
    Close,
}

/// A capacity, or `None` for unbounded; what each thread calls; and a bound on preemptions.
type Scenario = (Option<usize>, &'static [&'static [Call]], usize);

const SCENARIOS: &[Scenario] = &[
    (Some(0), &[&[Send], &[Recv]], 2),
    (None, &[&[Send; 5], &[Recv; 5]], 1),
    (Some(0), &[&[SendUntil], &[RecvUntil]], 2),
    (Some(0), &[&[SendUntil], &[PollRecv]], 2),
    (Some(0), &[&[PollSend], &[RecvUntil]], 2),
    (Some(0), &[&[SelectSend], &[SelectRecv]], 2),
    (Some(0), &[&[Recv, PollSend], &[Close]], 2),
    (Some(0), &[&[Send], &[PollSend], &[Recv, Close]], 1),
    (Some(1), &[&[Send, Send, PollSend], &[Recv, Recv]], 2),
    (Some(1), &[&[TrySend, SelectSend], &[PollRecv, TryRecv]], 2),
    (Some(3), &[&[Send; 5], &[Recv; 5]], 1),
    (Some(2), &[&[Send; 3], &[Recv; 2], &[Recv]], 1),
    (None, &[&[Send; 2], &[Send], &[Recv; 3]], 1),
];

/// Tries each thread as the first, because loom skips some schedules of any one order.
pub fn record() {
    log::start();
    for &(capacity, scripts, preemptions) in SCENARIOS {
        for first in 0..scripts.len() {
            let mut search = loom::model::Builder::new();
            search.preemption_bound = Some(preemptions);
            // Loom looks at this bound only when it comes to a checkpoint.
            (search.max_permutations, search.checkpoint_interval) = (Some(MOST_EXECUTIONS), 100);
            search.max_duration = None;
            search.check(move || execute(capacity, scripts, first));
        }
    }
    crate::printer::print_totals("mpmc Park");
}

/// The first ends outlive the traces, which thus leave out the last receiver's drop.
fn execute(capacity: Option<usize>, scripts: &'static [&'static [Call]], first: usize) {
    let (tx, rx) = capacity.map_or_else(mpmc::unbounded, mpmc::bounded);
    log::begin_execution(capacity, format!("{scripts:?}"));
    let part = |index: usize| {
        let (tx, rx) = (tx.clone(), rx.clone());
        move || {
            scripts[index]
                .iter()
                .for_each(|&call| perform(call, &tx, &rx))
        }
    };
    let others = (0..scripts.len()).filter(|&index| index != first);
    let (ours, others): (_, Vec<_>) = (part(first), others.map(part).collect());
    let spawned: Vec<_> = others.into_iter().map(thread::spawn).collect();
    ours();
    for thread in spawned {
        thread.join().expect("a panic ends the process");
    }
    log::end_execution();
}

fn perform(call: Call, tx: &Sender<u64>, rx: &Receiver<u64>) {
    log::begin_call(matches!(call, Send | Recv | SendUntil | RecvUntil));
    match call {
        Send => _ = tx.send(MESSAGE),
        Recv => _ = rx.recv(),
        TrySend => _ = tx.try_send(MESSAGE),
        TryRecv => _ = rx.try_recv(),
        SendUntil => _ = tx.send_timeout(MESSAGE, SOON),
        RecvUntil => _ = rx.recv_timeout(SOON),
        PollSend => poll_twice(tx.send_async(MESSAGE)),
        PollRecv => poll_twice(rx.recv_async()),
        SelectSend => _ = (Select::biased().send(tx, &mut Some(MESSAGE), drop)).wait_timeout(SOON),
        SelectRecv => _ = Select::biased().recv(rx, drop).wait_timeout(SOON),
        Close => tx.close(),
    }
    log::end_call();
}

fn poll_twice(future: impl Future) {
    let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
    _ = (0..2).any(|_| future.as_mut().poll(&mut context).is_ready());
}
