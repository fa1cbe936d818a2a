//! One side of a comparison: what it runs in a slice, and what its slices have shown.

use std::time::Duration;

use core_affinity::CoreId;
use cpu_time::{ProcessTime, ThreadTime};

use crate::measure::data::Mismatch;
use crate::measure::pairing::median;
use crate::measure::slice::{self, Job, WARM_UP_ROUNDS};
use crate::stopwatch::{Stopwatch, percentile};

/// Every count of rounds is a multiple of this, so that 2, 4 or 8 parties can share it evenly.
const ROUNDS_STEP: u64 = WARM_UP_ROUNDS;
const SIZING_SLICES: usize = 4;

type Jobs<L> = Box<dyn Fn() -> Vec<Job<L>>>;

pub struct Contender {
    pub name: &'static str,
    bare: Jobs<()>,
    lapped: Option<Jobs<Stopwatch>>,
    cpu_clock: fn() -> Duration,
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
            bare: Box::new(jobs),
            lapped: None,
            cpu_clock: || ThreadTime::now().as_duration(),
        }
    }

    pub fn with_laps(self, jobs: impl Fn() -> Vec<Job<Stopwatch>> + 'static) -> Self {
        Self {
            lapped: Some(Box::new(jobs)),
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
pub struct Times {
    pub name: &'static str,
    pub mean: f64,
    /// Summed over its threads.
    pub cpu: f64,
    pub p99: Option<u32>,
    pub p999: Option<u32>,
}

/// A contender being measured. Its slices are sized by time, so a slow one runs fewer rounds.
pub struct Runner<'a> {
    contender: &'a Contender,
    cores: &'a [CoreId],
    slice_time: Duration,
    slice_rounds: u64,
    round_times: Vec<f64>,
    rounds: u64,
    wall: Duration,
    cpu: Duration,
    laps: Vec<u32>,
}

impl<'a> Runner<'a> {
    /// Runs a few slices that do not count, to find how many rounds fill `slice_time`.
    pub fn new(
        contender: &'a Contender,
        cores: &'a [CoreId],
        slice_time: Duration,
    ) -> Result<Self, Mismatch> {
        let fresh = |slice_rounds: u64| Self {
            contender,
            cores,
            slice_time,
            slice_rounds,
            round_times: Vec::new(),
            rounds: 0,
            wall: Duration::ZERO,
            cpu: Duration::ZERO,
            laps: Vec::new(),
        };
        let mut runner: Self = fresh(4 * ROUNDS_STEP);
        for _ in 0..SIZING_SLICES {
            runner.bare_slice()?;
            runner = fresh(runner.slice_rounds);
        }
        Ok(runner)
    }

    /// Runs a slice with no clock reads inside it, and returns the seconds that a round took.
    pub fn bare_slice(&mut self) -> Result<f64, Mismatch> {
        let clock: fn() -> Duration = self.contender.cpu_clock;
        let jobs: Vec<Job<Duration>> = (self.contender.bare)()
            .into_iter()
            .map(|job: Job<()>| cpu_timed(job, clock))
            .collect();
        let (wall, cpu): (Duration, Vec<Duration>) =
            slice::run(jobs, self.cores, self.slice_rounds)?;
        let round_time: f64 = wall.as_secs_f64() / self.slice_rounds as f64;
        self.round_times.push(round_time);
        self.rounds += self.slice_rounds;
        self.wall += wall;
        self.cpu += cpu.iter().sum::<Duration>();

        let fitting: u64 = (self.slice_time.as_secs_f64() / median(&self.round_times)) as u64;
        self.slice_rounds = fitting
            .clamp(1, 16 * self.slice_rounds)
            .next_multiple_of(ROUNDS_STEP);
        Ok(round_time)
    }

    pub fn has_laps(&self) -> bool {
        self.contender.lapped.is_some()
    }

    /// Runs a slice that times every round. It counts for the percentiles alone.
    pub fn lapped_slice(&mut self) -> Result<(), Mismatch> {
        if let Some(jobs) = &self.contender.lapped {
            let (_, watches): (Duration, Vec<Stopwatch>) =
                slice::run(jobs(), self.cores, self.slice_rounds)?;
            self.laps.extend(Stopwatch::from_iter(watches).nanos);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Times {
        Times {
            name: self.contender.name,
            mean: self.wall.as_nanos() as f64 / self.rounds as f64,
            cpu: self.cpu.as_nanos() as f64 / self.rounds as f64,
            p99: percentile(&mut self.laps, 990),
            p999: percentile(&mut self.laps, 999),
        }
    }
}

fn cpu_timed(mut job: Job<()>, clock: fn() -> Duration) -> Job<Duration> {
    Job::new(move |rounds: u64| {
        let start: Duration = clock();
        job.run(rounds)?;
        Ok(clock() - start)
    })
}
