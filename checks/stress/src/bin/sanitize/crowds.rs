//! Crowds on `mpmc`, at each capacity. A thread's place in the queue is on its stack and a future's
//! is on the heap; both are freed the moment that the wait ends, while the peer may still be waking
//! them. The last receiver frees the buffer while senders still arrive.

use std::convert::identity;
use std::pin::Pin;

use futures_lite::StreamExt;
use futures_lite::future::{self, block_on, poll_once};
use futures_sink::Sink;
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{self, Receiver, Select, Sender};
use secrsl_prims::wait::Wait;

use crate::work::{Block, check, dawdle, in_parallel, message, repeat, timeout, turns};

const THREADS_A_SIDE: usize = 3;
const CAPACITIES: [usize; 4] = [0, 1, 2, 64];

/// Only the first channel is waited on alone and without a limit, so the two cannot deadlock.
type Senders<W> = [Sender<Block, W>; 2];
type Receivers<W> = [Receiver<Block, W>; 2];
type SendOne<W> = fn(&Senders<W>);
type ReceiveOne<W> = fn(&Receivers<W>) -> Option<Labeled<Block>>;

fn send_blocking<W: Wait>([tx, _]: &Senders<W>) {
    match fastrand::u8(..5) {
        0 => drop(tx.try_send(message())),
        1 => drop(tx.send_timeout(message(), timeout())),
        2 => drop(tx.downgrade().upgrade().map(|tx| tx.send(message()))),
        _ => drop(tx.send(message())),
    }
}

fn receive_blocking<W: Wait>([rx, _]: &Receivers<W>) -> Option<Labeled<Block>> {
    match fastrand::u8(..4) {
        0 => rx.try_recv().ok(),
        1 => rx.recv_timeout(timeout()).ok(),
        _ => rx.recv().ok(),
    }
}

/// Completes `future` or cancels it, and frees its memory at once.
fn drive<R>(future: impl Future<Output = R>) -> Option<R> {
    let mut future: Pin<Box<_>> = Box::pin(future);
    if fastrand::bool() {
        return Some(block_on(future));
    }
    let output: Option<R> = block_on(poll_once(&mut future));
    dawdle();
    std::thread::yield_now();
    output
}

fn send_async<W: Wait>([tx, _]: &Senders<W>) {
    match fastrand::u8(..4) {
        0 => {
            let mut send = Box::pin(tx.send_async(message()));
            drive(send.as_mut());
            send.as_mut().cancel().into_iter().for_each(check);
        }
        1 => {
            let mut sink = tx.clone().into_sink();
            drop(Pin::new(&mut sink).start_send(message()));
            drive(future::poll_fn(|context| {
                Pin::new(&mut sink).poll_flush(context)
            }));
        }
        _ => drop(drive(tx.send_async(message()))),
    }
}

fn receive_async<W: Wait>([first, second]: &Receivers<W>) -> Option<Labeled<Block>> {
    match fastrand::u8(..4) {
        0 => drive(first.clone().into_stream().next())?,
        1 => drive(future::or(second.recv_async(), first.recv_async()))?.ok(),
        _ => drive(first.recv_async())?.ok(),
    }
}

fn wait<R>(select: Select<'_, R>) -> Option<R> {
    match fastrand::u8(..4) {
        0 => select.try_wait(),
        1 => select.wait_timeout(timeout()),
        _ => Some(select.wait()),
    }
}

fn send_selected<W: Wait>([first, second]: &Senders<W>) {
    let (mut one, mut other): (Option<Labeled<Block>>, Option<Labeled<Block>>) =
        (Some(message()), Some(message()));
    wait(
        Select::new()
            .send(first, &mut one, drop)
            .send(second, &mut other, drop),
    );
    one.into_iter().chain(other).for_each(check);
}

fn receive_selected<W: Wait>([first, second]: &Receivers<W>) -> Option<Labeled<Block>> {
    wait(Select::new().recv(first, identity).recv(second, identity))?.ok()
}

/// Each thread leaves when it likes, and a few close the channel as they go.
fn crowd<W: Wait>(sends: &[SendOne<W>], receives: &[ReceiveOne<W>]) -> usize {
    let sender = |ends: Senders<W>| {
        turns().for_each(|()| sends[fastrand::usize(..sends.len())](&ends));
        if fastrand::u8(..8) == 0 {
            ends[0].close();
        }
        0
    };
    let receiver = |ends: Receivers<W>| {
        turns()
            .filter_map(|()| receives[fastrand::usize(..receives.len())](&ends))
            .map(check)
            .count()
    };
    let episode = |capacity: usize| {
        let other_capacity = CAPACITIES[fastrand::usize(..CAPACITIES.len())];
        let (first_tx, first_rx) = mpmc::bounded_with(capacity, W::default());
        let (second_tx, second_rx) = mpmc::bounded_with(other_capacity, W::default());
        let mut jobs: Vec<Box<dyn FnOnce() -> usize + Send>> = Vec::new();
        for (senders, receivers) in std::iter::repeat_n(
            ([first_tx, second_tx], [first_rx, second_rx]),
            THREADS_A_SIDE,
        ) {
            jobs.push(Box::new(move || sender(senders)));
            jobs.push(Box::new(move || receiver(receivers)));
        }
        in_parallel(jobs)
    };
    repeat(|| CAPACITIES.into_iter().map(episode).sum())
}

pub fn threads<W: Wait>() -> usize {
    crowd::<W>(&[send_blocking], &[receive_blocking])
}

pub fn futures<W: Wait>() -> usize {
    crowd::<W>(&[send_async], &[receive_async])
}

pub fn selects<W: Wait>() -> usize {
    crowd::<W>(&[send_selected], &[receive_selected])
}

pub fn mixed<W: Wait>() -> usize {
    crowd::<W>(
        &[send_blocking, send_async, send_selected],
        &[receive_blocking, receive_async, receive_selected],
    )
}
