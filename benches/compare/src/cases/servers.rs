//! The channels of `sync`, in the shapes that servers have.

use std::sync::LazyLock;

use secrsl_prims::sync::mpmc;
use tokio::runtime::Runtime;

use super::{ALONE, LONG, MEDIUM, PINNED_AND_NOT, grouped, placements};
use crate::case::Placement::{Pinned, Unpinned};
use crate::case::Target::AtMost;
use crate::case::{Against, Section};
use crate::contender::Contender;
use crate::method::{Figure, Method, Slices};
use crate::workloads::ends::NeverWaits;
use crate::workloads::threads::{self, Shape};
use crate::workloads::{calls, select, server_peers, service, streams, tasks, watch};

const CAPACITIES: [usize; 2] = [64, 1024];
const TO_ONE: [Shape; 2] = [Shape::new(1, 1), Shape::new(4, 1)];

pub(super) fn tasks_section() -> Section {
    let mut section = Section::new("`sync`, between tasks", Against::Peers);
    requests(&mut section);
    bounded(
        &mut section,
        "tasks",
        "",
        1.0,
        server_peers::bounded_for_tasks,
    );
    bounded(
        &mut section,
        "kanal",
        ", against kanal",
        1.1,
        server_peers::kanal_for_tasks,
    );
    unbounded_between_tasks(&mut section);
    watches(&mut section);
    section
}

pub(super) fn threads_section(cores: usize) -> Section {
    let mut section = Section::new("`sync`, between threads", Against::Peers);
    unbounded_between_threads(&mut section, cores);
    selects(&mut section);
    polling(&mut section);
    making(&mut section);
    section
}

fn requests(section: &mut Section) {
    for (flavour, runtime) in tasks::RUNTIMES {
        let title = format!("8 tasks ask one and await replies, {flavour}");
        let name = format!("server/ask/{flavour}");
        section
            .row(&title, MEDIUM)
            .add(&name, "", &[Unpinned], AtMost(0.9), move || {
                let runtime = LazyLock::force(runtime);
                (service::ours(runtime), service::peers(runtime))
            });
    }
}

fn bounded(
    section: &mut Section,
    name: &str,
    title_end: &str,
    limit: f64,
    peers: fn(&'static Runtime, Shape, usize) -> Vec<Contender>,
) {
    for (flavour, runtime) in tasks::RUNTIMES {
        let title = format!("a bounded buffer, {flavour}{title_end}");
        let row = section.row(&title, MEDIUM.with_share(0.6));
        for shape in [Shape::new(1, 1), Shape::new(4, 1), Shape::new(4, 4)] {
            for capacity in CAPACITIES {
                row.add(
                    &format!("server/{name}/{flavour}/{}/{capacity}", shape.name()),
                    &format!("{shape}, room for {}", grouped(capacity)),
                    &[Unpinned],
                    AtMost(limit),
                    move || {
                        let runtime = LazyLock::force(runtime);
                        let ours = streams::contender("sync", runtime, move || {
                            shape.ends(mpmc::bounded::<u64>(capacity))
                        });
                        (ours, peers(runtime, shape, capacity))
                    },
                );
            }
        }
    }
}

fn unbounded_between_tasks(section: &mut Section) {
    for (flavour, runtime) in tasks::RUNTIMES {
        let row = section.row(&format!("unbounded, {flavour}"), MEDIUM.with_share(0.75));
        for shape in TO_ONE {
            row.add(
                &format!("server/unbounded/{flavour}/{}", shape.name()),
                &shape.to_string(),
                &[Unpinned],
                AtMost(1.0),
                move || {
                    let runtime = LazyLock::force(runtime);
                    let ours = streams::contender("sync", runtime, move || {
                        let (tx, rx) = mpmc::unbounded::<u64>();
                        shape.senders((NeverWaits(tx), rx))
                    });
                    (ours, server_peers::unbounded_for_tasks(runtime, shape))
                },
            );
        }
    }
}

fn watches(section: &mut Section) {
    section.row("`watch`, a borrow", ALONE).add(
        "server/watch/borrow",
        "",
        &[Pinned(1)],
        AtMost(1.5),
        watch::borrowing,
    );
    let title = "`watch`, a change that wakes 100 tasks";
    let row = section.row(title, MEDIUM.with_share(0.6));
    for (flavour, runtime) in tasks::RUNTIMES {
        row.add(
            &format!("server/watch/change/{flavour}"),
            flavour,
            &[Unpinned],
            AtMost(1.0),
            move || watch::changing(LazyLock::force(runtime)),
        );
    }
}

fn unbounded_between_threads(section: &mut Section, cores: usize) {
    let row = section.row("unbounded, threads", LONG);
    for shape in TO_ONE {
        row.add(
            &format!("server/unbounded/threads/{}", shape.name()),
            &shape.to_string(),
            &placements(shape.senders + shape.receivers, cores),
            AtMost(1.0),
            move || {
                let ours = Contender::new("sync", move || {
                    threads::jobs(shape.senders(mpmc::unbounded::<u64>()))
                });
                let peers = server_peers::unbounded_for_threads(shape).into_iter();
                (
                    ours.freed_after_each_slice(),
                    peers.map(Contender::freed_after_each_slice).collect(),
                )
            },
        );
    }
}

fn selects(section: &mut Section) {
    let title = "a select over a busy buffer and an idle one";
    let row = section.row(title, MEDIUM.with_share(0.5));
    for capacity in CAPACITIES {
        row.add(
            &format!("server/selecting/{capacity}"),
            &format!("room for {}", grouped(capacity)),
            PINNED_AND_NOT,
            AtMost(0.9),
            move || select::busy_and_idle(capacity),
        );
    }
}

fn polling(section: &mut Section) {
    section.row("`try_recv` on an empty buffer", ALONE).add(
        "server/try_recv",
        "",
        &[Pinned(1)],
        AtMost(1.0),
        calls::try_recv_on_empty,
    );
    let title = "a stream whose sender reads `len` each time";
    section.row(title, MEDIUM.with_share(0.5)).add(
        "server/len",
        "",
        PINNED_AND_NOT,
        AtMost(1.0),
        calls::stream_with_len,
    );
}

fn making(section: &mut Section) {
    // The bytes are the same in every slice.
    let counting = Method {
        slices: Slices::Rounds(16),
        figure: Figure::Bytes,
        share: 0.0,
    };
    for (figure, method) in [("time", ALONE), ("bytes", counting)] {
        let row = section.row(&format!("make and drop a channel, {figure}"), method);
        for (name, variant, capacity) in [
            ("bounded", "`bounded(16)`", Some(16)),
            ("unbounded", "`unbounded()`", None),
        ] {
            row.add(
                &format!("server/make/{figure}/{name}"),
                variant,
                &[Pinned(1)],
                AtMost(1.0),
                move || calls::make_and_drop(capacity),
            );
        }
    }
}
