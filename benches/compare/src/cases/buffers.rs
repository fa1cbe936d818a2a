//! The channels that have a buffer.

use secrsl_prims::channel::ring;
use secrsl_prims::wait::{Park, Spin};

use super::{LONG, PINNED_AND_NOT, SHORT};
use crate::case::Target::AtMost;
use crate::case::{Against, Section};
use crate::contender::Contender;
use crate::measure::transfer;
use crate::workloads::{SEED, buffered};

pub(super) fn section() -> Section {
    let mut section = Section::new("With a buffer", Against::Peers);
    rings(&mut section);
    section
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
