//! Searches one program with loom alone, and then with the checker.

use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use loom::thread;
use secrsl_prims::Labeled;
use secrsl_prims::channel::rel_acq;
use secrsl_prims::check::{self, Report};

const SECRETS: [u64; 2] = [0, u64::MAX];
const ROUNDS: u64 = 3;
const PREEMPTIONS: Option<usize> = Some(3);

const FEWEST_EXECUTIONS: usize = 100_000;
const MOST_TIMES_LOOM: f64 = 3.0;
const MOST_MEGABYTES: f64 = 100.0;

/// Secret and public rounds by turns, each logged.
fn program(secret: u64) {
    let (mut tx, mut rx) = rel_acq::channel::<u64>();
    thread::spawn(move || {
        for round in 0..ROUNDS {
            let message: Labeled<u64> = match round % 2 {
                0 => Labeled::secret(secret),
                _ => Labeled::Public(round),
            };
            tx.send(message).expect("the receiver takes every round");
        }
    });
    for _ in 0..ROUNDS {
        check::observe(rx.recv());
    }
}

fn seconds<R>(work: impl FnOnce() -> R) -> (f64, R) {
    let start: Instant = Instant::now();
    let result: R = work();
    (start.elapsed().as_secs_f64(), result)
}

/// The most memory that the whole process has had resident. Only Linux tells.
fn peak_megabytes() -> Option<f64> {
    let status: String = fs::read_to_string("/proc/self/status").ok()?;
    let line: &str = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.trim_end_matches("kB").trim().parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}

pub fn run() {
    let mut search: loom::model::Builder = loom::model::Builder::new();
    let mut checker: check::Builder = check::Builder::new();
    (search.preemption_bound, checker.preemption_bound) = (PREEMPTIONS, PREEMPTIONS);

    static BY_LOOM: AtomicUsize = AtomicUsize::new(0);
    let (alone, ()) = seconds(|| {
        search.check(|| {
            BY_LOOM.fetch_add(1, Ordering::Relaxed);
            program(SECRETS[0]);
        })
    });
    let by_loom = BY_LOOM.load(Ordering::Relaxed);
    let (checked, report): (f64, Report) = seconds(|| {
        checker
            .noninterference(SECRETS, program)
            .expect("it is secure")
    });
    let executions: usize = report.executions();
    assert!(
        executions >= FEWEST_EXECUTIONS,
        "only {executions} executions: raise the bounds"
    );
    let for_each_secret: f64 = checked / SECRETS.len() as f64;
    // The checker also explores the schedules that loom skips, so the counts differ.
    let ratio = (for_each_secret / executions as f64) / (alone / by_loom as f64);
    println!(
        "loom alone: {by_loom} executions in {alone:.1} s; the checker, for each secret: {executions} in {for_each_secret:.1} s"
    );
    println!(
        "time for each secret and execution: {ratio:.2} × loom's (at most {MOST_TIMES_LOOM}: {})",
        verdict(ratio <= MOST_TIMES_LOOM)
    );
    match peak_megabytes() {
        Some(peak) => println!(
            "peak memory: {peak:.1} MB (at most {MOST_MEGABYTES}: {})",
            verdict(peak <= MOST_MEGABYTES)
        ),
        None => println!("peak memory: measured only on Linux"),
    }
}
