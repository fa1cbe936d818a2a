//! Crowds on `mpmc`, at each capacity. A thread's wait node is on its stack and a future's
//! is on the heap; both are freed the moment that the wait ends, while the peer may still be waking
//! them. The last receiver frees the buffer while senders still arrive.

use std::convert::identity;
use std::pin::Pin;

use adapters::{Cancel, MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender};
use futures_lite::StreamExt;
use futures_lite::future::{self, block_on, poll_once};
use futures_sink::Sink;
use secrsl_prims::Labeled;

use crate::work::{Block, check, in_parallel, maybe_sleep, message, repeat, timeout, turns};

const THREADS_A_SIDE: usize = 3;

/// A rendezvous, every kind of buffer, and one that is long enough for the smallest messages to be
/// prefetched.
fn capacities<M: MpmcApi>() -> Vec<Option<usize>> {
    [&[Some(0), Some(1024)], M::BUFFERS].concat()
}

/// A type of message. Its size decides how a buffer prefetches, and how long its chunks are.
pub trait Message: Send + Sized + 'static {
    fn new() -> Labeled<Self>;
    fn check(message: Labeled<Self>);
}

impl Message for Block {
    fn new() -> Labeled<Self> {
        message()
    }

    fn check(message: Labeled<Self>) {
        check(message);
    }
}

/// Larger than a page.
pub struct Large(Labeled<Block>, [u8; 5000]);

impl Message for Large {
    fn new() -> Labeled<Self> {
        Labeled::Public(Self(message(), [fastrand::u8(..); 5000]))
    }

    fn check(message: Labeled<Self>) {
        let Self(block, padding) = message.declassify();
        assert!(padding == [padding[0]; 5000]);
        check(block);
    }
}

/// Only the first channel is waited on alone and without a limit, so the two cannot deadlock.
type Senders<M, T> = [<M as MpmcApi>::Sender<T>; 2];
type Receivers<M, T> = [<M as MpmcApi>::Receiver<T>; 2];
type SendOne<M, T> = fn(&Senders<M, T>);
type ReceiveOne<M, T> = fn(&Receivers<M, T>) -> Option<Labeled<T>>;

fn send_blocking<M: MpmcApi, T: Message>([tx, _]: &Senders<M, T>) {
    match fastrand::u8(..5) {
        0 => drop(tx.try_send(T::new())),
        1 => drop(tx.send_timeout(T::new(), timeout())),
        2 => drop(M::Sender::<T>::upgrade(&tx.downgrade()).map(|tx| tx.send(T::new()))),
        _ => drop(tx.send(T::new())),
    }
}

fn receive_blocking<M: MpmcApi, T: Message>([rx, _]: &Receivers<M, T>) -> Option<Labeled<T>> {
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
    maybe_sleep();
    std::thread::yield_now();
    output
}

fn send_async<M: MpmcApi, T: Message>([tx, _]: &Senders<M, T>) {
    match fastrand::u8(..4) {
        0 => {
            let mut send = Box::pin(tx.send_async(T::new()));
            drive(send.as_mut());
            send.as_mut().cancel().into_iter().for_each(T::check);
        }
        1 => {
            let mut sink = tx.clone().into_sink();
            drop(Pin::new(&mut sink).start_send(T::new()));
            drive(future::poll_fn(|context| {
                Pin::new(&mut sink).poll_flush(context)
            }));
        }
        _ => drop(drive(tx.send_async(T::new()))),
    }
}

fn receive_async<M: MpmcApi, T: Message>([first, second]: &Receivers<M, T>) -> Option<Labeled<T>> {
    match fastrand::u8(..4) {
        0 => drive(first.clone().into_stream().next())?,
        1 => drive(future::or(second.recv_async(), first.recv_async()))?.ok(),
        _ => drive(first.recv_async())?.ok(),
    }
}

fn wait<'a, M: MpmcApi, R>(select: impl MpmcSelect<'a, R, M>) -> Option<R> {
    match fastrand::u8(..4) {
        0 => select.try_wait(),
        1 => select.wait_timeout(timeout()),
        _ => Some(select.wait()),
    }
}

fn send_selected<M: MpmcApi, T: Message>([first, second]: &Senders<M, T>) {
    let (mut one, mut other): (Option<Labeled<T>>, Option<Labeled<T>>) =
        (Some(T::new()), Some(T::new()));
    wait(
        M::select()
            .send(first, &mut one, drop)
            .send(second, &mut other, drop),
    );
    one.into_iter().chain(other).for_each(T::check);
}

fn receive_selected<M: MpmcApi, T: Message>(
    [first, second]: &Receivers<M, T>,
) -> Option<Labeled<T>> {
    wait(M::select().recv(first, identity).recv(second, identity))?.ok()
}

/// Each thread leaves when it likes, and a few close the channel as they go.
fn crowd<M: MpmcApi, T: Message>(sends: &[SendOne<M, T>], receives: &[ReceiveOne<M, T>]) -> usize {
    let sender = |ends: Senders<M, T>| {
        turns().for_each(|()| sends[fastrand::usize(..sends.len())](&ends));
        if fastrand::u8(..8) == 0 {
            ends[0].close();
        }
        0
    };
    let receiver = |ends: Receivers<M, T>| {
        turns()
            .filter_map(|()| receives[fastrand::usize(..receives.len())](&ends))
            .map(T::check)
            .count()
    };
    let episode = |capacity: Option<usize>| {
        let other_capacity = fastrand::choice(capacities::<M>()).expect("there are several");
        let (first_tx, first_rx) = M::open(capacity);
        let (second_tx, second_rx) = M::open(other_capacity);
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
    repeat(|| capacities::<M>().into_iter().map(episode).sum())
}

pub fn threads<M: MpmcApi, T: Message>() -> usize {
    crowd::<M, T>(&[send_blocking::<M, T>], &[receive_blocking::<M, T>])
}

pub fn futures<M: MpmcApi, T: Message>() -> usize {
    crowd::<M, T>(&[send_async::<M, T>], &[receive_async::<M, T>])
}

pub fn selects<M: MpmcApi, T: Message>() -> usize {
    crowd::<M, T>(&[send_selected::<M, T>], &[receive_selected::<M, T>])
}

pub fn mixed<M: MpmcApi, T: Message>() -> usize {
    crowd::<M, T>(
        &[
            send_blocking::<M, T>,
            send_async::<M, T>,
            send_selected::<M, T>,
        ],
        &[
            receive_blocking::<M, T>,
            receive_async::<M, T>,
            receive_selected::<M, T>,
        ],
    )
}
