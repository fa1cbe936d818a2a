//! Secrets in `mpmc`'s buffer. Each checkpoint is reached while the channel lives on.

use std::pin::Pin;
use std::task::{Context, Waker};

use adapters::{Cancel, MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender};
use futures_sink::Sink;
use secrsl_prims::Labeled;

use crate::futures::{block_on, next};
use crate::payload::{expect_public, expect_secret, refused, show, shown};
use crate::stack::on_clean_stack;
use crate::threads::{AMPLE, BRIEF, staggered};
use crate::{Group, Payload, Probe};

type Ends<T, M> = (
    <M as MpmcApi>::Sender<T>,
    Option<<M as MpmcApi>::Receiver<T>>,
);
type Steps<T, M> = fn(&dyn Probe, &mut Ends<T, M>);

pub(crate) fn add<T: Payload, M: MpmcApi>(group: &mut Group<'_>) {
    let for_any_buffer: [(&str, Steps<T, M>); 4] = [
        (
            "is filled, refilled and emptied",
            is_refilled_and_emptied::<T, M>,
        ),
        (
            "still holds public messages",
            still_holds_public_messages::<T, M>,
        ),
        ("is closed and drained", is_closed_and_drained::<T, M>),
        ("loses its last receiver", loses_its_last_receiver::<T, M>),
    ];
    let for_a_full_buffer: [(&str, Steps<T, M>); 5] = [
        (
            "is full, and gives secrets back",
            gives_secrets_back::<T, M>,
        ),
        ("is refilled by a future", is_refilled_by_a_future::<T, M>),
        ("is refilled by a thread", is_refilled_by_a_thread::<T, M>),
        ("is refilled by a sink", is_refilled_by_a_sink::<T, M>),
        ("refuses a sink", refuses_a_sink::<T, M>),
    ];
    for &capacity in M::BUFFERS {
        let (buffer, more): (String, &[_]) = match capacity {
            Some(capacity) => (format!("a buffer of {capacity}"), &for_a_full_buffer),
            None => ("an unbounded buffer".to_owned(), &[]),
        };
        for &(name, run) in for_any_buffer.iter().chain(more) {
            group.add(&format!("{buffer} {name}"), move |probe| {
                let (tx, rx) = M::open(capacity);
                let mut ends = (tx, Some(rx));
                on_clean_stack(|| run(probe, &mut ends));
                probe.checkpoint();
            });
        }
    }
}

/// The capacity, or for an unbounded buffer a backlog that fills several chunks.
fn filled_len<T>(tx: &impl MpmcEnd) -> usize {
    let backlog = ((16 << 10) / size_of::<T>()).max(70);
    tx.capacity().unwrap_or(backlog)
}

const WAYS: usize = 5;

/// The message too is made on a clean stack, because a public `None` has unused bytes.
fn send<T: Payload, M: MpmcApi>(tx: &M::Sender<T>, way: usize, make: &dyn Fn() -> Labeled<T>) {
    let is_sent = on_clean_stack(|| match way % WAYS {
        0 => tx.send(make()).is_ok(),
        1 => tx.send_timeout(make(), AMPLE).is_ok(),
        2 => block_on(tx.send_async(make())).is_ok(),
        3 => M::select()
            .send(tx, &mut Some(make()), |sent| sent.is_ok())
            .wait(),
        _ => tx.try_send(make()).is_ok(),
    });
    assert!(is_sent);
}

fn receive<T: Payload, M: MpmcApi>(rx: &Option<M::Receiver<T>>, way: usize) -> Labeled<T> {
    let rx = rx.as_ref().expect("the receiver is gone");
    on_clean_stack(|| match way % WAYS {
        0 => rx.recv().unwrap(),
        1 => rx.try_recv().unwrap(),
        2 => block_on(rx.recv_async()).unwrap(),
        3 => M::select().recv(rx, Result::unwrap).wait(),
        _ => block_on(next(&mut rx.clone().into_stream())).unwrap(),
    })
}

fn fill<T: Payload, M: MpmcApi>(tx: &M::Sender<T>, make: &dyn Fn() -> Labeled<T>) {
    while tx.len() < filled_len::<T>(tx) {
        send::<T, M>(tx, tx.len(), make);
    }
    show(tx);
}

fn public<T: Payload>() -> Labeled<T> {
    Labeled::Public(T::public())
}

/// Takes the public messages that filled the buffer, and the secret that waited behind them.
fn drain<T: Payload, M: MpmcApi>(probe: &dyn Probe, capacity: usize, rx: &Option<M::Receiver<T>>) {
    (0..capacity).for_each(|way| expect_public(receive::<T, M>(rx, way)));
    expect_secret(probe, receive::<T, M>(rx, 0));
}

/// A send of a secret that waits on the heap, as it would in a task.
fn waiting_send<'a, T: Payload, S: MpmcSender<T>>(
    probe: &dyn Probe,
    tx: &'a S,
) -> Pin<Box<S::Future<'a>>> {
    let message = on_clean_stack(|| T::message(probe));
    let mut send = on_clean_stack(|| Box::pin(tx.send_async(message)));
    let mut context = Context::from_waker(Waker::noop());
    assert!(send.as_mut().poll(&mut context).is_pending());
    send
}

fn waiting_sink<T: Payload, S: MpmcSender<T>>(probe: &dyn Probe, tx: &S) -> S::Sink {
    let mut sink = on_clean_stack(|| tx.clone().into_sink());
    Pin::new(&mut sink).start_send(T::message(probe)).unwrap();
    show(&sink);
    sink
}

fn is_refilled_and_emptied<T: Payload, M: MpmcApi>(probe: &dyn Probe, (tx, rx): &mut Ends<T, M>) {
    fill::<T, M>(tx, &|| T::message(probe));
    for way in 0..WAYS {
        expect_secret(probe, receive::<T, M>(rx, way));
        send::<T, M>(tx, way, &|| T::message(probe));
    }
    (0..filled_len::<T>(tx)).for_each(|way| expect_secret(probe, receive::<T, M>(rx, way)));
    probe.checkpoint();
    send::<T, M>(tx, 0, &public);
    expect_public(receive::<T, M>(rx, 0));
}

fn still_holds_public_messages<T: Payload, M: MpmcApi>(
    probe: &dyn Probe,
    (tx, rx): &mut Ends<T, M>,
) {
    send::<T, M>(tx, 0, &|| T::message(probe));
    fill::<T, M>(tx, &public);
    expect_secret(probe, receive::<T, M>(rx, 0));
    probe.checkpoint();
    fill::<T, M>(tx, &public);
}

fn is_closed_and_drained<T: Payload, M: MpmcApi>(probe: &dyn Probe, (tx, rx): &mut Ends<T, M>) {
    fill::<T, M>(tx, &|| T::message(probe));
    tx.close();
    (0..filled_len::<T>(tx)).for_each(|way| expect_secret(probe, receive::<T, M>(rx, way)));
}

fn loses_its_last_receiver<T: Payload, M: MpmcApi>(probe: &dyn Probe, (tx, rx): &mut Ends<T, M>) {
    fill::<T, M>(tx, &|| T::message(probe));
    *rx = None;
}

fn gives_secrets_back<T: Payload, M: MpmcApi>(probe: &dyn Probe, (tx, _): &mut Ends<T, M>) {
    fill::<T, M>(tx, &public);
    let full = shown(tx.try_send(T::message(probe)).unwrap_err());
    let late = shown(tx.send_timeout(full.into_inner(), BRIEF).unwrap_err());
    expect_secret(probe, late.into_inner());
    let mut send = waiting_send(probe, tx);
    expect_secret(probe, send.as_mut().cancel().unwrap());
    probe.checkpoint();
}

fn is_refilled_by_a_future<T: Payload, M: MpmcApi>(probe: &dyn Probe, (tx, rx): &mut Ends<T, M>) {
    fill::<T, M>(tx, &public);
    let _never_polled_again = waiting_send(probe, tx);
    drain::<T, M>(probe, filled_len::<T>(tx), rx);
    probe.checkpoint();
}

fn is_refilled_by_a_thread<T: Payload, M: MpmcApi>(probe: &dyn Probe, (tx, rx): &mut Ends<T, M>) {
    for way in [0, 3] {
        fill::<T, M>(tx, &public);
        staggered(
            &mut || send::<T, M>(tx, way, &|| T::message(probe)),
            &mut || {
                drain::<T, M>(probe, filled_len::<T>(tx), rx);
            },
        );
    }
}

fn is_refilled_by_a_sink<T: Payload, M: MpmcApi>(probe: &dyn Probe, (tx, rx): &mut Ends<T, M>) {
    fill::<T, M>(tx, &public);
    drop(waiting_sink(probe, tx));
    let _lives_on = waiting_sink(probe, tx);
    drain::<T, M>(probe, filled_len::<T>(tx), rx);
    probe.checkpoint();
}

fn refuses_a_sink<T: Payload, M: MpmcApi>(probe: &dyn Probe, (tx, rx): &mut Ends<T, M>) {
    fill::<T, M>(tx, &public);
    let mut sink = waiting_sink(probe, tx);
    *rx = None;
    let flush = std::future::poll_fn(|context| Pin::new(&mut sink).poll_flush(context));
    expect_secret(probe, refused(block_on(flush).unwrap_err()));
    probe.checkpoint();
}
