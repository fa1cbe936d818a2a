//! What programs do with channels, beyond passing messages as fast as they can.

use std::time::Duration;

use secrsl_prims::channel::{mpmc, rel_acq};

use super::{ALONE, MEDIUM, PINNED_AND_NOT};
use crate::case::Placement::{Pinned, Unpinned};
use crate::case::Target::AtMost;
use crate::case::{Against, Section};
use crate::contender::Contender;
use crate::method::{Figure, Method, Slices};
use crate::workloads::{replies, select, trickle};

pub(super) fn section() -> Section {
    let mut section = Section::new("Replies, selects and waiting", Against::Peers);
    oneshot(&mut section);
    selects(&mut section);
    trickles(&mut section);
    section
}

fn oneshot(section: &mut Section) {
    section
        .row("`oneshot`: create, send and receive", ALONE)
        .add("oneshot/alone", "", &[Pinned(1)], AtMost(1.25), || {
            (
                Contender::new("ours", replies::ours_alone),
                vec![Contender::new("oneshot", replies::oneshot_crate_alone)],
            )
        });
    let row = section.row("request and reply, 2 to 200 µs of work", MEDIUM);
    for micros in [2, 20, 200] {
        let work = Duration::from_micros(micros);
        row.add(
            &format!("reply/{micros}us"),
            &format!("{micros} µs"),
            &[Unpinned],
            AtMost(1.0),
            move || (replies::ours(work), replies::peers(work)),
        );
    }
}

fn selects(section: &mut Section) {
    for arms in [2, 100] {
        let row = section.row(
            &format!("`Select` over {arms} arms"),
            MEDIUM.with_share(0.5),
        );
        row.add(
            &format!("select/{arms}"),
            "",
            PINNED_AND_NOT,
            AtMost(1.0),
            move || {
                (
                    Contender::new("Select", move || select::ours(arms)),
                    vec![Contender::new("crossbeam", move || select::crossbeam(arms))],
                )
            },
        );
    }
}

fn trickles(section: &mut Section) {
    let method = Method {
        slices: Slices::Rounds(32),
        figure: Figure::MedianCpu,
        share: 1.0,
    };
    let row = section.row("CPU time of one message each millisecond", method);
    let mut add = |channel: &'static str, ours: fn() -> _| {
        row.add(
            &format!("trickle/{channel}"),
            &format!("`{channel}`"),
            &[Unpinned],
            AtMost(1.1),
            move || {
                let crossbeam = || trickle::jobs(crossbeam_channel::bounded::<u64>(0));
                (
                    Contender::new(channel, ours),
                    vec![Contender::new("crossbeam", crossbeam)],
                )
            },
        );
    };
    add("mpmc", || trickle::jobs(mpmc::channel::<u64>()));
    add("rel_acq", || trickle::jobs(rel_acq::channel::<u64>()));
}
