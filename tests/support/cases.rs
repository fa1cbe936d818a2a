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
        member!(futures = channels::Futures, $scenario, $waits);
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
        member!(mpmc = channels::Mpmc, $scenario, $waits);
        member!(select = channels::Selects, $scenario, $waits);
    };
    (iterable_channels, $scenario:ident, $waits:tt) => {
        member!(ring = channels::Ring, $scenario, $waits);
        member!(rel_acq = channels::RelAcq, $scenario, $waits);
        member!(rel_cas = channels::RelCas, $scenario, $waits);
        member!(mpmc = channels::Mpmc, $scenario, $waits);
    };
    (shared_channels, $scenario:ident, $waits:tt) => {
        member!(mpmc = channels::Mpmc, $scenario, $waits);
        member!(select = channels::Selects, $scenario, $waits);
        member!(futures = channels::Futures, $scenario, $waits);
    };
    (buffers, $scenario:ident, $waits:tt) => {
        member!(futures = channels::Futures, $scenario, [park = Park], at_each_capacity);
        group!(timed_buffers, $scenario, $waits);
    };
    (timed_buffers, $scenario:ident, $waits:tt) => {
        member!(select = channels::Selects, $scenario, [park = Park], at_each_capacity);
        group!(iterable_buffers, $scenario, $waits);
    };
    (iterable_buffers, $scenario:ident, $waits:tt) => {
        member!(mpmc = channels::Mpmc, $scenario, $waits, at_each_capacity);
    };
    (capacities, $scenario:ident, $waits:tt) => {
        #[test]
        fn each_capacity() {
            crate::support::threads::must_finish(|| {
                crate::support::channels::for_each_capacity(&super::$scenario);
            });
        }
    };
    (locks, $scenario:ident, $waits:tt) => {
        case!(spin_lock, $scenario, crate::support::locks::Spinning);
        #[cfg(feature = "lock_api")]
        case!(lock_api, $scenario, crate::support::locks::Raw);
        member!(mixed_mutex = locks::Mixed, $scenario, $waits);
    };
    (waits, $scenario:ident, [$($name:ident = $wait:ident),+]) => {
        $(case!($name, $scenario, secrsl_prims::wait::$wait);)+
    };
}

macro_rules! member {
    ($member:ident = $module:ident::$kind:ident, $scenario:ident, $waits:tt) => {
        member!($member = $module::$kind, $scenario, $waits, must_finish);
    };
    ($member:ident = $module:ident::$kind:ident, $scenario:ident, [$($name:ident = $wait:ident),+], $run:ident) => {
        mod $member {
            use super::super::$scenario;
            $(#[test]
            fn $name() {
                type Kind = crate::support::$module::$kind<secrsl_prims::wait::$wait>;
                crate::support::$run($scenario::<Kind>);
            })+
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
