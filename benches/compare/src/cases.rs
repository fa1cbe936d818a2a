//! Every comparison, with its target.

use std::hint;
use std::sync::LazyLock;
use std::time::Duration;

use secrsl_prims::channel::{mpmc, rel_acq, rel_cas};
use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::wait::{Park, Spin, Wait};
use tokio::runtime::Runtime;

use crate::case::Against::{Baseline, Peers};
use crate::case::Placement::{OneCore, Pinned, Unpinned};
use crate::case::Target::{AtMost, Even};
use crate::case::{Against, Case, Placement, Target};
use crate::contender::{Contender, contender};
use crate::measure::{floor, transfer};
use crate::workloads::blocks::{self, Source};
use crate::workloads::crowd::{self, Shape};
use crate::workloads::waiters::{self, Waiting};
use crate::workloads::{SEED, locks, payloads, peers, tasks};

/// About 20,000 rounds at the floor.
const SHORT: Duration = Duration::from_millis(2);
/// Long enough for threads that sleep to settle on their cores.
const MEDIUM: Duration = Duration::from_millis(4);
/// Several of the scheduler's time slices, for more threads than cores.
const LONG: Duration = Duration::from_millis(16);

const PINNED_AND_NOT: &[Placement] = &[Pinned(2), Unpinned];

/// Cases that share a kind of rival and a length of slice.
struct Table {
    cases: Vec<Case>,
    against: Against,
    slice_time: Duration,
}

impl Table {
    fn add(
        &mut self,
        row: &str,
        title: &str,
        placements: &[Placement],
        target: impl Into<Option<Target>> + Copy,
        contenders: impl Fn() -> (Contender, Vec<Contender>) + Copy + 'static,
    ) {
        self.cases
            .extend(placements.iter().map(|&placement: &Placement| Case {
                row: row.to_owned(),
                title: title.to_owned(),
                placement,
                target: target.into(),
                against: self.against,
                slice_time: self.slice_time,
                contenders: Box::new(contenders),
            }));
    }
}

fn table(against: Against, slice_time: Duration, fill: impl FnOnce(&mut Table)) -> Vec<Case> {
    let mut table: Table = Table {
        cases: Vec::new(),
        against,
        slice_time,
    };
    fill(&mut table);
    table.cases
}

/// `cores` decides which cases have a core for each thread, and so can also run pinned.
pub fn with_targets(cores: usize) -> Vec<Case> {
    let tables: [Vec<Case>; 9] = [
        table(Baseline, SHORT, against_the_floor),
        table(Baseline, MEDIUM, against_crossbeam),
        table(Peers, MEDIUM, two_threads),
        table(Peers, LONG, |table: &mut Table| crowds(table, cores)),
        table(Peers, MEDIUM, on_tokio),
        table(Baseline, SHORT, lent_blocks),
        table(Peers, SHORT, uncontended_locks),
        table(Peers, LONG, |table: &mut Table| {
            contended_locks(table, cores)
        }),
        table(Baseline, LONG, long_queues),
    ];
    tables.into_iter().flatten().collect()
}

pub fn payload_sweep() -> Vec<Case> {
    fn size<const N: usize>(table: &mut Table) {
        let title: String = match N {
            ..1024 => format!("{N} bytes"),
            1024..0x10_0000 => format!("{} KiB", N >> 10),
            _ => format!("{} MiB", N >> 20),
        };
        table.add(&format!("sweep/{N}"), &title, &[Pinned(2)], None, || {
            (
                Contender::new("lend", payloads::lent::<N>),
                vec![Contender::new("rel_acq", payloads::by_value::<N>)],
            )
        });
    }
    let sizes: [fn(&mut Table); 10] = [
        size::<4>,
        size::<16>,
        size::<64>,
        size::<256>,
        size::<{ 1 << 10 }>,
        size::<{ 4 << 10 }>,
        size::<{ 16 << 10 }>,
        size::<{ 64 << 10 }>,
        size::<{ 256 << 10 }>,
        size::<{ 1 << 20 }>,
    ];
    table(Baseline, MEDIUM, |table: &mut Table| {
        sizes.iter().for_each(|add| add(table))
    })
}

fn placements(threads: usize, cores: usize) -> Vec<Placement> {
    if threads <= cores {
        vec![Pinned(threads), Unpinned]
    } else {
        vec![Unpinned]
    }
}

fn the_floor() -> Contender {
    contender!("the floor", floor::jobs(hint::spin_loop))
}

fn our_rel_acq(wait: impl Wait) -> Contender {
    contender!(
        "rel_acq",
        transfer::jobs::<u64, _>(rel_acq::channel_with(wait), SEED)
    )
}

fn our_mpmc() -> Contender {
    contender!("mpmc", transfer::jobs::<u64, _>(mpmc::channel(), SEED))
}

fn against_the_floor(table: &mut Table) {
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

fn against_crossbeam(table: &mut Table) {
    table.add(
        "shared/rel_acq",
        "`rel_acq`, `Park`, on one core",
        &[OneCore],
        AtMost(0.5),
        || (our_rel_acq(Park), vec![peers::crossbeam()]),
    );
}

fn two_threads(table: &mut Table) {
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

fn crowds(table: &mut Table, cores: usize) {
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

fn on_tokio(table: &mut Table) {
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
                AtMost(1.0),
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

fn lent_blocks(table: &mut Table) {
    static IN_MEMORY: LazyLock<Source> = LazyLock::new(|| Source::new(256 << 20));
    static IN_CACHE: LazyLock<Source> = LazyLock::new(|| Source::new(128 << 10));
    for (row, size, source) in [
        ("lend/memory", "256 MiB", &IN_MEMORY),
        ("lend/cache", "128 KiB", &IN_CACHE),
    ] {
        table.add(
            row,
            &format!("`lend`, 32 KiB blocks of a {size} buffer"),
            PINNED_AND_NOT,
            AtMost(1.25),
            move || {
                (
                    contender!("lend", blocks::lent(source)),
                    vec![Contender::new("memcpy", move || blocks::memcpy(source))],
                )
            },
        );
    }
}

/// These have no percentiles, since a read of the clock takes longer than a round.
fn uncontended_locks(table: &mut Table) {
    fn alone<C: locks::Counter>(name: &'static str, lock: impl Fn() -> C + 'static) -> Contender {
        Contender::new(name, move || locks::jobs(lock(), 1))
    }
    fn against_parking_lot(wait: impl Wait) -> (Contender, Vec<Contender>) {
        (
            alone("MixedMutex", move || MixedMutex::with_wait(0, wait)),
            vec![alone("parking_lot", || parking_lot::Mutex::new(0))],
        )
    }
    table.add(
        "lock/spinlock",
        "`SpinLock`, uncontended",
        &[Pinned(1)],
        AtMost(1.05),
        || {
            (
                alone("SpinLock", || SpinLock::new(0)),
                vec![alone("spin", || spin::Mutex::new(0))],
            )
        },
    );
    table.add(
        "lock/mixed/spin",
        "`MixedMutex`, `Spin`, uncontended",
        &[Pinned(1)],
        AtMost(0.6),
        || against_parking_lot(Spin),
    );
    table.add(
        "lock/mixed/park",
        "`MixedMutex`, `Park`, uncontended",
        &[Pinned(1)],
        AtMost(1.05),
        || against_parking_lot(Park),
    );
}

fn contended_locks(table: &mut Table, cores: usize) {
    for threads in [2, 8] {
        table.add(
            &format!("lock/contended/{threads}"),
            &format!("`MixedMutex`, `Park`, {threads} threads"),
            &placements(threads as usize, cores),
            AtMost(1.0),
            move || {
                let peers: Vec<Contender> = vec![
                    contender!(
                        "parking_lot",
                        locks::jobs(parking_lot::Mutex::new(0), threads)
                    ),
                    contender!("std", locks::jobs(std::sync::Mutex::new(0), threads)),
                ];
                (
                    contender!("MixedMutex", locks::jobs(MixedMutex::new(0), threads)),
                    peers,
                )
            },
        );
    }
}

fn long_queues(table: &mut Table) {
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
