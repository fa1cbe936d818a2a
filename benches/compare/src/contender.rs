//! One side of a comparison: what it runs in a slice, and the times of its slices.

use std::time::Duration;

use core_affinity::CoreId;
use cpu_time::{ProcessTime, ThreadTime};

use crate::allocator::requested_bytes;
use crate::busy::Load;
use crate::measure::data::Mismatch;
use crate::measure::pairing::median;
use crate::measure::slice::{self, Job, WARM_UP_ROUNDS};
use crate::method::{Sample, Slices, mean};
use crate::stopwatch::{Stopwatch, percentile};

/// Every count of rounds is a multiple of this, so that 2, 4 or 8 workers can share it evenly.
const ROUNDS_STEP: u64 = WARM_UP_ROUNDS;
const SIZING_SLICES: usize = 4;
/// How many of the latest slices decide the size of the next.
const SIZING_WINDOW: usize = 101;

type Jobs<L> = Box<dyn Fn() -> Vec<Job<L>>>;

pub struct Contender {
    pub name: &'static str,
    /// Whether a rival counts for the target. One that does not is still reported and charted.
    pub sets_target: bool,
    bare: Jobs<()>,
    lapped: Option<Jobs<Stopwatch>>,
    cpu_clock: fn() -> Duration,
    is_freed_at_once: bool,
}

/// A contender with percentiles. `$jobs` is compiled twice: with a stopwatch, and without.
macro_rules! contender {
    ($name:expr, $jobs:expr) => {
        $crate::contender::Contender::new($name, move || $jobs).with_laps(move || $jobs)
    };
}
pub(crate) use contender;

impl Contender {
    /// `jobs` makes a new channel or lock, and the jobs that use it.
    pub fn new(name: &'static str, jobs: impl Fn() -> Vec<Job<()>> + 'static) -> Self {
        Self {
            name,
            sets_target: true,
            bare: Box::new(jobs),
            lapped: None,
            cpu_clock: || ThreadTime::now().as_duration(),
            is_freed_at_once: false,
        }
    }

    pub fn with_laps(self, jobs: impl Fn() -> Vec<Job<Stopwatch>> + 'static) -> Self {
        Self {
            lapped: Some(Box::new(jobs)),
            ..self
        }
    }

    pub fn for_reference(self) -> Self {
        Self {
            sets_target: false,
            ..self
        }
    }

    /// For jobs that may hold megabytes. Others are kept for a while, as `slice::run` explains.
    pub fn freed_after_each_slice(self) -> Self {
        Self {
            is_freed_at_once: true,
            ..self
        }
    }

    /// For a single job whose work happens on a runtime's threads.
    pub fn with_process_cpu(self) -> Self {
        Self {
            cpu_clock: || ProcessTime::now().as_duration(),
            ..self
        }
    }
}

/// What a contender's rounds took, in nanoseconds.
#[derive(Default)]
pub struct Times {
    pub name: &'static str,
    pub mean: f64,
    /// Summed over its threads.
    pub cpu: f64,
    pub p99: Option<u32>,
    pub p999: Option<u32>,
}

/// Where a case's slices run.
pub struct Bench<'a> {
    pub cores: &'a [CoreId],
    pub slices: Slices,
    pub load: Load,
}

/// A contender being measured.
pub struct Runner<'a> {
    contender: &'a Contender,
    bench: &'a Bench<'a>,
    slice_rounds: u64,
    samples: Vec<Sample>,
    laps: Vec<u32>,
}

impl<'a> Runner<'a> {
    /// If slices are sized by time, it runs a few that do not count, to find how many rounds fit.
    pub fn new(contender: &'a Contender, bench: &'a Bench<'a>) -> Result<Self, Mismatch> {
        let (slice_rounds, sizing_slices) = match bench.slices {
            Slices::Lasting(_) => (4 * ROUNDS_STEP, SIZING_SLICES),
            Slices::Rounds(rounds) | Slices::Busy { rounds, .. } => (rounds, 0),
        };
        let mut runner = Self {
            contender,
            bench,
            slice_rounds,
            samples: Vec::new(),
            laps: Vec::new(),
        };
        for _ in 0..sizing_slices {
            runner.bare_slice(Duration::MAX)?;
            runner.samples.clear();
        }
        Ok(runner)
    }

    /// Runs a slice with no clock reads inside it. Busy threads pause once it has taken `load_limit`.
    pub fn bare_slice(&mut self, load_limit: Duration) -> Result<Sample, Mismatch> {
        let mut jobs: Vec<_> = (self.contender.bare)()
            .into_iter()
            .map(|job| metered(job, self.contender.cpu_clock))
            .collect();
        let rounds = self.slice_rounds;
        let (wall, usage) = match self.bench.slices {
            Slices::Busy { .. } => self.bench.load.run(jobs, rounds, load_limit)?,
            _ if self.contender.is_freed_at_once => {
                slice::time(&mut jobs, self.bench.cores, rounds)?
            }
            Slices::Lasting(_) | Slices::Rounds(_) => slice::run(jobs, self.bench.cores, rounds)?,
        };
        let cpu: Duration = usage.iter().map(|job| job.cpu).sum();
        let bytes: u64 = usage.iter().map(|job| job.bytes).sum();
        let sample = Sample {
            wall: wall.as_nanos() as f64 / rounds as f64,
            cpu: cpu.as_nanos() as f64 / rounds as f64,
            bytes: bytes as f64 / rounds as f64,
        };
        self.samples.push(sample);

        if let Slices::Lasting(time) = self.bench.slices {
            let recent = self.samples.iter().rev().take(SIZING_WINDOW);
            let walls: Vec<f64> = recent.map(|sample| sample.wall).collect();
            let fitting = (time.as_nanos() as f64 / median(&walls)) as u64;
            self.slice_rounds = fitting.clamp(1, 16 * rounds).next_multiple_of(ROUNDS_STEP);
        }
        Ok(sample)
    }

    /// Runs a slice that times every round. It counts for the percentiles alone.
    pub fn lapped_slice(&mut self) -> Result<(), Mismatch> {
        if let Some(jobs) = &self.contender.lapped {
            let (_, watches) = slice::run(jobs(), self.bench.cores, self.slice_rounds)?;
            self.laps.extend(Stopwatch::from_iter(watches).nanos);
        }
        Ok(())
    }

    /// The mean time of its slices so far, if they have a fixed number of rounds.
    pub fn mean_slice(&self) -> Duration {
        let round = mean(self.samples.iter().map(|sample| sample.wall));
        Duration::from_nanos((round * self.slice_rounds as f64) as u64)
    }

    pub fn has_laps(&self) -> bool {
        self.contender.lapped.is_some() && matches!(self.bench.slices, Slices::Lasting(_))
    }

    pub fn finish(mut self) -> Times {
        Times {
            name: self.contender.name,
            mean: mean(self.samples.iter().map(|sample| sample.wall)),
            cpu: mean(self.samples.iter().map(|sample| sample.cpu)),
            p99: percentile(&mut self.laps, 990),
            p999: percentile(&mut self.laps, 999),
        }
    }
}

/// What one job used in a slice.
struct Usage {
    cpu: Duration,
    bytes: u64,
}

fn metered(mut job: Job<()>, clock: fn() -> Duration) -> Job<Usage> {
    Job::new(move |rounds: u64| {
        let (cpu_before, bytes_before) = (clock(), requested_bytes());
        job.run(rounds)?;
        Ok(Usage {
            cpu: clock() - cpu_before,
            bytes: requested_bytes() - bytes_before,
        })
    })
}
