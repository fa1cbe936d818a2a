//! A plain round and a typestate round with the same signature, so that they can be compared.

use secrsl_prims::Labeled;
use secrsl_prims::channel::rel_acq;
use secrsl_prims::typestate::{self, Next, Zero};
use secrsl_prims::wait::Spin;

use crate::connected;

type PlainSender = rel_acq::Sender<u64, Spin>;
type PlainReceiver = rel_acq::Receiver<u64, Spin>;
type Sender<N> = typestate::Sender<u64, N, Spin>;
type Recver<N> = typestate::Recver<u64, N, Spin>;
/// Not the first round, whose counter of zero might be cheaper than any other.
type Round = Next<Zero>;

/// The sender's half of a plain round.
#[unsafe(no_mangle)]
pub fn plain_send(mut tx: PlainSender, message: Labeled<u64>) -> PlainSender {
    connected(tx.send(message).map(move |()| tx))
}

/// The receiver's half of a plain round.
#[unsafe(no_mangle)]
pub fn plain_recv(mut rx: PlainReceiver) -> (Labeled<u64>, PlainReceiver) {
    connected(rx.recv().map(move |message| (message, rx)))
}

/// The sender's half of a typestate round.
#[unsafe(no_mangle)]
pub fn typestate_send(tx: Sender<Round>, message: Labeled<u64>) -> Sender<Next<Round>> {
    connected(tx.send(message))
}

/// The receiver's half of a typestate round.
#[unsafe(no_mangle)]
pub fn typestate_recv(rx: Recver<Round>) -> (Labeled<u64>, Recver<Next<Round>>) {
    connected(rx.recv())
}

/// A control: a typestate send that also keeps a record of its rounds at run time.
#[unsafe(no_mangle)]
pub fn recorded_send(
    tx: Sender<Round>,
    message: Labeled<u64>,
    record: &mut Vec<bool>,
) -> Sender<Next<Round>> {
    record.push(tx.is_disconnected());
    typestate_send(tx, message)
}

/// The same control for the receiver.
#[unsafe(no_mangle)]
pub fn recorded_recv(
    rx: Recver<Round>,
    record: &mut Vec<bool>,
) -> (Labeled<u64>, Recver<Next<Round>>) {
    record.push(rx.is_disconnected());
    typestate_recv(rx)
}
