//! Turns generic scenarios into tests, one for each primitive and way of waiting.

/// `run_on!(group: a, b)` makes tests such as `a::rel_cas::park` from the functions `a` and `b`.
///
/// `run_on!(group under [park = Park]: a)` limits the ways of waiting.
macro_rules! run_on {
    ($group:ident: $($scenario:ident),+ $(,)?) => {
        run_on!($group under [spin = Spin, park = Park]: $($scenario),+);
    };
    ($group:ident under $waits:tt: $($scenario:ident),+ $(,)?) => {
        $(mod $scenario {
            group!($group, $scenario, $waits);
        })+
    };
}

/// The members of each group.
macro_rules! group {
    (channels, $scenario:ident, $waits:tt) => {
        member!(oneshot = channels::Oneshot, $scenario, $waits);
        group!(reusable_channels, $scenario, $waits);
    };
    (reusable_channels, $scenario:ident, $waits:tt) => {
        member!(ring = channels::Ring, $scenario, $waits);
        group!(rendezvous, $scenario, $waits);
    };
    (rendezvous, $scenario:ident, $waits:tt) => {
        member!(lend = channels::Lend, $scenario, $waits);
        member!(typestate = channels::Typestate, $scenario, $waits);
        member!(rel_acq = channels::RelAcq, $scenario, $waits);
        driven_member!(futures = Futures, $scenario, rendezvous);
        group!(timed_senders, $scenario, $waits);
    };
    (timed_receivers, $scenario:ident, $waits:tt) => {
        member!(ring = channels::Ring, $scenario, $waits);
        member!(oneshot = channels::Oneshot, $scenario, $waits);
        member!(rel_acq = channels::RelAcq, $scenario, $waits);
        group!(timed_senders, $scenario, $waits);
    };
    (timed_senders, $scenario:ident, $waits:tt) => {
        member!(rel_cas = channels::RelCas, $scenario, $waits);
        mpmc_member!($scenario, $waits, rendezvous);
        driven_member!(select = Selects, $scenario, rendezvous);
    };
    (iterable_channels, $scenario:ident, $waits:tt) => {
        member!(ring = channels::Ring, $scenario, $waits);
        member!(rel_acq = channels::RelAcq, $scenario, $waits);
        member!(rel_cas = channels::RelCas, $scenario, $waits);
        mpmc_member!($scenario, $waits, rendezvous);
    };
    (shared_channels, $scenario:ident, $waits:tt) => {
        mpmc_member!($scenario, $waits, rendezvous);
        driven_member!(select = Selects, $scenario, rendezvous);
        driven_member!(futures = Futures, $scenario, rendezvous);
    };
    (buffers, $scenario:ident, $waits:tt) => {
        driven_member!(futures = Futures, $scenario, buffers);
        group!(timed_buffers, $scenario, $waits);
    };
    (timed_buffers, $scenario:ident, $waits:tt) => {
        driven_member!(select = Selects, $scenario, buffers);
        group!(iterable_buffers, $scenario, $waits);
    };
    (iterable_buffers, $scenario:ident, $waits:tt) => {
        mpmc_member!($scenario, $waits, buffers);
    };
    // For a scenario that takes an `MpmcApi`, and chooses its own capacities.
    (mpmc_apis, $scenario:ident, $waits:tt) => {
        mpmc_member!($scenario, $waits, rendezvous);
    };
    (capacities, $scenario:ident, $waits:tt) => {
        #[test]
        fn each_capacity() {
            crate::support::at_each_capacity(super::$scenario);
        }
    };
    (locks, $scenario:ident, $waits:tt) => {
        case!(spin_lock, $scenario, crate::support::locks::Spinning);
        #[cfg(feature = "lock_api")]
        case!(lock_api, $scenario, crate::support::locks::Raw);
        case!(sync_mutex, $scenario, crate::support::locks::SyncMutex);
        member!(mixed_mutex = locks::Mixed, $scenario, $waits);
    };
    (waits, $scenario:ident, [$($name:ident = $wait:ident),+]) => {
        $(case!($name, $scenario, secrsl_prims::wait::$wait);)+
    };
}

macro_rules! member {
    ($member:ident = $module:ident::$kind:ident, $scenario:ident, [$($name:ident = $wait:ident),+]) => {
        mod $member {
            use super::super::$scenario;
            $(#[test]
            fn $name() {
                type Kind = crate::support::$module::$kind<secrsl_prims::wait::$wait>;
                crate::support::must_finish($scenario::<Kind>);
            })+
        }
    };
}

/// `channel::mpmc` under each way of waiting, and `sync::mpmc`.
macro_rules! mpmc_member {
    ($scenario:ident, [$($name:ident = $wait:ident),+], $on:ident) => {
        mod mpmc {
            use crate::support::channels;
            $(mpmc_case!($name, $scenario::<Api>, channels::Mpmc<secrsl_prims::wait::$wait>, $on);)+
            mpmc_case!(sync, $scenario::<Api>, channels::SyncMpmc, $on);
        }
    };
}

/// Both modules through futures or selects. Those wait in one way whatever the channel's is.
macro_rules! driven_member {
    ($member:ident = $kind:ident, $scenario:ident, $on:ident) => {
        mod $member {
            use crate::support::channels;
            use crate::support::driven::$kind;
            mpmc_case!(
                park,
                $scenario::<$kind<Api>>,
                channels::Mpmc<secrsl_prims::wait::Park>,
                $on
            );
            mpmc_case!(sync, $scenario::<$kind<Api>>, channels::SyncMpmc, $on);
        }
    };
}

/// A test of `$scenario` on `$kind`, in which `Api` stands for `$api`.
macro_rules! mpmc_case {
    ($name:ident, $scenario:ident::<$kind:ty>, $api:ty, rendezvous) => {
        #[test]
        fn $name() {
            type Api = $api;
            crate::support::must_finish(super::super::$scenario::<$kind>);
        }
    };
    ($name:ident, $scenario:ident::<$kind:ty>, $api:ty, buffers) => {
        #[test]
        fn $name() {
            type Api = $api;
            crate::support::on_each_buffer::<Api>(super::super::$scenario::<$kind>);
        }
    };
}

macro_rules! case {
    ($name:ident, $scenario:ident, $kind:ty) => {
        #[test]
        fn $name() {
            crate::support::threads::must_finish(super::$scenario::<$kind>);
        }
    };
}
