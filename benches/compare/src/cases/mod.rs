//! Every comparison, with its target.

mod baselines;
mod buffers;
mod busy;
mod channels;
mod locks;
mod programs;
mod servers;

use crate::case::Placement::{Pinned, Unpinned};
use crate::case::{Placement, Section};
use crate::method::Method;

/// About 20,000 rounds at the floor.
const SHORT: Method = Method::median_of_millis(2);
/// Long enough for threads that sleep to settle on their cores.
const MEDIUM: Method = Method::median_of_millis(4);
/// Several of the scheduler's time slices, for more threads than cores.
const LONG: Method = Method::median_of_millis(16);
/// For work on one thread, whose times vary so little that a short run is enough.
const ALONE: Method = SHORT.with_share(0.25);

const PINNED_AND_NOT: &[Placement] = &[Pinned(2), Unpinned];

/// `cores` decides which cases have a core for each thread, and so can also run pinned.
pub fn all(cores: usize) -> Vec<Section> {
    vec![
        servers::tasks_section(),
        servers::threads_section(cores),
        channels::section(cores),
        busy::section(),
        programs::section(),
        buffers::section(cores),
        locks::section(cores),
        baselines::section(),
    ]
}

fn placements(threads: usize, cores: usize) -> Vec<Placement> {
    if threads <= cores {
        vec![Pinned(threads), Unpinned]
    } else {
        vec![Unpinned]
    }
}

/// A number with its thousands marked, up to 999,999.
fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", number / 1000, number % 1000),
    }
}
