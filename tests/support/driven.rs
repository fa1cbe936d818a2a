//! `mpmc` driven through futures and through `Select`, which must behave as its plain calls do.

use std::convert::identity;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use futures::executor::block_on;
use secrsl_prims::Labeled;
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError,
};

use super::channels::{
    Channel, MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender, Payload, TimedRecv, TimedSend,
};

macro_rules! driven {
    ($kind:ident, $send:ident, $recv:ident) => {
        pub struct $kind<M>(PhantomData<M>);

        impl<M: MpmcApi> Channel for $kind<M> {
            type Tx<T: Payload> = M::Sender<T>;
            type Rx<T: Payload> = M::Receiver<T>;

            fn channel<T: Payload>() -> (Self::Tx<T>, Self::Rx<T>) {
                M::channel()
            }
            fn send<T: Payload>(tx: &mut Self::Tx<T>, message: Labeled<T>) -> Sent<T> {
                $send::<M, T>(tx, message)
            }
            fn recv<T: Payload>(rx: &mut Self::Rx<T>) -> Received<T> {
                $recv::<M, T>(rx)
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

fn send_async<M: MpmcApi, T: Send>(tx: &M::Sender<T>, message: Labeled<T>) -> Sent<T> {
    block_on(tx.send_async(message))
}

fn recv_async<M: MpmcApi, T: Send>(rx: &M::Receiver<T>) -> Received<T> {
    block_on(rx.recv_async())
}

fn send_selected<M: MpmcApi, T: Send>(tx: &M::Sender<T>, message: Labeled<T>) -> Sent<T> {
    M::select().send(tx, &mut Some(message), identity).wait()
}

fn recv_selected<M: MpmcApi, T: Send>(rx: &M::Receiver<T>) -> Received<T> {
    M::select().recv(rx, identity).wait()
}

/// What a timed select with one send arm gave, and the message that it `left`, as a timed send.
fn as_timed_send<T>(
    outcome: Option<Sent<T>>,
    left: Option<Labeled<T>>,
) -> Result<(), SendTimeoutError<T>> {
    match (outcome, left) {
        (Some(sent), None) => Ok(sent?),
        (None, Some(message)) => Err(SendTimeoutError::Timeout(message)),
        _ => panic!("a message must be taken exactly when its arm wins"),
    }
}

impl<M: MpmcApi> TimedRecv for Selects<M> {
    fn try_recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, TryRecvError> {
        let outcome = M::select().recv(rx, identity).try_wait();
        Ok(outcome.ok_or(TryRecvError::Empty)??)
    }
    fn recv_timeout<T: Payload>(
        rx: &mut Self::Rx<T>,
        timeout: Duration,
    ) -> Result<Labeled<T>, RecvTimeoutError> {
        let outcome = M::select().recv(rx, identity).wait_timeout(timeout);
        Ok(outcome.ok_or(RecvTimeoutError::Timeout)??)
    }
}

impl<M: MpmcApi> TimedSend for Selects<M> {
    fn send_timeout<T: Payload>(
        tx: &mut Self::Tx<T>,
        message: Labeled<T>,
        timeout: Duration,
    ) -> Result<(), SendTimeoutError<T>> {
        let mut message = Some(message);
        let select = M::select().send(tx, &mut message, identity);
        as_timed_send(select.wait_timeout(timeout), message)
    }
    fn send_deadline<T: Payload>(
        tx: &mut Self::Tx<T>,
        message: Labeled<T>,
        deadline: Instant,
    ) -> Result<(), SendTimeoutError<T>> {
        let mut message = Some(message);
        let select = M::select().send(tx, &mut message, identity);
        as_timed_send(select.wait_deadline(deadline), message)
    }
}
