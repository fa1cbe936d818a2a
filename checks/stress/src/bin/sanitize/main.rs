//! Stresses every primitive, for `scripts/sanitize` to run under the sanitizers.
//!
//! With no argument it runs every scenario. With the name of a control it commits that fault.

mod controls;
mod crowds;
mod locks;
mod mpmc_sizes;
mod pairs;
mod sizes;
mod work;

use std::process::ExitCode;

use adapters::{Mpmc, SyncMpmc};
use secrsl_prims::wait::{Park, Spin, Wait};

use crate::crowds::Large;
use crate::work::Block;

/// Returns how many messages or updates it checked.
type Scenario = fn() -> usize;

fn run_all<W: Wait>(way: &str) {
    let scenarios: [(&str, Scenario); 17] = [
        ("SpinLock", locks::spin_lock),
        ("MixedMutex", locks::mixed_mutex::<W>),
        (
            "MixedMutex, freed by its last holder",
            locks::freed_by_last_holder::<W>,
        ),
        ("oneshot", pairs::oneshot::<W>),
        ("rel_acq", pairs::rel_acq::<W>),
        ("rel_cas", pairs::rel_cas::<W>),
        ("ring", pairs::ring::<W>),
        ("ring, awaited", pairs::awaited_ring),
        ("ring, of 1024", sizes::long_ring::<1024, W>),
        ("ring, of 1000", sizes::long_ring::<1000, W>),
        ("large messages", sizes::large_messages::<W>),
        ("typestate", pairs::typestate::<W>),
        ("lend", pairs::lend::<W>),
        ("mpmc, threads", crowds::threads::<Mpmc<W>, Block>),
        (
            "mpmc, futures and streams",
            crowds::futures::<Mpmc<W>, Block>,
        ),
        ("mpmc, selects", crowds::selects::<Mpmc<W>, Block>),
        (
            "mpmc, every kind of waiter",
            crowds::mixed::<Mpmc<W>, Block>,
        ),
    ];
    run(way, &scenarios);
}

fn run_sync() {
    let scenarios: [(&str, Scenario); 6] = [
        ("mpmc, threads", crowds::threads::<SyncMpmc, Block>),
        (
            "mpmc, every kind of waiter",
            crowds::mixed::<SyncMpmc, Block>,
        ),
        ("mpmc, large messages", crowds::mixed::<SyncMpmc, Large>),
        ("mpmc, long queues", mpmc_sizes::long_queues),
        ("mpmc, long backlogs", mpmc_sizes::long_backlogs),
        ("mpmc, many arms", mpmc_sizes::many_arms),
    ];
    run("sync", &scenarios);
}

fn run(way: &str, scenarios: &[(&str, Scenario)]) {
    for (name, scenario) in scenarios {
        let checked: usize = scenario();
        assert!(checked > 0, "{name} did nothing");
        println!("{checked:>8}  {name} ({way})");
    }
}

fn main() -> ExitCode {
    match std::env::args().nth(1).as_deref() {
        None => {
            run_all::<Spin>("Spin");
            run_all::<Park>("Park");
            run_sync();
        }
        Some("relaxed-handover") => controls::relaxed_handover(),
        Some("wake-freed-future") => controls::wake_freed_future(),
        Some("wake-returned-thread") => controls::wake_returned_thread(),
        Some(other) => {
            eprintln!("no control is called {other}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
