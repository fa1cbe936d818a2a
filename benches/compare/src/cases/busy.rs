//! The rendezvous channels, when their threads cannot each have a core.

use secrsl_prims::channel::mpmc;
use secrsl_prims::wait::Park;

use super::channels::{our_mpmc, our_rel_acq};
use super::{LONG, MEDIUM, grouped};
use crate::case::Placement::{OneCore, Unpinned};
use crate::case::Target::AtMost;
use crate::case::{Against, Section};
use crate::contender::Contender;
use crate::method::{Figure, Method, Slices};
use crate::workloads::{peers, pipeline};

pub(super) fn section() -> Section {
    let mut section = Section::new("No buffer, a busy machine", Against::Peers);
    new_threads(&mut section, "rel_acq", || our_rel_acq(Park));
    new_threads(&mut section, "mpmc", our_mpmc);
    section.row("`rel_acq`, on one core", MEDIUM).add(
        "shared/rel_acq",
        "",
        &[OneCore],
        AtMost(0.5),
        || {
            let rivals = peers::for_two_threads()
                .into_iter()
                .map(|peer| match peer.name {
                    "crossbeam" => peer,
                    _ => peer.for_reference(),
                });
            (our_rel_acq(Park), rivals.collect())
        },
    );
    section.row("`mpmc`, on one core", MEDIUM).add(
        "shared/mpmc",
        "",
        &[OneCore],
        AtMost(1.08),
        || (our_mpmc(), peers::for_two_threads()),
    );
    section.row("`mpmc`, a pipeline of 5 threads", LONG).add(
        "pipeline",
        "",
        &[Unpinned],
        AtMost(1.05),
        || {
            (
                Contender::new("mpmc", || pipeline::jobs(mpmc::channel::<u64>)),
                peers::for_pipeline(),
            )
        },
    );
    section
}

/// The figure is the mean, since what a busy machine costs is a few lost time slices.
pub(super) fn beside(busy_threads: usize, messages: usize) -> Method {
    Method {
        slices: Slices::Busy {
            rounds: messages as u64,
            busy_threads,
        },
        figure: Figure::Mean { fewest_pairs: 5 },
        share: 2.0,
    }
}

fn new_threads(section: &mut Section, channel: &str, ours: fn() -> Contender) {
    let rows: [(&str, &[usize], f64); 2] =
        [("100 and 300", &[100, 300], 1.5), ("5,000", &[5000], 1.25)];
    for (title, counts, limit) in rows {
        let row = section.row(
            &format!("`{channel}`, {title} messages beside busy threads"),
            LONG,
        );
        for &count in counts {
            for busy_threads in [2, 8] {
                row.method = beside(busy_threads, count);
                row.add(
                    &format!("busy/{channel}/{count}/{busy_threads}"),
                    &format!("{} beside {busy_threads}", grouped(count)),
                    &[Unpinned],
                    AtMost(limit),
                    move || (ours(), peers::for_two_threads()),
                );
            }
        }
    }
}
