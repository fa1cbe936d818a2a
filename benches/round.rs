//! One round of each channel between two threads, beside the floor.

#[path = "../examples/bandwidth/measure/mod.rs"]
#[expect(dead_code, reason = "criterion does its own statistics")]
mod measure;

use std::hint;

use core_affinity::CoreId;
use criterion::{Bencher, Criterion};
use secrsl_prims::channel::{mpmc, rel_acq, rel_cas};
use secrsl_prims::wait::{Park, Spin, Wait};

use measure::machine::Machine;
use measure::slice::{self, Job};
use measure::{floor, transfer};

const SEED: u64 = 1;

fn bench(criterion: &mut Criterion, name: &str, cores: &[CoreId], jobs: impl Fn() -> Vec<Job<()>>) {
    criterion.bench_function(&format!("round/{name}"), |bencher: &mut Bencher<'_>| {
        bencher.iter_custom(|rounds: u64| {
            slice::run(jobs(), cores, rounds)
                .expect("every message arrives as sent")
                .0
        });
    });
}

fn channels(criterion: &mut Criterion, wait_name: &str, wait: impl Wait, cores: &[CoreId]) {
    bench(criterion, &format!("rel_acq/{wait_name}"), cores, || {
        transfer::jobs::<u64, ()>(rel_acq::channel_with(wait), SEED)
    });
    bench(criterion, &format!("rel_cas/{wait_name}"), cores, || {
        transfer::jobs::<u64, ()>(rel_cas::channel_with(wait), SEED)
    });
    bench(criterion, &format!("mpmc/{wait_name}"), cores, || {
        transfer::jobs::<u64, ()>(mpmc::channel_with(wait), SEED)
    });
}

fn main() {
    let mut criterion: Criterion = Criterion::default().configure_from_args();
    let machine: Machine = Machine::detect();
    let cores: &[CoreId] = machine.cores.get(..2).unwrap_or_default();
    if machine.parallelism > 1 {
        bench(&mut criterion, "floor", cores, || {
            floor::jobs(hint::spin_loop)
        });
        channels(&mut criterion, "spin", Spin, cores);
    } else {
        eprintln!("note: only one core is available, so the benchmarks that spin are left out");
    }
    channels(&mut criterion, "park", Park, cores);
    criterion.final_summary();
}
