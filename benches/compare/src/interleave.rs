//! Measures a case once: slices of ours and of each rival take turns until the time is up.

use std::time::{Duration, Instant};

use core_affinity::CoreId;

use crate::busy::Load;
use crate::case::Case;
use crate::contender::{Bench, Runner};
use crate::measure::data::Mismatch;
use crate::method::{Figure, Method, Pair, Slices};
use crate::outcome::{Outcome, Rival};

/// What `--seconds` is unless it is given. A figure's fewest pairs scale with it.
const USUAL_SECONDS: f64 = 2.0;
/// The share of a case's time that goes to percentiles.
const LAPPED_SHARE: f64 = 0.1;
const FEWEST_CYCLES: usize = 3;
/// To save time, a rival that is far behind the fastest runs in only one cycle of this many.
const SLOW_RIVAL_CYCLE: usize = 8;
/// Beside busy threads, some peers lose a time slice for every message. So that a run ends, the
/// busy threads pause once a rival's slice has lasted this many of ours. They never pause for ours.
const LOAD_LIMIT_FACTOR: f64 = 2.5;
const MIN_LOAD_LIMIT: Duration = Duration::from_millis(100);

struct RivalRun<'a> {
    runner: Runner<'a>,
    sets_target: bool,
    is_slow: bool,
    pairs: Vec<Pair>,
}

pub fn run(case: &Case, cores: &[CoreId], seconds: Duration) -> Result<Outcome, Mismatch> {
    let (slices, figure) = (case.method.slices, case.method.figure);
    let (ours, rivals) = (case.contenders)();
    let start = Instant::now();
    let load = Load::start(match slices {
        Slices::Busy { busy_threads, .. } => busy_threads,
        Slices::Lasting(_) | Slices::Rounds(_) => 0,
    });
    let bench = Bench {
        cores,
        slices,
        load,
    };
    let mut ours = Runner::new(&ours, &bench)?;
    let mut runs = Vec::new();
    for rival in &rivals {
        runs.push(RivalRun {
            runner: Runner::new(rival, &bench)?,
            sets_target: rival.sets_target,
            is_slow: false,
            pairs: Vec::new(),
        });
    }

    let budget = seconds.mul_f64(case.method.share);
    let lapped_time = budget.mul_f64(if ours.has_laps() { LAPPED_SHARE } else { 0.0 });
    let fewest_cycles = FEWEST_CYCLES.max(match figure {
        Figure::Mean { fewest_pairs } => {
            (fewest_pairs as f64 * seconds.as_secs_f64() / USUAL_SECONDS) as usize
        }
        Figure::Median | Figure::MedianCpu | Figure::Bytes => 0,
    });
    let mut cycle = 0;
    while cycle < fewest_cycles || start.elapsed() + lapped_time < budget {
        if cycle >= FEWEST_CYCLES && runs.len() > 1 {
            rank(&mut runs, figure);
        }
        take_turns(cycle, &mut ours, &mut runs, case.method)?;
        cycle += 1;
    }
    let lapped_start = Instant::now();
    while lapped_start.elapsed() < lapped_time {
        ours.lapped_slice()?;
        for run in &mut runs {
            run.runner.lapped_slice()?;
        }
    }

    rank(&mut runs, figure);
    let rivals = runs.into_iter().map(|run| Rival {
        pair: figure.of(&run.pairs),
        sets_target: run.sets_target,
        times: run.runner.finish(),
    });
    Ok(Outcome {
        ours: ours.finish(),
        rivals: rivals.collect(),
    })
}

/// Puts the fastest rival first, and marks those that are far behind the one that sets the target.
fn rank(runs: &mut Vec<RivalRun<'_>>, figure: Figure) {
    let mut ranked: Vec<_> = runs
        .drain(..)
        .map(|run| (figure.of(&run.pairs).ratio(), run))
        .collect();
    ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    let fastest = ranked.iter().find(|(_, run)| run.sets_target);
    let far_behind = match figure {
        // A mean of a few slices is often out by half.
        Figure::Mean { .. } => 4.0,
        Figure::Median | Figure::MedianCpu | Figure::Bytes => 2.0,
    };
    let cutoff = fastest.expect("a case has a rival").0 / far_behind;
    runs.extend(ranked.into_iter().map(|(ratio, run)| RivalRun {
        is_slow: ratio < cutoff,
        ..run
    }));
}

fn take_turns(
    cycle: usize,
    ours: &mut Runner<'_>,
    runs: &mut [RivalRun<'_>],
    method: Method,
) -> Result<(), Mismatch> {
    let mut due: Vec<_> = runs
        .iter_mut()
        .filter(|run| !run.is_slow || cycle % SLOW_RIVAL_CYCLE == 0)
        .collect();
    let our_turn = match method.slices {
        // How the scheduler treats a slice depends on the slice before, so a fixed order would
        // bias the result.
        Slices::Busy { .. } if cycle > 0 => {
            fastrand::shuffle(&mut due);
            fastrand::usize(..=due.len())
        }
        // Ours runs next to the fastest rival. Every other cycle runs backwards, which cancels a
        // steady drift.
        _ if cycle % 2 == 0 => 0,
        _ => {
            due.reverse();
            due.len()
        }
    };
    let mut samples = Vec::new();
    for turn in 0..=due.len() {
        samples.push(if turn == our_turn {
            ours.bare_slice(Duration::MAX)?
        } else {
            let load_limit = ours
                .mean_slice()
                .mul_f64(LOAD_LIMIT_FACTOR)
                .max(MIN_LOAD_LIMIT);
            let run = &mut due[turn - usize::from(turn > our_turn)];
            run.runner.bare_slice(load_limit)?
        });
    }
    let our_sample = samples.remove(our_turn);
    for (run, theirs) in due.into_iter().zip(samples) {
        run.pairs.push(method.figure.pair(our_sample, theirs));
    }
    Ok(())
}
