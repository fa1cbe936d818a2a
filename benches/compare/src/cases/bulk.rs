//! Messages large enough to lend.

use std::sync::LazyLock;

use secrsl_prims::wait::{Park, Spin};

use super::{PINNED_AND_NOT, Table};
use crate::case::Placement::Pinned;
use crate::case::Target::AtMost;
use crate::contender::{Contender, contender};
use crate::method::{Figure, Method, Slices};
use crate::workloads::blocks::{self, Source};
use crate::workloads::payloads;

static IN_CACHE: LazyLock<Source> = LazyLock::new(|| Source::new(128 << 10));

pub(super) fn lent_blocks(table: &mut Table) {
    static IN_MEMORY: LazyLock<Source> = LazyLock::new(|| Source::new(256 << 20));
    for (row, size, source) in [
        ("lend/memory", "256 MiB", &IN_MEMORY),
        ("lend/cache", "128 KiB", &IN_CACHE),
    ] {
        table.add(
            row,
            &format!("`lend`, 32 KiB blocks of a {size} buffer"),
            PINNED_AND_NOT,
            AtMost(1.25),
            move || {
                (
                    contender!("lend", blocks::lent(source, Park)),
                    vec![Contender::new("memcpy", move || blocks::memcpy(source))],
                )
            },
        );
    }
}

/// The host stalls both ways of waiting. The mean shows whether one stays slow afterwards.
pub(super) fn lent_after_stalls(table: &mut Table) {
    table.method = Method {
        slices: Slices::Rounds(1024),
        figure: Figure::Mean { fewest_pairs: 1000 },
    };
    table.add(
        "lend/mean",
        "`lend`, `Park`, mean of 1,000 slices",
        &[Pinned(2)],
        AtMost(1.25),
        || {
            (
                Contender::new("`Park`", || blocks::lent(&IN_CACHE, Park)),
                vec![Contender::new("`Spin`", || blocks::lent(&IN_CACHE, Spin))],
            )
        },
    );
}

pub(super) fn payload_sizes(table: &mut Table) {
    fn size<const N: usize>(table: &mut Table) {
        let title: String = match N {
            ..1024 => format!("{N} bytes"),
            1024..0x10_0000 => format!("{} KiB", N >> 10),
            _ => format!("{} MiB", N >> 20),
        };
        table.add(&format!("sweep/{N}"), &title, &[Pinned(2)], None, || {
            (
                Contender::new("lend", payloads::lent::<N>),
                vec![Contender::new("rel_acq", payloads::by_value::<N>)],
            )
        });
    }
    let sizes: [fn(&mut Table); 10] = [
        size::<4>,
        size::<16>,
        size::<64>,
        size::<256>,
        size::<{ 1 << 10 }>,
        size::<{ 4 << 10 }>,
        size::<{ 16 << 10 }>,
        size::<{ 64 << 10 }>,
        size::<{ 256 << 10 }>,
        size::<{ 1 << 20 }>,
    ];
    sizes.iter().for_each(|add| add(table));
}
