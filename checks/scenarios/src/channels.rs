//! Every way of sending and receiving on each channel that carries values.

use std::hint::black_box;
use std::thread;
use std::time::Instant;

use adapters::{MpmcApi, MpmcReceiver, MpmcSelect, MpmcSender};
use secrsl_prims::Labeled;
use secrsl_prims::channel::{SendError, SendTimeoutError, TrySendError};
use secrsl_prims::channel::{oneshot, rel_acq, rel_cas, ring};
use secrsl_prims::typestate::{self, Next, Zero};
use secrsl_prims::wait::Wait;

use crate::futures::{block_on, next};
use crate::payload::{refused, show, shown};
use crate::rounds::{Channel, Kind, RecvFn, SendFn};
use crate::stack::on_clean_stack;
use crate::threads::{AMPLE, retry};
use crate::{Group, Payload};

/// The ways of receiving that the reusable channels have in common, though through no trait.
macro_rules! common_recvs {
    () => {
        [
            ("recv", |rx| rx.recv().unwrap()),
            ("recv_timeout", |rx| rx.recv_timeout(AMPLE).unwrap()),
            ("recv_deadline", |rx| rx.recv_deadline(later()).unwrap()),
            ("iter", |rx| rx.iter().next().unwrap()),
            ("try_recv", |rx| retry(|| rx.try_recv().ok())),
        ]
    };
}

/// Likewise for the channels whose sender can give up.
macro_rules! common_sends {
    () => {
        [
            ("send", |tx, message| tx.send(message).map_err(refused)),
            ("send_timeout", |tx, message| {
                tx.send_timeout(message, AMPLE).map_err(refused_in_time)
            }),
            ("send_deadline", |tx, message| {
                tx.send_deadline(message, later()).map_err(refused_in_time)
            }),
        ]
    };
}

pub(crate) fn add<T: Payload, W: Wait>(group: &mut Group<'_>) {
    add_oneshot::<T, W>(group);
    add_typestate::<T, W>(group);
    Channel {
        name: "rel_acq",
        kind: Kind::Reusable,
        open: || rel_acq::channel_with::<T, W>(W::default()),
        sends: &[("send", |tx, message| tx.send(message).map_err(refused))],
        recvs: &common_recvs!(),
    }
    .add_to(group);
    Channel {
        name: "rel_cas",
        kind: Kind::Reusable,
        open: || rel_cas::channel_with::<T, W>(W::default()),
        sends: &common_sends!(),
        recvs: &common_recvs!(),
    }
    .add_to(group);
    Channel {
        name: "ring",
        kind: Kind::Buffered,
        open: || ring::channel_with::<T, 1, W>(W::default()),
        // Its other ways of sending differ only when it is full, which `ring` covers.
        sends: &[("send", |tx, message| tx.send(message).map_err(refused))],
        recvs: &common_recvs!(),
    }
    .add_to(group);
}

fn add_oneshot<T: Payload, W: Wait>(group: &mut Group<'_>) {
    Channel::<T, Option<oneshot::Sender<T, W>>, Option<oneshot::Receiver<T, W>>> {
        name: "oneshot",
        kind: Kind::Oneshot,
        open: || {
            let (tx, rx) = oneshot::channel_with(W::default());
            (Some(tx), Some(rx))
        },
        sends: &[("send", |tx, message| {
            tx.take().unwrap().send(message).map_err(refused)
        })],
        recvs: &[
            ("recv", |rx| rx.take().unwrap().recv().unwrap()),
            ("await", |rx| block_on(rx.as_mut().unwrap()).unwrap()),
            ("try_recv", |rx| retry(|| rx.as_mut()?.try_recv().ok())),
            ("recv_timeout", |rx| {
                rx.as_mut().unwrap().recv_timeout(AMPLE).unwrap()
            }),
        ],
    }
    .add_to(group);
}

fn add_typestate<T: Payload, W: Wait>(group: &mut Group<'_>) {
    // An end before its round and after it. Keeping the second keeps the channel alive.
    type Tx<T, W> = (
        Option<typestate::Sender<T, Zero, W>>,
        Option<typestate::Sender<T, Next<Zero>, W>>,
    );
    type Rx<T, W> = (
        Option<typestate::Recver<T, Zero, W>>,
        Option<typestate::Recver<T, Next<Zero>, W>>,
    );
    Channel::<T, Tx<T, W>, Rx<T, W>> {
        name: "typestate",
        kind: Kind::OneRound,
        open: || {
            let (tx, rx) = typestate::channel_with(W::default());
            ((Some(tx), None), (Some(rx), None))
        },
        sends: &[
            ("send", |(before, after), message| {
                *after = Some(before.take().unwrap().send(message).map_err(refused)?);
                Ok(())
            }),
            ("post", |(before, after), message| {
                let pending: typestate::Pending<T, Zero, W> = before.take().unwrap().post(message);
                show(&pending);
                *after = Some(pending.wait().map_err(refused)?);
                Ok(())
            }),
        ],
        recvs: &[("recv", |(before, after)| {
            let (message, next) = before.take().unwrap().recv().unwrap();
            *after = Some(next);
            message
        })],
    }
    .add_to(group);
}

pub(crate) fn add_mpmc<T: Payload, M: MpmcApi>(group: &mut Group<'_>) {
    type Sends<'a, T, M> = &'a [(&'a str, SendFn<T, <M as MpmcApi>::Sender<T>>)];
    type Recvs<'a, T, M> = &'a [(&'a str, RecvFn<T, <M as MpmcApi>::Receiver<T>>)];

    let common_sends: Sends<'_, T, M> = &common_sends!();
    let other_sends: Sends<'_, T, M> = &[
        ("send_async", |tx, message| {
            block_on(tx.send_async(message)).map_err(refused)
        }),
        ("Select", select_send::<T, M>),
    ];
    let common_recvs: Recvs<'_, T, M> = &common_recvs!();
    let select_recv: Recvs<'_, T, M> =
        &[("Select", |rx| M::select().recv(rx, Result::unwrap).wait())];
    let other_recvs: Recvs<'_, T, M> = &[
        ("try_iter", |rx| retry(|| rx.try_iter().next())),
        ("recv_async", |rx| block_on(rx.recv_async()).unwrap()),
        ("stream", |rx| {
            block_on(next(&mut *Box::new(rx.clone().into_stream()))).unwrap()
        }),
    ];

    let mut add = |sends: Sends<'_, T, M>, recvs: Recvs<'_, T, M>| {
        Channel {
            name: "mpmc",
            kind: Kind::Reusable,
            open: M::rendezvous,
            sends,
            recvs,
        }
        .add_to(group);
    };
    add(
        &[common_sends, other_sends].concat(),
        &[common_recvs, select_recv, other_recvs].concat(),
    );
    // `try_send` succeeds only against a thread that waits.
    add(
        &[("try_send", try_send::<T, M>)],
        &[&common_recvs[..1], select_recv].concat(),
    );
}

fn select_send<T: Payload, M: MpmcApi>(
    tx: &mut M::Sender<T>,
    message: Labeled<T>,
) -> Result<(), Labeled<T>> {
    let mut message: Box<Option<Labeled<T>>> = black_box(Box::new(Some(message)));
    let result: Result<(), SendError<T>> =
        on_clean_stack(|| M::select().send(tx, &mut message, |sent| sent).wait());
    assert!(message.is_none());
    result.map_err(refused)
}

fn try_send<T: Payload, M: MpmcApi>(
    tx: &mut M::Sender<T>,
    mut message: Labeled<T>,
) -> Result<(), Labeled<T>> {
    loop {
        match tx.try_send(message).map_err(shown) {
            Ok(()) => return Ok(()),
            Err(TrySendError::Disconnected(refused)) => return Err(refused),
            Err(TrySendError::Full(returned)) => message = returned,
        }
        thread::yield_now();
    }
}

fn later() -> Instant {
    Instant::now() + AMPLE
}

fn refused_in_time<T>(error: SendTimeoutError<T>) -> Labeled<T> {
    match shown(error) {
        SendTimeoutError::Disconnected(message) => message,
        SendTimeoutError::Timeout(_) => panic!("the receiver never came"),
    }
}
