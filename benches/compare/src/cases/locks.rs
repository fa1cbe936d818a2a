//! The locks.

use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::sync;
use secrsl_prims::wait::{Park, Spin, Wait};

use super::{ALONE, LONG, grouped, placements};
use crate::case::Placement::{Pinned, Unpinned};
use crate::case::Target::AtMost;
use crate::case::{Against, Section};
use crate::contender::{Contender, contender};
use crate::method::{Figure, Method, Slices};
use crate::workloads::locks::{self, HeldAsleep};

pub(super) fn section(cores: usize) -> Section {
    let mut section = Section::new("Locks", Against::Peers);
    plain_mutex(&mut section, cores);
    held_asleep(&mut section);
    uncontended(&mut section);
    contended(&mut section, cores);
    section
}

fn shared<C: locks::Counter>(name: &'static str, threads: u64, lock: fn() -> C) -> Contender {
    Contender::new(name, move || locks::jobs(lock(), threads))
}

fn plain_mutex(section: &mut Section, cores: usize) {
    for (title, threads, method, placements) in [
        ("`sync::Mutex`, uncontended", 1, ALONE, vec![Pinned(1)]),
        ("`sync::Mutex`, 8 threads", 8, LONG, placements(8, cores)),
    ] {
        let name = format!("server/mutex/{threads}");
        section
            .row(title, method)
            .add(&name, "", &placements, AtMost(1.0), move || {
                let peers = vec![
                    shared("parking_lot", threads, || parking_lot::Mutex::new(0)),
                    shared("std", threads, || std::sync::Mutex::new(0)).for_reference(),
                ];
                (shared("sync", threads, || sync::Mutex::new(0)), peers)
            });
    }
}

fn held_asleep(section: &mut Section) {
    for (name, unit, figure) in [
        ("time", "time", Figure::Median),
        ("cpu", "CPU time", Figure::MedianCpu),
    ] {
        let row = section.row(
            &format!("`sync::Mutex` held for a 50 µs sleep, {unit}"),
            LONG,
        );
        for (threads, locks_each) in [(10, 20), (100, 4), (1000, 2)] {
            row.method = Method {
                slices: Slices::Rounds(threads * locks_each),
                figure,
                share: 0.75,
            };
            row.add(
                &format!("server/held/{name}/{threads}"),
                &format!("{} threads", grouped(threads as usize)),
                &[Unpinned],
                AtMost(1.25),
                move || {
                    let peers = vec![
                        shared("std", threads, || HeldAsleep(std::sync::Mutex::new(0))),
                        shared("parking_lot", threads, || {
                            HeldAsleep(parking_lot::Mutex::new(0))
                        })
                        .for_reference(),
                    ];
                    (
                        shared("sync", threads, || HeldAsleep(sync::Mutex::new(0))),
                        peers,
                    )
                },
            );
        }
    }
}

/// These have no percentiles, since a read of the clock takes longer than a round.
fn uncontended(section: &mut Section) {
    fn alone<C: locks::Counter>(name: &'static str, lock: impl Fn() -> C + 'static) -> Contender {
        Contender::new(name, move || locks::jobs(lock(), 1))
    }
    fn against_parking_lot(wait: impl Wait) -> (Contender, Vec<Contender>) {
        (
            alone("MixedMutex", move || MixedMutex::with_wait(0, wait)),
            vec![alone("parking_lot", || parking_lot::Mutex::new(0))],
        )
    }
    let mut add = |name, title, limit, contenders: fn() -> _| {
        section
            .row(title, ALONE)
            .add(name, "", &[Pinned(1)], AtMost(limit), contenders);
    };
    add("lock/spinlock", "`SpinLock`, uncontended", 1.05, || {
        (
            alone("SpinLock", || SpinLock::new(0)),
            vec![alone("spin", || spin::Mutex::new(0))],
        )
    });
    add(
        "lock/mixed/spin",
        "`MixedMutex`, `Spin`, uncontended",
        0.6,
        || against_parking_lot(Spin),
    );
    add(
        "lock/mixed/park",
        "`MixedMutex`, `Park`, uncontended",
        1.05,
        || against_parking_lot(Park),
    );
}

fn contended(section: &mut Section, cores: usize) {
    let row = section.row("`MixedMutex`, `Park`, 2 and 8 threads", LONG);
    for threads in [2, 8] {
        row.add(
            &format!("lock/contended/{threads}"),
            &threads.to_string(),
            &placements(threads as usize, cores),
            AtMost(1.0),
            move || {
                let peers = vec![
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
