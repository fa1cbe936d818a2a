//! A delivery and a refusal, for any channel and any way of sending and receiving on it.

use secrsl_prims::Labeled;

use crate::payload::{expect_public, expect_secret};
use crate::stack::on_clean_stack;
use crate::threads::staggered;
use crate::{Group, Payload, Probe};

/// A refusal gives the message back.
type Sent<T> = Result<(), Labeled<T>>;
/// Sends until the message is delivered or, because the receiver is gone, given back.
pub(crate) type SendFn<T, Tx> = fn(&mut Tx, Labeled<T>) -> Sent<T>;
/// Receives until there is a message.
pub(crate) type RecvFn<T, Rx> = fn(&mut Rx) -> Labeled<T>;

/// How much of a conversation a channel can carry.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// One message, whose sender does not wait.
    Oneshot,
    /// One rendezvous.
    OneRound,
    /// Any number of them.
    Reusable,
    /// Any number of messages, whose sender does not wait for the receiver.
    Buffered,
}

/// A channel, with named ways of using its ends.
pub(crate) struct Channel<'a, T, Tx, Rx> {
    pub(crate) name: &'a str,
    pub(crate) kind: Kind,
    pub(crate) open: fn() -> (Tx, Rx),
    pub(crate) sends: &'a [(&'a str, SendFn<T, Tx>)],
    pub(crate) recvs: &'a [(&'a str, RecvFn<T, Rx>)],
}

/// The ends with their types erased, so that the scenarios are compiled once for each payload.
struct Ends<T> {
    send: Box<dyn FnMut(Labeled<T>) -> Sent<T> + Send>,
    recv: Box<dyn FnMut() -> Labeled<T> + Send>,
}

impl<T: Payload, Tx: Send + 'static, Rx: Send + 'static> Channel<'_, T, Tx, Rx> {
    /// Adds a delivery for each pair of ways, and a refusal for each way of sending.
    pub(crate) fn add_to(self, group: &mut Group<'_>) {
        let Self { kind, open, .. } = self;
        for &(send_name, send) in self.sends {
            for (index, &(recv_name, recv)) in self.recvs.iter().enumerate() {
                let ends = move || -> Ends<T> {
                    let (mut tx, mut rx): (Tx, Rx) = open();
                    Ends {
                        send: Box::new(move |message| on_clean_stack(|| send(&mut tx, message))),
                        recv: Box::new(move || on_clean_stack(|| recv(&mut rx))),
                    }
                };
                let route: String = format!("{} {send_name} to {recv_name}", self.name);
                for (order, sender_first) in [("sender", true), ("receiver", false)] {
                    group.add(&format!("{route}, {order} first"), move |probe| {
                        deliver(probe, ends(), kind, sender_first);
                    });
                }
                if index > 0 {
                    continue;
                }
                let refusal: String = format!("{} {send_name} is refused", self.name);
                group.add(&format!("{refusal} at once"), move |probe| {
                    refuse(probe, ends(), false);
                });
                if matches!(kind, Kind::OneRound | Kind::Reusable) {
                    group.add(&format!("{refusal} as it waits"), move |probe| {
                        refuse(probe, ends(), true);
                    });
                }
            }
        }
    }
}

fn deliver<T: Payload>(probe: &dyn Probe, ends: Ends<T>, kind: Kind, sender_first: bool) {
    let Ends { mut send, mut recv } = ends;
    let mut sender = || send(T::message(probe)).unwrap();
    let mut receiver = || expect_secret(probe, recv());
    if sender_first {
        staggered(&mut sender, &mut receiver);
    } else {
        staggered(&mut receiver, &mut sender);
    }
    probe.checkpoint();

    if matches!(kind, Kind::Reusable | Kind::Buffered) {
        staggered(
            &mut || send(Labeled::Public(T::public())).unwrap(),
            &mut || expect_public(recv()),
        );
    }
}

fn refuse<T: Payload>(probe: &dyn Probe, ends: Ends<T>, while_waiting: bool) {
    let Ends { mut send, recv } = ends;
    let mut receiver: Option<_> = Some(recv);
    let mut leave = || drop(receiver.take());
    let mut sender = || expect_secret(probe, send(T::message(probe)).unwrap_err());
    if while_waiting {
        staggered(&mut sender, &mut leave);
    } else {
        leave();
        sender();
    }
    probe.checkpoint();
}
