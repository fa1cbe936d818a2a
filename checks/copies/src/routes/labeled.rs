//! The locks and channels that carry a level.

use futures::executor::block_on;
use futures::{SinkExt, StreamExt};
use secrsl_prims::channel::mpmc::{self, Select};
use secrsl_prims::channel::{lend, oneshot, rel_acq, rel_cas, ring};
use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level, typestate};

use super::{eventually, shared};
use crate::usage::Output;

/// What the receiving thread does with the key.
type Consumer<'a, T> = &'a dyn Fn(Labeled<&T>) -> Output;
type Receiving<T> = Box<dyn FnOnce(Consumer<'_, T>) -> Output + Send>;

pub struct Route<T> {
    pub name: &'static str,
    pub send: Box<dyn FnOnce(Labeled<T>) + Send>,
    pub receive: Receiving<T>,
}

pub fn all<T: Send + Sync + 'static, W: Wait>() -> Vec<Route<T>> {
    let wait = W::default();
    vec![
        route(
            "oneshot",
            oneshot::channel_with(wait),
            |tx, key| tx.send(key).unwrap(),
            |rx| rx.recv().unwrap(),
        ),
        route(
            "rel_acq",
            rel_acq::channel_with(wait),
            |mut tx, key| tx.send(key).unwrap(),
            |mut rx| rx.recv().unwrap(),
        ),
        route(
            "rel_cas",
            rel_cas::channel_with(wait),
            |mut tx, key| tx.send(key).unwrap(),
            |mut rx| rx.recv().unwrap(),
        ),
        route(
            "ring",
            ring::channel_with::<_, 4, _>(wait),
            |mut tx, key| tx.send(key).unwrap(),
            |mut rx| rx.recv().unwrap(),
        ),
        route(
            "typestate",
            typestate::channel_with(wait),
            |tx, key| drop(tx.send(key).unwrap()),
            |rx| rx.recv().unwrap().0,
        ),
        route(
            "mpmc",
            mpmc::channel_with(wait),
            |tx, key| tx.send(key).unwrap(),
            |rx| rx.recv().unwrap(),
        ),
        route(
            "mpmc, buffered",
            mpmc::bounded_with(4, wait),
            |tx, key| tx.send(key).unwrap(),
            |rx| rx.recv().unwrap(),
        ),
        route(
            "mpmc, from a sink",
            mpmc::channel_with(wait),
            |tx, key| block_on(Box::pin(tx.into_sink()).send(key)).unwrap(),
            |rx| rx.recv().unwrap(),
        ),
        route(
            "mpmc, from a boxed task",
            mpmc::channel_with(wait),
            |tx, key| block_on(Box::pin(async move { tx.send_async(key).await })).unwrap(),
            |rx| block_on(Box::pin(rx.recv_async())).unwrap(),
        ),
        route(
            "mpmc, to a stream",
            mpmc::channel_with(wait),
            |tx, key| tx.send(key).unwrap(),
            |rx| block_on(Box::pin(rx.into_stream()).next()).unwrap(),
        ),
        route(
            "Select",
            mpmc::channel_with(wait),
            |tx, key| {
                Select::new()
                    .send(&tx, &mut Some(key), Result::unwrap)
                    .wait()
            },
            |rx| Select::new().recv(&rx, Result::unwrap).wait(),
        ),
        route(
            "SpinLock",
            shared(SpinLock::new(None)),
            |lock, key| *lock.lock() = Some(key),
            |lock| eventually(|| lock.lock().take()),
        ),
        lent::<T, W>(),
    ]
}

/// The mutex holds `placeholder` before the key and after it.
pub fn mutex<T: Send + 'static, W: Wait>(placeholder: fn() -> T) -> Route<T> {
    route(
        "MixedMutex",
        shared(MixedMutex::with_wait(placeholder(), W::default())),
        |mutex, key| drop(mutex.replace(key)),
        move |mutex| {
            eventually(|| {
                let mut guard = mutex.lock();
                let arrived = guard.level() == Level::Secret;
                arrived.then(|| guard.replace(Labeled::Public(placeholder())))
            })
        },
    )
}

fn lent<T: Sync + 'static, W: Wait>() -> Route<T> {
    let (mut tx, mut rx) = lend::channel_with::<T, W>(W::default());
    Route {
        name: "lend",
        send: Box::new(move |key| tx.send(key.as_ref()).unwrap()),
        receive: Box::new(move |consume| rx.recv_with(consume).unwrap()),
    }
}

/// A route on which the key itself moves.
fn route<T: 'static, Tx: Send + 'static, Rx: Send + 'static>(
    name: &'static str,
    (tx, rx): (Tx, Rx),
    send: impl FnOnce(Tx, Labeled<T>) + Send + 'static,
    receive: impl FnOnce(Rx) -> Labeled<T> + Send + 'static,
) -> Route<T> {
    Route {
        name,
        send: Box::new(|key| send(tx, key)),
        receive: Box::new(|consume| consume(receive(rx).as_ref())),
    }
}
