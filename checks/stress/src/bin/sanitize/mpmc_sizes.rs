//! `sync::mpmc` at sizes that a few threads never reach: long queues, long backlogs, many arms, and
//! messages of no size.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_lite::future::block_on;
use secrsl_prims::sync::mpmc::{self, Receiver, Select, Sender};

use crate::work::{check, exchange, in_parallel, message, repeat};

/// Enough that a close wakes them in many batches, and that their queue is a deep tree.
const WAITERS: usize = 200;

fn open<T>() -> (Sender<T>, Receiver<T>) {
    match fastrand::u8(..4) {
        0 => mpmc::unbounded(),
        size => mpmc::bounded([0, 3, 1 << 14][usize::from(size - 1)]),
    }
}

/// Polls and cancels futures in a random order, and then completes those that are left.
fn poll_at_random<F: Future>(make: impl Fn() -> F) -> Vec<F::Output> {
    let mut futures: Vec<Pin<Box<F>>> = (0..WAITERS).map(|_| Box::pin(make())).collect();
    let mut outputs = Vec::new();
    for _ in 0..4 * WAITERS {
        let Some(index) = fastrand::choice(0..futures.len()) else {
            break;
        };
        let mut context = Context::from_waker(Waker::noop());
        match futures[index].as_mut().poll(&mut context) {
            Poll::Ready(output) => outputs.push(output),
            Poll::Pending if fastrand::u8(..8) > 0 => continue,
            Poll::Pending => {}
        }
        drop(futures.swap_remove(index));
    }
    // Each future that is not being polled holds up one message, so all but one are cancelled.
    futures.truncate(1);
    outputs.extend(futures.into_iter().map(block_on));
    outputs
}

/// `try_iter` takes reserved messages, so their futures go back into the middle of the queue.
pub fn long_queues() -> usize {
    repeat(|| {
        let (tx, rx) = open();
        let receive = |rx: Receiver<_>| {
            let awaited = poll_at_random(|| rx.recv_async()).into_iter().flatten();
            awaited.chain(rx.try_iter()).map(check).count()
        };
        let (other_rx, taking_rx) = (rx.clone(), rx.clone());
        let jobs: [Box<dyn FnOnce() -> usize + Send>; 4] = [
            Box::new(move || receive(rx)),
            Box::new(move || receive(other_rx)),
            Box::new(move || taking_rx.try_iter().map(check).count()),
            Box::new(move || {
                poll_at_random(|| tx.send_async(message()));
                0
            }),
        ];
        in_parallel(jobs)
    })
}

/// The receiver starts late, so an unbounded buffer's chunks reach their greatest length.
fn long_backlog<T: Send>(make: fn() -> T, count: usize) -> usize {
    repeat(|| {
        let (tx, rx) = match fastrand::bool() {
            true => mpmc::unbounded(),
            false => mpmc::bounded(count / 2),
        };
        let send = move || (0..count).map_while(|_| tx.send(make()).ok()).count();
        exchange(send, || {
            while rx.len() < count / 2 {
                std::thread::yield_now();
            }
            rx.iter().count()
        })
    })
}

pub fn long_backlogs() -> usize {
    long_backlog(message, 5000) + long_backlog(|| 7_u8, 80_000) + long_backlog(|| (), 80_000)
}

/// The list of arms has to grow, and every other closure is too large to be stored in it.
pub fn many_arms() -> usize {
    repeat(|| {
        let (senders, receivers): (Vec<_>, Vec<_>) = (0..40).map(|_| open()).unzip();
        let send = |_| fastrand::choice(&senders)?.send(message()).ok();
        let receive = |_| {
            let arms = receivers.chunks(2).fold(Select::new(), |select, pair| {
                let large = [7_u8; 200];
                let select = select.recv(&pair[0], Result::ok);
                select.recv(&pair[1], move |received| {
                    received.ok().filter(|_| large == [7; 200])
                })
            });
            arms.wait().map(check)
        };
        exchange(
            || (0..50).filter_map(send).count(),
            || (0..50).filter_map(receive).count(),
        )
    })
}
