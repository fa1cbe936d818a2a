//! Secrets in `mpmc`'s buffer. Each checkpoint is reached while the channel lives on.

use std::pin::Pin;
use std::task::{Context, Waker};

use futures_sink::Sink;
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{self, Receiver, Select, SendFuture, SendSink, Sender};
use secrsl_prims::wait::Wait;

use crate::futures::{block_on, next};
use crate::payload::{expect_public, expect_secret, refused, show, shown};
use crate::stack::on_clean_stack;
use crate::threads::{AMPLE, BRIEF, staggered};
use crate::{Group, Payload, Probe};

type Ends<T, W> = (Sender<T, W>, Option<Receiver<T, W>>);
type Steps<T, W> = fn(&dyn Probe, &mut Ends<T, W>);

pub(crate) fn add<T: Payload, W: Wait>(group: &mut Group<'_>) {
    let scenarios: [(&str, Steps<T, W>); 9] = [
        ("wraps around and is emptied", wraps_around),
        ("still holds public messages", still_holds_public_messages),
        ("is closed and drained", is_closed_and_drained),
        ("loses its last receiver", loses_its_last_receiver),
        ("is full, and gives secrets back", gives_secrets_back),
        ("is refilled by a future", is_refilled_by_a_future),
        ("is refilled by a thread", is_refilled_by_a_thread),
        ("is refilled by a sink", is_refilled_by_a_sink),
        ("refuses a sink", refuses_a_sink),
    ];
    for capacity in [1, 2, 64] {
        for (name, run) in scenarios {
            group.add(&format!("a buffer of {capacity} {name}"), move |probe| {
                let (tx, rx) = mpmc::bounded_with(capacity, W::default());
                let mut ends = (tx, Some(rx));
                on_clean_stack(|| run(probe, &mut ends));
                probe.checkpoint();
            });
        }
    }
}

const WAYS: usize = 5;

/// The message too is made on a clean stack, because a public `None` has unused bytes.
fn send<T: Payload, W: Wait>(tx: &Sender<T, W>, way: usize, make: &dyn Fn() -> Labeled<T>) {
    let is_sent = on_clean_stack(|| match way % WAYS {
        0 => tx.send(make()).is_ok(),
        1 => tx.send_timeout(make(), AMPLE).is_ok(),
        2 => block_on(tx.send_async(make())).is_ok(),
        3 => Select::new()
            .send(tx, &mut Some(make()), |sent| sent.is_ok())
            .wait(),
        _ => tx.try_send(make()).is_ok(),
    });
    assert!(is_sent);
}

fn receive<T: Payload, W: Wait>(rx: &Option<Receiver<T, W>>, way: usize) -> Labeled<T> {
    let rx = rx.as_ref().expect("the receiver is gone");
    on_clean_stack(|| match way % WAYS {
        0 => rx.recv().unwrap(),
        1 => rx.try_recv().unwrap(),
        2 => block_on(rx.recv_async()).unwrap(),
        3 => Select::new().recv(rx, Result::unwrap).wait(),
        _ => block_on(next(&mut rx.clone().into_stream())).unwrap(),
    })
}

fn fill<T: Payload, W: Wait>(tx: &Sender<T, W>, make: &dyn Fn() -> Labeled<T>) {
    while !tx.is_full() {
        send(tx, tx.len(), make);
    }
    show(tx);
}

fn public<T: Payload>() -> Labeled<T> {
    Labeled::Public(T::public())
}

/// Takes the public messages that filled the buffer, and the secret that waited behind them.
fn drain<T: Payload, W: Wait>(probe: &dyn Probe, capacity: usize, rx: &Option<Receiver<T, W>>) {
    (0..capacity).for_each(|way| expect_public(receive(rx, way)));
    expect_secret(probe, receive(rx, 0));
}

/// A send of a secret that waits on the heap, as it would in a task.
fn waiting_send<'a, T: Payload, W: Wait>(
    probe: &dyn Probe,
    tx: &'a Sender<T, W>,
) -> Pin<Box<SendFuture<'a, T, W>>> {
    let message = on_clean_stack(|| T::message(probe));
    let mut send = on_clean_stack(|| Box::pin(tx.send_async(message)));
    let mut context = Context::from_waker(Waker::noop());
    assert!(send.as_mut().poll(&mut context).is_pending());
    send
}

fn waiting_sink<T: Payload, W: Wait>(probe: &dyn Probe, tx: &Sender<T, W>) -> SendSink<T, W> {
    let mut sink = on_clean_stack(|| tx.clone().into_sink());
    Pin::new(&mut sink).start_send(T::message(probe)).unwrap();
    show(&sink);
    sink
}

fn wraps_around<T: Payload, W: Wait>(probe: &dyn Probe, (tx, rx): &mut Ends<T, W>) {
    fill(tx, &|| T::message(probe));
    for way in 0..WAYS {
        expect_secret(probe, receive(rx, way));
        send(tx, way, &|| T::message(probe));
    }
    (0..tx.capacity()).for_each(|way| expect_secret(probe, receive(rx, way)));
    probe.checkpoint();
    send(tx, 0, &public);
    expect_public(receive(rx, 0));
}

fn still_holds_public_messages<T: Payload, W: Wait>(probe: &dyn Probe, (tx, rx): &mut Ends<T, W>) {
    send(tx, 0, &|| T::message(probe));
    fill(tx, &public);
    expect_secret(probe, receive(rx, 0));
    probe.checkpoint();
    fill(tx, &public);
}

fn is_closed_and_drained<T: Payload, W: Wait>(probe: &dyn Probe, (tx, rx): &mut Ends<T, W>) {
    fill(tx, &|| T::message(probe));
    tx.close();
    (0..tx.capacity()).for_each(|way| expect_secret(probe, receive(rx, way)));
}

fn loses_its_last_receiver<T: Payload, W: Wait>(probe: &dyn Probe, (tx, rx): &mut Ends<T, W>) {
    fill(tx, &|| T::message(probe));
    *rx = None;
}

fn gives_secrets_back<T: Payload, W: Wait>(probe: &dyn Probe, (tx, _): &mut Ends<T, W>) {
    fill(tx, &public);
    let full = shown(tx.try_send(T::message(probe)).unwrap_err());
    let late = shown(tx.send_timeout(full.into_inner(), BRIEF).unwrap_err());
    expect_secret(probe, late.into_inner());
    let mut send = waiting_send(probe, tx);
    expect_secret(probe, send.as_mut().cancel().unwrap());
    probe.checkpoint();
}

fn is_refilled_by_a_future<T: Payload, W: Wait>(probe: &dyn Probe, (tx, rx): &mut Ends<T, W>) {
    fill(tx, &public);
    let _never_polled_again = waiting_send(probe, tx);
    drain(probe, tx.capacity(), rx);
    probe.checkpoint();
}

fn is_refilled_by_a_thread<T: Payload, W: Wait>(probe: &dyn Probe, (tx, rx): &mut Ends<T, W>) {
    for way in [0, 3] {
        fill(tx, &public);
        staggered(&mut || send(tx, way, &|| T::message(probe)), &mut || {
            drain(probe, tx.capacity(), rx);
        });
    }
}

fn is_refilled_by_a_sink<T: Payload, W: Wait>(probe: &dyn Probe, (tx, rx): &mut Ends<T, W>) {
    fill(tx, &public);
    drop(waiting_sink(probe, tx));
    let _lives_on = waiting_sink(probe, tx);
    drain(probe, tx.capacity(), rx);
    probe.checkpoint();
}

fn refuses_a_sink<T: Payload, W: Wait>(probe: &dyn Probe, (tx, rx): &mut Ends<T, W>) {
    fill(tx, &public);
    let mut sink = waiting_sink(probe, tx);
    *rx = None;
    let flush = std::future::poll_fn(|context| Pin::new(&mut sink).poll_flush(context));
    expect_secret(probe, refused(block_on(flush).unwrap_err()));
    probe.checkpoint();
}
