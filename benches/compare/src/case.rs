//! One line of a table: ours against some rivals, with the threads placed one way.

use std::fmt;
use std::time::{Duration, Instant};

use core_affinity::CoreId;

use crate::busy::Load;
use crate::contender::{Bench, Contender, Runner, Times};
use crate::measure::data::Mismatch;
use crate::measure::machine::Machine;
use crate::method::{Figure, Method, Pair, Slices};

/// What a case takes unless the command line says otherwise.
pub const USUAL_BUDGET: Duration = Duration::from_secs(2);
/// The share of a case's time that goes to percentiles.
const LAPPED_SHARE: f64 = 0.1;
const FEWEST_PAIRS: usize = 3;
/// A rival at over twice the time of the fastest runs in only one cycle of this many.
const SLOW_RIVAL_CYCLE: usize = 8;
/// Some peers lose a time slice for each message on a busy machine. The load spares a rival that has
/// taken this many times our mean.
const PATIENCE: f64 = 2.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    /// Each of this many threads has a core to itself.
    Pinned(usize),
    Unpinned,
    OneCore,
}

impl Placement {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pinned(_) => "pinned",
            Self::Unpinned => "unpinned",
            Self::OneCore => "one-core",
        }
    }

    /// `None` if the machine cannot place threads so.
    pub fn cores(self, machine: &Machine) -> Option<&[CoreId]> {
        match self {
            Self::Pinned(threads) => machine.cores.get(..threads),
            Self::Unpinned => Some(&[]),
            Self::OneCore => machine.cores.get(..1),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Target {
    AtMost(f64),
    /// The control: a thing against itself.
    Even,
}

impl Target {
    pub fn holds(self, ratio: f64) -> bool {
        match self {
            Self::AtMost(limit) => ratio <= limit,
            Self::Even => (0.99..=1.01).contains(&ratio),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtMost(limit) => write!(f, "≤ {limit:.2}"),
            Self::Even => f.write_str("1.00 ± 0.01"),
        }
    }
}

/// What ours is compared with.
#[derive(Clone, Copy, PartialEq)]
pub enum Against {
    /// A fixed reference, such as the floor.
    Baseline,
    /// What a user would otherwise pick. The chart shows these cases.
    Peers,
}

pub struct Case {
    /// The same for every placement of one comparison.
    pub row: String,
    pub title: String,
    pub placement: Placement,
    pub target: Option<Target>,
    pub against: Against,
    pub method: Method,
    /// Ours, then the rivals. It is lazy because some contenders are costly to set up.
    pub contenders: Box<dyn Fn() -> (Contender, Vec<Contender>)>,
}

pub struct Outcome {
    pub ours: Times,
    /// Each rival with our time ÷ its time, the fastest first.
    pub rivals: Vec<(Times, f64)>,
}

impl Outcome {
    pub fn fastest_rival(&self) -> &Times {
        &self.rivals[0].0
    }

    /// Our time ÷ that of the fastest rival.
    pub fn ratio(&self) -> f64 {
        self.rivals[0].1
    }
}

impl Case {
    /// What the command line's filters match.
    pub fn name(&self) -> String {
        format!("{}/{}", self.row, self.placement.name())
    }

    pub fn measure(&self, cores: &[CoreId], budget: Duration) -> Result<Outcome, Mismatch> {
        let Method { slices, figure } = self.method;
        let (ours, rivals) = (self.contenders)();
        let start = Instant::now();
        let (busy_rounds, busy_threads) = match slices {
            Slices::Busy {
                rounds,
                busy_threads,
            } => (rounds, busy_threads),
            Slices::Lasting(_) | Slices::Rounds(_) => (0, 0),
        };
        let bench = Bench {
            cores,
            slices,
            load: Load::start(busy_threads),
        };
        let mut ours = Runner::new(&ours, &bench)?;
        let mut rivals: Vec<(Runner<'_>, Vec<Pair>)> = rivals
            .iter()
            .map(|rival| Ok((Runner::new(rival, &bench)?, Vec::new())))
            .collect::<Result<_, Mismatch>>()?;

        let lapped_time = budget.mul_f64(if ours.has_laps() { LAPPED_SHARE } else { 0.0 });
        let fewest_cycles = FEWEST_PAIRS.max(match figure {
            Figure::Mean { fewest_pairs } => {
                (fewest_pairs as f64 * budget.div_duration_f64(USUAL_BUDGET)) as usize
            }
            Figure::Median | Figure::MedianCpu => 0,
        });
        let mut our_walls = Vec::new();
        for cycle in (0..)
            .take_while(|&cycle| cycle < fewest_cycles || start.elapsed() + lapped_time < budget)
        {
            let mut due = rivals.len();
            if cycle >= FEWEST_PAIRS && due > 1 {
                let ratio = |pairs: &[Pair]| figure.of(pairs).ratio();
                rivals.sort_by(|(_, a), (_, b)| ratio(b).total_cmp(&ratio(a)));
                if cycle % SLOW_RIVAL_CYCLE != 0 {
                    let cutoff = ratio(&rivals[0].1) / 2.0;
                    due = rivals.partition_point(|(_, pairs)| ratio(pairs) >= cutoff);
                }
            }
            // Ours runs next to the fastest rival. Every other cycle runs backwards, which cancels
            // a steady drift.
            let mut samples = vec![None; due + 1];
            for turn in 0..=due {
                let index = if cycle % 2 == 0 { turn } else { due - turn };
                samples[index] = Some(if index == 0 {
                    let sample = ours.bare_slice(Duration::MAX)?;
                    our_walls.push(sample.wall * busy_rounds as f64);
                    sample
                } else {
                    let patience = PATIENCE * crate::method::mean(our_walls.iter().copied());
                    rivals[index - 1].0.bare_slice(
                        Duration::from_nanos(patience as u64).max(Duration::from_millis(20)),
                    )?
                });
            }
            let samples: Vec<_> = samples.into_iter().flatten().collect();
            for ((_, pairs), &theirs) in rivals.iter_mut().zip(&samples[1..]) {
                pairs.push(figure.pair(samples[0], theirs));
            }
        }
        let lapped_start = Instant::now();
        while lapped_start.elapsed() < lapped_time {
            ours.lapped_slice()?;
            rivals
                .iter_mut()
                .try_for_each(|(rival, _)| rival.lapped_slice())?;
        }

        let mut rivals: Vec<(Times, f64)> = rivals
            .into_iter()
            .map(|(rival, pairs)| (rival.finish(), figure.of(&pairs).ratio()))
            .collect();
        rivals.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        Ok(Outcome {
            ours: ours.finish(),
            rivals,
        })
    }
}
