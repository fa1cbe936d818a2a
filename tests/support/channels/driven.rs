//! `mpmc` driven through futures and through `Select`, which must behave as its plain calls do.

use std::convert::identity;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use futures::executor::block_on;
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{Receiver, Select, Sender};
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError,
};
use secrsl_prims::wait::Wait;

use super::{Channel, Payload, TimedRecv, TimedSend};

macro_rules! driven {
    ($kind:ident, $send:ident, $recv:ident) => {
        pub struct $kind<W>(PhantomData<W>);

        impl<W: Wait> Channel for $kind<W> {
            type Tx<T: Payload> = Sender<T, W>;
            type Rx<T: Payload> = Receiver<T, W>;

            fn channel<T: Payload>() -> (Self::Tx<T>, Self::Rx<T>) {
                super::capacity::channel_with(W::default())
            }
            fn send<T: Payload>(tx: &mut Self::Tx<T>, message: Labeled<T>) -> Sent<T> {
                $send(tx, message)
            }
            fn recv<T: Payload>(rx: &mut Self::Rx<T>) -> Received<T> {
                $recv(rx)
            }
            fn tx_is_disconnected<T: Payload>(tx: &Self::Tx<T>) -> bool {
                tx.is_disconnected()
            }
            fn rx_is_disconnected<T: Payload>(rx: &Self::Rx<T>) -> bool {
                rx.is_disconnected()
            }
        }
    };
}

type Sent<T> = Result<(), SendError<T>>;
type Received<T> = Result<Labeled<T>, RecvError>;

driven!(Futures, send_async, recv_async);
driven!(Selects, send_selected, recv_selected);

fn send_async<T, W: Wait>(tx: &Sender<T, W>, message: Labeled<T>) -> Sent<T> {
    block_on(tx.send_async(message))
}

fn recv_async<T, W: Wait>(rx: &Receiver<T, W>) -> Received<T> {
    block_on(rx.recv_async())
}

fn send_selected<T, W: Wait>(tx: &Sender<T, W>, message: Labeled<T>) -> Sent<T> {
    Select::new().send(tx, &mut Some(message), identity).wait()
}

fn recv_selected<T, W: Wait>(rx: &Receiver<T, W>) -> Received<T> {
    Select::new().recv(rx, identity).wait()
}

fn send_selected_within<T, W: Wait>(
    tx: &Sender<T, W>,
    message: Labeled<T>,
    wait: impl FnOnce(Select<'_, Sent<T>>) -> Option<Sent<T>>,
) -> Result<(), SendTimeoutError<T>> {
    let mut message = Some(message);
    let outcome = wait(Select::new().send(tx, &mut message, identity));
    assert_eq!(
        message.is_some(),
        outcome.is_none(),
        "a message is taken exactly when its arm wins"
    );
    match outcome {
        Some(sent) => sent.map_err(|refused| SendTimeoutError::Disconnected(refused.0)),
        None => Err(SendTimeoutError::Timeout(message.unwrap())),
    }
}

impl<W: Wait> TimedRecv for Selects<W> {
    fn try_recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, TryRecvError> {
        let outcome = Select::new().recv(rx, identity).try_wait();
        outcome
            .ok_or(TryRecvError::Empty)?
            .or(Err(TryRecvError::Disconnected))
    }
    fn recv_timeout<T: Payload>(
        rx: &mut Self::Rx<T>,
        timeout: Duration,
    ) -> Result<Labeled<T>, RecvTimeoutError> {
        let outcome = Select::new().recv(rx, identity).wait_timeout(timeout);
        outcome
            .ok_or(RecvTimeoutError::Timeout)?
            .or(Err(RecvTimeoutError::Disconnected))
    }
}

impl<W: Wait> TimedSend for Selects<W> {
    fn send_timeout<T: Payload>(
        tx: &mut Self::Tx<T>,
        message: Labeled<T>,
        timeout: Duration,
    ) -> Result<(), SendTimeoutError<T>> {
        send_selected_within(tx, message, |select| select.wait_timeout(timeout))
    }
    fn send_deadline(
        tx: &mut Self::Tx<u64>,
        message: Labeled<u64>,
        deadline: Instant,
    ) -> Result<(), SendTimeoutError<u64>> {
        send_selected_within(tx, message, |select| select.wait_deadline(deadline))
    }
}
