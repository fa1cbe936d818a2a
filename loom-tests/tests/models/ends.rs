//! One face for the ends of every rendezvous channel, so that a scenario is written once.

use loom_tests::{A_WHILE, Model, Outcome, Parcel};
use secrsl_prims::Labeled;
use secrsl_prims::channel::{lend, mpmc, rel_acq, rel_cas};
use secrsl_prims::wait::Wait;

/// Makes a channel. A model needs a new one for each execution.
pub trait Open<S, R>: Fn() -> (S, R) + Copy + Send + Sync + 'static {}

impl<S, R, F: Fn() -> (S, R) + Copy + Send + Sync + 'static> Open<S, R> for F {}

pub trait Sends: 'static {
    /// The bounds for a model of a few steps, and for one of more.
    const SHORT: Model = Model::UNBOUNDED;
    const LONG: Model = Model::preemptions(3);

    fn put(&mut self, message: Labeled<Parcel>) -> String;
    fn is_alone(&self) -> bool;
}

pub trait Receives: 'static {
    fn get(&mut self) -> String;
    fn is_alone(&self) -> bool;
}

pub trait SendsTimed: Sends {
    fn put_timed(&mut self, message: Labeled<Parcel>) -> String;

    /// If `message` times out, sends another and waits.
    fn put_timed_or(&mut self, message: Labeled<Parcel>, other: fn() -> Labeled<Parcel>) -> String {
        let timed = self.put_timed(message);
        let retry = (timed != "ok").then(|| self.put(other()));
        (timed, retry).outcome()
    }
}

pub trait ReceivesTimed: Receives {
    fn try_get(&mut self) -> String;
    fn get_timed(&mut self) -> String;
}

macro_rules! by_value {
    ($($channel:ident { $($bounds:item)* })+) => {$(
        impl<W: Wait> Sends for $channel::Sender<Parcel, W> {
            $($bounds)*

            fn put(&mut self, message: Labeled<Parcel>) -> String {
                self.send(message).outcome()
            }

            fn is_alone(&self) -> bool {
                self.is_disconnected()
            }
        }

        impl<W: Wait> Receives for $channel::Receiver<Parcel, W> {
            fn get(&mut self) -> String {
                self.recv().outcome()
            }

            fn is_alone(&self) -> bool {
                self.is_disconnected()
            }
        }

        impl<W: Wait> ReceivesTimed for $channel::Receiver<Parcel, W> {
            fn try_get(&mut self) -> String {
                self.try_recv().outcome()
            }

            fn get_timed(&mut self) -> String {
                self.recv_timeout(A_WHILE).outcome()
            }
        }
    )+};
}
by_value! {
    rel_acq {}
    rel_cas {}
    // Its inner lock adds steps to every call.
    mpmc {
        const SHORT: Model = Model::preemptions(3);
        const LONG: Model = Model::preemptions(2);
    }
}

impl<W: Wait> SendsTimed for rel_cas::Sender<Parcel, W> {
    fn put_timed(&mut self, message: Labeled<Parcel>) -> String {
        self.send_timeout(message, A_WHILE).outcome()
    }
}

impl<W: Wait> SendsTimed for mpmc::Sender<Parcel, W> {
    fn put_timed(&mut self, message: Labeled<Parcel>) -> String {
        self.send_timeout(message, A_WHILE).outcome()
    }
}

impl<W: Wait> Sends for lend::Sender<Parcel, W> {
    /// Drops the parcel as soon as `send` returns, which races a borrow that is still in use.
    fn put(&mut self, message: Labeled<Parcel>) -> String {
        let loan = match &message {
            Labeled::Public(parcel) => Labeled::Public(parcel),
            Labeled::Secret(parcel) => Labeled::secret(parcel.expose()),
        };
        self.send(loan).outcome()
    }

    fn is_alone(&self) -> bool {
        self.is_disconnected()
    }
}

impl<W: Wait> Receives for lend::Receiver<Parcel, W> {
    fn get(&mut self) -> String {
        self.recv_with(|message| message.outcome()).outcome()
    }

    fn is_alone(&self) -> bool {
        self.is_disconnected()
    }
}

/// Runs each scenario on each channel named, under both ways of waiting.
macro_rules! for_each_channel {
    (@channel $channel:ident [$($scenario:ident),+ $(,)?]) => {
        loom_tests::for_each! {
            [
                spin: || secrsl_prims::channel::$channel::channel_with::<loom_tests::Parcel, _>(secrsl_prims::wait::Spin),
                park: secrsl_prims::channel::$channel::channel::<loom_tests::Parcel>,
            ]
            $($scenario),+
        }
    };
    ($module:ident: [$($channel:ident),+] $scenarios:tt) => {
        mod $module {$(
            mod $channel {
                use super::super::*;
                $crate::ends::for_each_channel!(@channel $channel $scenarios);
            }
        )+}
    };
}
pub(crate) use for_each_channel;
