//! Runs a scenario that is written once, against the adapters, on several channels.

use adapters::TimedSend;
use loom_tests::{A_WHILE, Model, Outcome, Tracked};
use secrsl_prims::Labeled;

/// How far to search a model of a few steps, and one of more.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub short: Model,
    pub long: Model,
}

impl Bounds {
    /// For the channels that have one atomic word.
    pub const ONE_WORD: Self = Self {
        short: Model::UNBOUNDED,
        long: Model::preemptions(3),
    };
    /// `mpmc`'s lock adds steps to every call.
    pub const MPMC: Self = Self {
        short: Model::preemptions(3),
        long: Model::preemptions(2),
    };
}

/// Sends `message` with a timeout. If that fails, sends `other()` and waits.
pub fn send_timed_or<C: TimedSend>(
    tx: &mut C::Tx<Tracked>,
    message: Labeled<Tracked>,
    other: fn() -> Labeled<Tracked>,
) -> String {
    let timed = C::send_timeout(tx, message, A_WHILE).outcome();
    let retry = (timed != "ok").then(|| C::send(tx, other()));
    (timed, retry).outcome()
}

/// Makes tests such as `module::rel_cas::scenario::park`, for each channel and each scenario.
macro_rules! for_each_channel {
    (@on rel_acq $all:tt) => { for_each_channel!(@waits RelAcq, ONE_WORD, $all); };
    (@on rel_cas $all:tt) => { for_each_channel!(@waits RelCas, ONE_WORD, $all); };
    (@on lend $all:tt) => { for_each_channel!(@waits Lend, ONE_WORD, $all); };
    (@on mpmc $all:tt) => { for_each_channel!(@waits Mpmc, MPMC, $all); };
    (@on sync_mpmc [$($scenario:ident),+ $(,)?]) => {$(
        #[test]
        fn $scenario() {
            super::super::$scenario::<adapters::SyncMpmc>(Bounds::MPMC);
        }
    )+};
    (@waits $kind:ident, $bounds:ident, [$($scenario:ident),+ $(,)?]) => {$(
        mod $scenario {
            use secrsl_prims::wait::{Park, Spin};

            use super::*;

            #[test]
            fn spin() {
                $scenario::<adapters::$kind<Spin>>(Bounds::$bounds);
            }

            #[test]
            fn park() {
                $scenario::<adapters::$kind<Park>>(Bounds::$bounds);
            }
        }
    )+};
    ($module:ident: [$($channel:ident),+] $scenarios:tt) => {
        mod $module {$(
            mod $channel {
                use super::super::*;
                for_each_channel!(@on $channel $scenarios);
            }
        )+}
    };
}
pub(crate) use for_each_channel;
