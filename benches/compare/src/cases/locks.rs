//! The locks.

use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::wait::{Park, Spin, Wait};

use super::{Table, placements};
use crate::case::Placement::Pinned;
use crate::case::Target::AtMost;
use crate::contender::{Contender, contender};
use crate::workloads::locks;

/// These have no percentiles, since a read of the clock takes longer than a round.
pub(super) fn uncontended(table: &mut Table) {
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

pub(super) fn contended(table: &mut Table, cores: usize) {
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
