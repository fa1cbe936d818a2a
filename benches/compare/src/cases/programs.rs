//! What programs do with channels, beyond passing messages as fast as they can on idle cores.

use std::time::Duration;

use secrsl_prims::channel::{mpmc, rel_acq};
use secrsl_prims::wait::Park;

use super::channels::{our_mpmc, our_rel_acq};
use super::{PINNED_AND_NOT, Table};
use crate::case::Placement::{Pinned, Unpinned};
use crate::case::Target::AtMost;
use crate::contender::Contender;
use crate::method::{Figure, Method, Slices};
use crate::workloads::{self, peers, replies, trickle};

/// The figure is the mean, since what a busy machine costs is a few lost time slices.
pub(super) fn busy_machine(table: &mut Table) {
    let channels: [(&str, fn() -> Contender); 2] =
        [("mpmc", our_mpmc), ("rel_acq", || our_rel_acq(Park))];
    for (channel, ours) in channels {
        for (rounds, limit) in [(100, 1.5), (300, 1.5), (5000, 1.25)] {
            for busy_threads in [2, 8] {
                table.method = Method {
                    slices: Slices::Busy {
                        rounds,
                        busy_threads,
                    },
                    figure: Figure::Mean { fewest_pairs: 5 },
                };
                table.add(
                    &format!("busy/{channel}/{rounds}/{busy_threads}"),
                    &format!("`{channel}`, {rounds} messages beside {busy_threads} busy threads"),
                    &[Unpinned],
                    AtMost(limit),
                    move || (ours(), peers::for_two_threads()),
                );
            }
        }
    }
}

pub(super) fn pipeline(table: &mut Table) {
    table.add(
        "pipeline",
        "`mpmc`, a pipeline of 5 threads",
        &[Unpinned],
        AtMost(1.0),
        || {
            (
                Contender::new("mpmc", || workloads::pipeline::jobs(mpmc::channel::<u64>)),
                peers::for_pipeline(),
            )
        },
    );
}

pub(super) fn request_and_reply(table: &mut Table) {
    for micros in [2, 20, 200] {
        let work = Duration::from_micros(micros);
        table.add(
            &format!("reply/{micros}us"),
            &format!("request and `oneshot` reply, {micros} µs of work"),
            &[Unpinned],
            AtMost(1.0),
            move || (replies::ours(work), replies::peers(work)),
        );
    }
}

pub(super) fn trickle(table: &mut Table) {
    table.method = Method {
        slices: Slices::Rounds(32),
        figure: Figure::MedianCpu,
    };
    let channels: [(&str, fn() -> Contender); 2] = [
        ("mpmc", || {
            Contender::new("mpmc", || trickle::jobs(mpmc::channel::<u64>()))
        }),
        ("rel_acq", || {
            Contender::new("rel_acq", || trickle::jobs(rel_acq::channel::<u64>()))
        }),
    ];
    for (channel, ours) in channels {
        table.add(
            &format!("trickle/{channel}"),
            &format!("`{channel}`, CPU for a message each millisecond"),
            &[Unpinned],
            AtMost(1.1),
            move || {
                let crossbeam = || trickle::jobs(crossbeam_channel::bounded::<u64>(0));
                (ours(), vec![Contender::new("crossbeam-channel", crossbeam)])
            },
        );
    }
}

pub(super) fn oneshot_alone(table: &mut Table) {
    table.add(
        "oneshot/alone",
        "`oneshot`: create, send, receive",
        &[Pinned(1)],
        AtMost(1.25),
        || {
            (
                Contender::new("ours", replies::ours_alone),
                vec![Contender::new("oneshot", replies::oneshot_crate_alone)],
            )
        },
    );
}

pub(super) fn select(table: &mut Table) {
    for arms in [2, 100] {
        table.add(
            &format!("select/{arms}"),
            &format!("`Select` over {arms} arms"),
            PINNED_AND_NOT,
            AtMost(1.0),
            move || {
                (
                    Contender::new("Select", move || workloads::select::ours(arms)),
                    vec![Contender::new("crossbeam-channel", move || {
                        workloads::select::crossbeam(arms)
                    })],
                )
            },
        );
    }
}
