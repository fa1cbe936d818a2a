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
/// A rival that is far behind the fastest runs in only one cycle of this many.
const SLOW_RIVAL_CYCLE: usize = 8;
/// Beside busy threads, some peers lose a time slice for every message. The load rests for a rival
/// whose slice has lasted this many of ours, and never for ours.
const PATIENCE: f64 = 2.5;
const LEAST_PATIENCE: Duration = Duration::from_millis(100);

struct Lane<'a> {
    runner: Runner<'a>,
    is_judged: bool,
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
    let mut lanes = Vec::new();
    for rival in &rivals {
        lanes.push(Lane {
            runner: Runner::new(rival, &bench)?,
            is_judged: rival.is_judged,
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
        Figure::Median | Figure::MedianCpu => 0,
    });
    let mut cycle = 0;
    while cycle < fewest_cycles || start.elapsed() + lapped_time < budget {
        if cycle >= FEWEST_CYCLES && lanes.len() > 1 {
            rank(&mut lanes, figure);
        }
        take_turns(cycle, &mut ours, &mut lanes, case.method)?;
        cycle += 1;
    }
    let lapped_start = Instant::now();
    while lapped_start.elapsed() < lapped_time {
        ours.lapped_slice()?;
        for lane in &mut lanes {
            lane.runner.lapped_slice()?;
        }
    }

    rank(&mut lanes, figure);
    let rivals = lanes.into_iter().map(|lane| Rival {
        pair: figure.of(&lane.pairs),
        is_judged: lane.is_judged,
        times: lane.runner.finish(),
    });
    Ok(Outcome {
        ours: ours.finish(),
        rivals: rivals.collect(),
    })
}

/// Puts the fastest rival first, and marks those that are far behind the one that sets the target.
fn rank(lanes: &mut Vec<Lane<'_>>, figure: Figure) {
    let mut ranked: Vec<_> = lanes
        .drain(..)
        .map(|lane| (figure.of(&lane.pairs).ratio(), lane))
        .collect();
    ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    let judged = ranked.iter().find(|(_, lane)| lane.is_judged);
    let far_behind = match figure {
        // A mean of a few slices is often out by half.
        Figure::Mean { .. } => 4.0,
        Figure::Median | Figure::MedianCpu => 2.0,
    };
    let cutoff = judged.expect("a case has a rival").0 / far_behind;
    lanes.extend(ranked.into_iter().map(|(ratio, lane)| Lane {
        is_slow: ratio < cutoff,
        ..lane
    }));
}

fn take_turns(
    cycle: usize,
    ours: &mut Runner<'_>,
    lanes: &mut [Lane<'_>],
    method: Method,
) -> Result<(), Mismatch> {
    let mut due: Vec<_> = lanes
        .iter_mut()
        .filter(|lane| !lane.is_slow || cycle % SLOW_RIVAL_CYCLE == 0)
        .collect();
    let our_turn = match method.slices {
        // A slice's luck with the scheduler depends on the slice before, so a fixed order would
        // favour someone.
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
            let patience = ours.mean_slice().mul_f64(PATIENCE).max(LEAST_PATIENCE);
            let lane = &mut due[turn - usize::from(turn > our_turn)];
            lane.runner.bare_slice(patience)?
        });
    }
    let our_sample = samples.remove(our_turn);
    for (lane, theirs) in due.into_iter().zip(samples) {
        lane.pairs.push(method.figure.pair(our_sample, theirs));
    }
    Ok(())
}
