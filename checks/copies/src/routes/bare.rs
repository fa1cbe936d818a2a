//! The routes that must wipe a message whatever its type: `sync`'s, and `mpmc` with `Public`.

use std::fmt::Debug;

use secrsl_prims::channel;
use secrsl_prims::{Labeled, sync};

use super::{eventually, shared};
use crate::usage::Output;

/// What the receiving thread does with the message.
type Consumer<'a, T> = &'a dyn Fn(&T) -> Output;
type Receiving<T> = Box<dyn FnOnce(Consumer<'_, T>) -> Output + Send>;

pub struct Route<T> {
    pub name: &'static str,
    pub send: Box<dyn FnOnce(T) + Send>,
    pub receive: Receiving<T>,
}

pub fn all<T: Debug + Send + Sync + 'static>() -> Vec<Route<T>> {
    vec![
        as_public("mpmc as public", channel::mpmc::channel()),
        as_public("mpmc as public, buffered", channel::mpmc::bounded(4)),
        queue("sync::mpmc, no buffer", sync::mpmc::bounded(0)),
        queue("sync::mpmc, bounded", sync::mpmc::bounded(4)),
        queue("sync::mpmc, unbounded", sync::mpmc::unbounded()),
        route(
            "sync::oneshot",
            sync::oneshot::channel(),
            |tx, message| tx.send(message).unwrap(),
            |rx| rx.recv().unwrap(),
        ),
        watch(),
        route(
            "sync::Mutex",
            shared(sync::Mutex::new(None)),
            |mutex, message| drop(mutex.replace(Some(message))),
            |mutex| eventually(|| mutex.replace(None)),
        ),
    ]
}

/// For a control: a channel that does not wipe.
pub fn crossbeam<T: Send + 'static>() -> Route<T> {
    route(
        "crossbeam",
        crossbeam_channel::bounded(4),
        |tx, message| tx.send(message).unwrap(),
        |rx| rx.recv().unwrap(),
    )
}

fn as_public<T: Debug + Send + 'static>(
    name: &'static str,
    ends: (channel::mpmc::Sender<T>, channel::mpmc::Receiver<T>),
) -> Route<T> {
    route(
        name,
        ends,
        |tx, message| tx.send(Labeled::Public(message)).unwrap(),
        |rx| kept(rx).recv().unwrap().require_public().unwrap(),
    )
}

fn queue<T: Send + 'static>(
    name: &'static str,
    ends: (sync::mpmc::Sender<T>, sync::mpmc::Receiver<T>),
) -> Route<T> {
    route(
        name,
        ends,
        |tx, message| tx.send(message).unwrap(),
        |rx| kept(rx).recv().unwrap(),
    )
}

/// Never drops `end`, so its channel must wipe a message as it leaves, and not only at the end.
fn kept<End>(end: End) -> &'static End {
    Box::leak(Box::new(end))
}

/// The message is read where it lies, through a snapshot.
fn watch<T: Send + Sync + 'static>() -> Route<T> {
    let (tx, mut rx) = sync::watch::channel(None);
    Route {
        name: "sync::watch",
        send: Box::new(move |message| drop(tx.replace(Some(message)))),
        receive: Box::new(move |consume| {
            rx.changed().unwrap();
            consume(rx.borrow().as_ref().unwrap())
        }),
    }
}

/// A route on which the message itself moves.
fn route<T: 'static, Tx: Send + 'static, Rx: Send + 'static>(
    name: &'static str,
    (tx, rx): (Tx, Rx),
    send: impl FnOnce(Tx, T) + Send + 'static,
    receive: impl FnOnce(Rx) -> T + Send + 'static,
) -> Route<T> {
    Route {
        name,
        send: Box::new(|message| send(tx, message)),
        receive: Box::new(|consume| consume(&receive(rx))),
    }
}
