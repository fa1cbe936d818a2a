//! The channels that have a buffer.

use std::sync::LazyLock;

use secrsl_prims::channel::{mpmc, ring};
use secrsl_prims::wait::{Park, Spin};

use super::channels::on_a_runtime;
use super::{LONG, MEDIUM, PINNED_AND_NOT, SHORT, grouped, placements};
use crate::case::Placement::Unpinned;
use crate::case::Target::AtMost;
use crate::case::{Against, Section};
use crate::contender::Contender;
use crate::measure::transfer;
use crate::workloads::threads::{self, Shape};
use crate::workloads::{SEED, buffered, tasks};

const CAPACITIES: [usize; 3] = [1, 64, 1024];

pub(super) fn section(cores: usize) -> Section {
    let mut section = Section::new("With a buffer", Against::Peers);
    rings(&mut section);
    between_threads(&mut section, cores);
    between_tasks(&mut section);
    section
}

fn between_threads(section: &mut Section, cores: usize) {
    for capacity in CAPACITIES {
        let title = format!("`mpmc`, room for {}, threads", grouped(capacity));
        let row = section.row(&title, LONG.with_share(0.75));
        row.add(
            &format!("buffer/threads/1+1/{capacity}"),
            "1 → 1",
            PINNED_AND_NOT,
            AtMost(1.0),
            move || {
                let ours = move || transfer::jobs::<u64, _>(mpmc::bounded(capacity), SEED);
                (
                    Contender::new("mpmc", ours),
                    buffered::for_two_threads(capacity),
                )
            },
        );
        for shape in [Shape::new(4, 1), Shape::new(4, 4)] {
            row.add(
                &format!("buffer/threads/{}/{capacity}", shape.name()),
                &shape.to_string(),
                &placements(shape.senders + shape.receivers, cores),
                AtMost(1.0),
                move || {
                    let ours = move || threads::jobs(shape.ends(mpmc::bounded::<u64>(capacity)));
                    (
                        Contender::new("mpmc", ours),
                        buffered::for_threads(shape, capacity),
                    )
                },
            );
        }
    }
}

fn between_tasks(section: &mut Section) {
    for capacity in CAPACITIES {
        let title = format!("`mpmc`, room for {}, tasks", grouped(capacity));
        let row = section.row(&title, MEDIUM.with_share(0.6));
        for (flavour, runtime) in tasks::RUNTIMES {
            for shape in [Shape::new(1, 1), Shape::new(4, 1)] {
                let name = format!("buffer/{flavour}/{}/{capacity}", shape.name());
                row.add(
                    &name,
                    &format!("{shape}, {flavour}"),
                    &[Unpinned],
                    AtMost(1.0),
                    move || {
                        let runtime = LazyLock::force(runtime);
                        let ours = move || {
                            tasks::jobs(runtime, shape.ends(mpmc::bounded::<u64>(capacity)))
                        };
                        on_a_runtime(
                            Contender::new("mpmc", ours),
                            buffered::for_tasks(runtime, shape.senders, capacity),
                        )
                    },
                );
            }
        }
    }
}

fn rings(section: &mut Section) {
    const SLOTS: usize = 1024;
    let mut add = |name, title, method, limit, ours: fn() -> _, rivals: fn() -> _| {
        section
            .row(title, method)
            .add(name, "", PINNED_AND_NOT, AtMost(limit), move || {
                (Contender::new("ring", ours), rivals())
            });
    };
    let rtrb = || buffered::rtrb(SLOTS);
    add(
        "ring/spin/mixed",
        "`ring` of 1,024, `Spin`",
        SHORT.with_share(0.75),
        1.25,
        || transfer::jobs::<u64, _>(ring::channel_with::<_, SLOTS, _>(Spin), SEED),
        rtrb,
    );
    add(
        "ring/spin/public",
        "`ring` of 1,024, `Spin`, all public",
        SHORT.with_share(0.75),
        1.0,
        || buffered::all_public(ring::channel_with::<u64, SLOTS, _>(Spin)),
        rtrb,
    );
    add(
        "ring/park",
        "`ring` of 1,024, `Park`",
        LONG.with_share(0.75),
        0.5,
        || transfer::jobs::<u64, _>(ring::channel_with::<_, SLOTS, _>(Park), SEED),
        || buffered::for_two_threads(SLOTS),
    );
}
