//! Comparisons with the hardware, and of the crate with itself.

use std::hint;
use std::sync::LazyLock;

use secrsl_prims::channel::rel_cas;
use secrsl_prims::wait::{Park, Spin};

use super::channels::our_rel_acq;
use super::{ALONE, LONG, MEDIUM, PINNED_AND_NOT, SHORT, busy};
use crate::case::Placement::{Pinned, Unpinned};
use crate::case::Target::{AtMost, Even};
use crate::case::{Against, Row, Section};
use crate::contender::{Contender, contender};
use crate::measure::{floor, transfer};
use crate::method::{Figure, Method, Slices};
use crate::workloads::blocks::{self, Source};
use crate::workloads::waiters::{self, Waiting};
use crate::workloads::{SEED, calls, payloads, peers, scaling};

static IN_MEMORY: LazyLock<Source> = LazyLock::new(|| Source::new(256 << 20));
static IN_CACHE: LazyLock<Source> = LazyLock::new(|| Source::new(128 << 10));

pub(super) fn section() -> Section {
    let mut section = Section::new("Against the hardware, and itself", Against::Baseline);
    against_the_floor(&mut section);
    busy_control(&mut section);
    lent_blocks(&mut section);
    payload_sizes(&mut section);
    long_queues(&mut section);
    large_sizes(&mut section);
    pooled_keys(&mut section);
    section
}

fn against_the_floor(section: &mut Section) {
    fn the_floor() -> Contender {
        contender!("the floor", floor::jobs(hint::spin_loop))
    }
    let mut add = |name, title, target, ours: fn() -> Contender| {
        section
            .row(title, SHORT)
            .add(name, "", PINNED_AND_NOT, target, move || {
                (ours(), vec![the_floor()])
            });
    };
    add("floor/control", "the floor, as a control", Even, the_floor);
    add(
        "floor/rel_acq/spin",
        "`rel_acq`, `Spin`",
        AtMost(1.05),
        || our_rel_acq(Spin),
    );
    add(
        "floor/rel_acq/park",
        "`rel_acq`, `Park`",
        AtMost(1.28),
        || our_rel_acq(Park),
    );
    add(
        "floor/rel_cas/spin",
        "`rel_cas`, `Spin`",
        AtMost(1.15),
        || {
            contender!(
                "rel_cas",
                transfer::jobs::<u64, _>(rel_cas::channel_with(Spin), SEED)
            )
        },
    );
}

/// Shows the noise in the noisiest case, by putting one of the peers in our place.
fn busy_control(section: &mut Section) {
    let row = section.row(
        "crossbeam, 100 messages beside 8 busy threads, as a control",
        busy::beside(8, 100),
    );
    row.add("busy/control", "", &[Unpinned], None, || {
        (peers::crossbeam(), peers::for_two_threads())
    });
}

fn lent_blocks(section: &mut Section) {
    for (name, place, source) in [
        ("lend/memory", "256 MiB", &IN_MEMORY),
        ("lend/cache", "128 KiB", &IN_CACHE),
    ] {
        let row = section.row(
            &format!("`lend`, 32 KiB blocks of {place}"),
            SHORT.with_share(0.75),
        );
        row.add(name, "", PINNED_AND_NOT, AtMost(1.25), move || {
            (
                contender!("lend", blocks::lent(source, Park)),
                vec![Contender::new("memcpy", move || blocks::memcpy(source))],
            )
        });
    }
    // The host stalls both ways of waiting. The mean shows whether one stays slow afterwards.
    let mean = Method {
        slices: Slices::Rounds(1024),
        figure: Figure::Mean { fewest_pairs: 1000 },
        share: 1.0,
    };
    section
        .row("`lend` under `Park`, mean of 1,000 slices", mean)
        .add("lend/mean", "", &[Pinned(2)], AtMost(1.25), || {
            (
                Contender::new("`Park`", || blocks::lent(&IN_CACHE, Park)),
                vec![Contender::new("`Spin`", || blocks::lent(&IN_CACHE, Spin))],
            )
        });
}

fn payload_sizes(section: &mut Section) {
    fn size<const N: usize>(row: &mut Row) {
        let variant = match N {
            ..1024 => format!("{N} bytes"),
            1024..0x10_0000 => format!("{} KiB", N >> 10),
            _ => format!("{} MiB", N >> 20),
        };
        row.add(&format!("sweep/{N}"), &variant, &[Pinned(2)], None, || {
            (
                Contender::new("lend", payloads::lent::<N>),
                vec![Contender::new("`rel_acq`", payloads::by_value::<N>)],
            )
        });
    }
    let method = MEDIUM.with_share(0.25);
    let small = section.row("`lend`, 4 to 16 bytes", method);
    size::<4>(small);
    size::<16>(small);
    let middling = section.row("`lend`, 64 bytes to 16 KiB", method);
    size::<64>(middling);
    size::<256>(middling);
    size::<{ 1 << 10 }>(middling);
    size::<{ 4 << 10 }>(middling);
    size::<{ 16 << 10 }>(middling);
    let large = section.row("`lend`, 64 KiB to 1 MiB", method);
    size::<{ 64 << 10 }>(large);
    size::<{ 256 << 10 }>(large);
    size::<{ 1 << 20 }>(large);
}

fn long_queues(section: &mut Section) {
    let row = section.row("`mpmc`, 10,000 tasks waiting", LONG.with_share(0.5));
    for (side, waiting) in [
        ("receivers", Waiting::Receivers),
        ("senders", Waiting::Senders),
    ] {
        row.add(
            &format!("waiters/{side}"),
            side,
            &[Pinned(1)],
            AtMost(2.0),
            move || {
                (
                    waiters::contender("10,000 waiting", waiting, 10_000),
                    vec![waiters::contender("1,000 waiting", waiting, 1000)],
                )
            },
        );
    }
}

/// A cost that grew in step with the size would give a ratio of 10 or more.
fn large_sizes(section: &mut Section) {
    let method = Method {
        slices: Slices::Rounds(40_000),
        figure: Figure::Median,
        share: 0.5,
    };
    let title = "`sync::mpmc`, 40,000 futures whose messages another takes";
    section
        .row(title, method)
        .add("scale/futures", "", &[Pinned(1)], AtMost(2.0), || {
            (
                scaling::overtaken_futures("40,000 futures", 40_000),
                vec![scaling::overtaken_futures("4,000 futures", 4000)],
            )
        });
    let title = "unbounded, a send and a receive with 1,000,000 queued";
    section
        .row(title, ALONE)
        .add("scale/backlog", "", &[Pinned(1)], AtMost(2.0), || {
            (
                scaling::with_backlog("1,000,000 queued", 1_000_000),
                vec![scaling::with_backlog("1,000 queued", 1000)],
            )
        });
}

fn pooled_keys(section: &mut Section) {
    let row = section.row("`LockedPool`: insert and drop 32 bytes", ALONE);
    row.add(
        "pool/insert",
        "",
        &[Pinned(1)],
        AtMost(2.0),
        calls::pooled_key,
    );
}
