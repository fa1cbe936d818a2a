//! The locks.

use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::wait::{Park, Spin, Wait};

use super::{ALONE, LONG, placements};
use crate::case::Placement::Pinned;
use crate::case::Target::AtMost;
use crate::case::{Against, Section};
use crate::contender::{Contender, contender};
use crate::workloads::locks;

pub(super) fn section(cores: usize) -> Section {
    let mut section = Section::new("Locks", Against::Peers);
    uncontended(&mut section);
    contended(&mut section, cores);
    section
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
