//! Every comparison, with its target.

mod bulk;
mod channels;
mod locks;
mod programs;

use std::time::Duration;

use crate::case::Against::{Baseline, Peers};
use crate::case::Placement::{Pinned, Unpinned};
use crate::case::{Against, Case, Placement, Target};
use crate::contender::Contender;
use crate::method::{Figure, Method, Slices};

/// About 20,000 rounds at the floor.
const SHORT: Duration = Duration::from_millis(2);
/// Long enough for threads that sleep to settle on their cores.
const MEDIUM: Duration = Duration::from_millis(4);
/// Several of the scheduler's time slices, for more threads than cores.
const LONG: Duration = Duration::from_millis(16);

const PINNED_AND_NOT: &[Placement] = &[Pinned(2), Unpinned];

/// Cases that share a kind of rival and a length of slice.
struct Table {
    cases: Vec<Case>,
    against: Against,
    method: Method,
}

impl Table {
    fn add(
        &mut self,
        row: &str,
        title: &str,
        placements: &[Placement],
        target: impl Into<Option<Target>> + Copy,
        contenders: impl Fn() -> (Contender, Vec<Contender>) + Copy + 'static,
    ) {
        self.cases
            .extend(placements.iter().map(|&placement: &Placement| Case {
                row: row.to_owned(),
                title: title.to_owned(),
                placement,
                target: target.into(),
                against: self.against,
                method: self.method,
                contenders: Box::new(contenders),
            }));
    }
}

fn table(against: Against, slice_time: Duration, fill: impl FnOnce(&mut Table)) -> Vec<Case> {
    let mut table: Table = Table {
        cases: Vec::new(),
        against,
        method: Method {
            slices: Slices::Lasting(slice_time),
            figure: Figure::Median,
        },
    };
    fill(&mut table);
    table.cases
}

/// `cores` decides which cases have a core for each thread, and so can also run pinned.
pub fn with_targets(cores: usize) -> Vec<Case> {
    let tables: [Vec<Case>; 16] = [
        table(Baseline, SHORT, channels::against_the_floor),
        table(Baseline, MEDIUM, channels::against_crossbeam),
        table(Peers, MEDIUM, channels::two_threads),
        table(Peers, LONG, |table: &mut Table| {
            channels::crowds(table, cores)
        }),
        table(Peers, MEDIUM, channels::on_tokio),
        table(Peers, LONG, programs::busy_machine),
        table(Peers, LONG, programs::pipeline),
        table(Peers, MEDIUM, programs::request_and_reply),
        table(Peers, LONG, programs::trickle),
        table(Peers, SHORT, programs::oneshot_alone),
        table(Peers, MEDIUM, programs::select),
        table(Baseline, SHORT, bulk::lent_blocks),
        table(Baseline, SHORT, bulk::lent_after_stalls),
        table(Peers, SHORT, locks::uncontended),
        table(Peers, LONG, |table: &mut Table| {
            locks::contended(table, cores)
        }),
        table(Baseline, LONG, channels::long_queues),
    ];
    tables.into_iter().flatten().collect()
}

pub fn payload_sweep() -> Vec<Case> {
    table(Baseline, MEDIUM, bulk::payload_sizes)
}

fn placements(threads: usize, cores: usize) -> Vec<Placement> {
    if threads <= cores {
        vec![Pinned(threads), Unpinned]
    } else {
        vec![Unpinned]
    }
}
