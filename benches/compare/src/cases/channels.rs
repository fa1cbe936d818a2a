//! The rendezvous channels, passing messages as fast as they can on idle cores.

use std::sync::LazyLock;

use secrsl_prims::channel::{mpmc, rel_acq};
use secrsl_prims::wait::{Park, Wait};

use super::{LONG, MEDIUM, PINNED_AND_NOT, placements};
use crate::case::Placement::{Pinned, Unpinned};
use crate::case::Target::AtMost;
use crate::case::{Against, Section};
use crate::contender::{Contender, contender};
use crate::measure::transfer;
use crate::workloads::threads::{self, Shape};
use crate::workloads::{SEED, peers, tasks};

pub(super) fn our_rel_acq(wait: impl Wait) -> Contender {
    contender!(
        "rel_acq",
        transfer::jobs::<u64, _>(rel_acq::channel_with(wait), SEED)
    )
}

pub(super) fn our_mpmc() -> Contender {
    contender!("mpmc", transfer::jobs::<u64, _>(mpmc::channel(), SEED))
}

pub(super) fn section(cores: usize) -> Section {
    let mut section = Section::new("No buffer, idle cores", Against::Peers);
    two_threads(&mut section);
    many_threads(&mut section, cores);
    on_tokio(&mut section);
    section
}

fn two_threads(section: &mut Section) {
    let row = section.row("`rel_acq`, threads 1 → 1", MEDIUM);
    for (placement, limit) in [(Pinned(2), 0.20), (Unpinned, 0.25)] {
        row.add(
            "peers/rel_acq",
            placement.name(),
            &[placement],
            AtMost(limit),
            || (our_rel_acq(Park), peers::for_two_threads()),
        );
    }
    section.row("`mpmc`, threads 1 → 1", MEDIUM).add(
        "peers/mpmc/1+1",
        "",
        PINNED_AND_NOT,
        AtMost(0.5),
        || (our_mpmc(), peers::for_two_threads()),
    );
}

fn many_threads(section: &mut Section, cores: usize) {
    let row = section.row("`mpmc`, threads 4 → 4, 4 → 1 and 1 → 4", LONG);
    for shape in [Shape::new(4, 4), Shape::new(4, 1), Shape::new(1, 4)] {
        row.add(
            &format!("peers/mpmc/{}", shape.name()),
            &shape.to_string(),
            &placements(shape.senders + shape.receivers, cores),
            AtMost(0.9),
            move || {
                (
                    contender!("mpmc", threads::jobs(shape.ends(mpmc::channel::<u64>()))),
                    peers::for_threads(shape),
                )
            },
        );
    }
}

fn on_tokio(section: &mut Section) {
    // Ours takes two polls for a message and kanal one, so the targets only guard against a decline.
    for ((flavour, runtime), limit) in tasks::RUNTIMES.into_iter().zip([2.41, 2.35]) {
        let row = section.row(
            &format!("`mpmc`, tasks on {flavour} tokio"),
            MEDIUM.with_share(0.75),
        );
        for shape in [Shape::new(1, 1), Shape::new(4, 4)] {
            let name = format!("async/{flavour}/{}", shape.name());
            row.add(
                &name,
                &shape.to_string(),
                &[Unpinned],
                AtMost(limit),
                move || {
                    let runtime = LazyLock::force(runtime);
                    let ours = contender!(
                        "mpmc",
                        tasks::jobs(runtime, shape.ends(mpmc::channel::<u64>()))
                    );
                    on_a_runtime(ours, peers::for_tasks(runtime, shape))
                },
            );
        }
    }
}

pub(super) fn on_a_runtime(ours: Contender, rivals: Vec<Contender>) -> (Contender, Vec<Contender>) {
    let rivals = rivals.into_iter().map(Contender::with_process_cpu);
    (ours.with_process_cpu(), rivals.collect())
}
