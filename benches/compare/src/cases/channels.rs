//! The channels, with 8-byte messages.

use std::hint;
use std::sync::LazyLock;

use secrsl_prims::channel::{mpmc, rel_acq, rel_cas};
use secrsl_prims::wait::{Park, Spin, Wait};
use tokio::runtime::Runtime;

use super::{PINNED_AND_NOT, Table, placements};
use crate::case::Placement::{OneCore, Pinned, Unpinned};
use crate::case::Target::{AtMost, Even};
use crate::contender::{Contender, contender};
use crate::measure::{floor, transfer};
use crate::workloads::crowd::{self, Shape};
use crate::workloads::waiters::{self, Waiting};
use crate::workloads::{SEED, peers, tasks};

fn the_floor() -> Contender {
    contender!("the floor", floor::jobs(hint::spin_loop))
}

pub(super) fn our_rel_acq(wait: impl Wait) -> Contender {
    contender!(
        "rel_acq",
        transfer::jobs::<u64, _>(rel_acq::channel_with(wait), SEED)
    )
}

pub(super) fn our_mpmc() -> Contender {
    contender!("mpmc", transfer::jobs::<u64, _>(mpmc::channel(), SEED))
}

pub(super) fn against_the_floor(table: &mut Table) {
    table.add(
        "floor/control",
        "the floor (control)",
        PINNED_AND_NOT,
        Even,
        || (the_floor(), vec![the_floor()]),
    );
    table.add(
        "floor/rel_acq/spin",
        "`rel_acq`, `Spin`",
        PINNED_AND_NOT,
        AtMost(1.05),
        || (our_rel_acq(Spin), vec![the_floor()]),
    );
    table.add(
        "floor/rel_acq/park",
        "`rel_acq`, `Park`",
        PINNED_AND_NOT,
        AtMost(1.15),
        || (our_rel_acq(Park), vec![the_floor()]),
    );
    table.add(
        "floor/rel_cas/spin",
        "`rel_cas`, `Spin`",
        PINNED_AND_NOT,
        AtMost(1.15),
        || {
            (
                contender!(
                    "rel_cas",
                    transfer::jobs::<u64, _>(rel_cas::channel_with(Spin), SEED)
                ),
                vec![the_floor()],
            )
        },
    );
}

pub(super) fn against_crossbeam(table: &mut Table) {
    table.add(
        "shared/rel_acq",
        "`rel_acq`, `Park`, on one core",
        &[OneCore],
        AtMost(0.5),
        || (our_rel_acq(Park), vec![peers::crossbeam()]),
    );
}

pub(super) fn two_threads(table: &mut Table) {
    for (placement, limit) in [(Pinned(2), 0.20), (Unpinned, 0.25)] {
        table.add(
            "peers/rel_acq",
            "`rel_acq`, `Park`",
            &[placement],
            AtMost(limit),
            || (our_rel_acq(Park), peers::for_two_threads()),
        );
    }
    table.add(
        "shared/mpmc",
        "`mpmc`, on one core",
        &[OneCore],
        AtMost(1.0),
        || (our_mpmc(), peers::for_two_threads()),
    );
    table.add(
        "peers/mpmc/1+1",
        "`mpmc`, threads 1 → 1",
        PINNED_AND_NOT,
        AtMost(0.5),
        || (our_mpmc(), peers::for_two_threads()),
    );
}

pub(super) fn crowds(table: &mut Table, cores: usize) {
    for (senders, receivers) in [(4, 4), (4, 1), (1, 4)] {
        let shape: Shape = Shape { senders, receivers };
        table.add(
            &format!("peers/mpmc/{senders}+{receivers}"),
            &format!("`mpmc`, threads {senders} → {receivers}"),
            &placements(senders + receivers, cores),
            AtMost(0.9),
            move || {
                (
                    contender!("mpmc", crowd::jobs(shape.ends(mpmc::channel::<u64>()))),
                    peers::for_crowd(shape),
                )
            },
        );
    }
}

pub(super) fn on_tokio(table: &mut Table) {
    for (flavour, runtime) in [
        ("current-thread", &tasks::CURRENT_THREAD),
        ("multi-thread", &tasks::MULTI_THREAD),
    ] {
        for each in [1, 4] {
            let shape: Shape = Shape {
                senders: each,
                receivers: each,
            };
            table.add(
                &format!("async/{flavour}/{each}+{each}"),
                &format!("`mpmc`, tasks {each} → {each}, {flavour} tokio"),
                &[Unpinned],
                AtMost(1.8),
                move || {
                    // Started here, on a thread that is not pinned, because its workers inherit that.
                    let runtime: &'static Runtime = LazyLock::force(runtime);
                    let ours: Contender = contender!(
                        "mpmc",
                        tasks::jobs(runtime, shape.ends(mpmc::channel::<u64>()))
                    );
                    (
                        ours.with_process_cpu(),
                        peers::for_tasks(runtime, shape)
                            .into_iter()
                            .map(Contender::with_process_cpu)
                            .collect(),
                    )
                },
            );
        }
    }
}

pub(super) fn long_queues(table: &mut Table) {
    for (side, waiting) in [
        ("receivers", Waiting::Receivers),
        ("senders", Waiting::Senders),
    ] {
        table.add(
            &format!("waiters/{side}"),
            &format!("`mpmc`, 10,000 waiting {side}"),
            &[Pinned(1)],
            AtMost(2.0),
            move || {
                (
                    waiters::contender("10,000 waiting", waiting, 10_000),
                    vec![waiters::contender("1,000 waiting", waiting, 1000)],
                )
            },
        );
    }
}
