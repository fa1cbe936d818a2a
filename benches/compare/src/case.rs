//! One line of a table: ours against some rivals, with the threads placed one way.

use std::fmt;
use std::time::{Duration, Instant};

use core_affinity::CoreId;

use crate::contender::{Contender, Runner, Times};
use crate::measure::data::Mismatch;
use crate::measure::machine::Machine;
use crate::measure::pairing::Pairs;

/// The share of a case's time that goes to percentiles.
const LAPPED_SHARE: f64 = 0.2;
const FEWEST_PAIRS: usize = 3;
/// A rival at over twice the time of the fastest runs in only one cycle of this many.
const SLOW_RIVAL_CYCLE: usize = 3;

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
    pub slice_time: Duration,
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
        let start: Instant = Instant::now();
        let (ours, rivals): (Contender, Vec<Contender>) = (self.contenders)();
        let mut ours: Runner<'_> = Runner::new(&ours, cores, self.slice_time)?;
        let mut rivals: Vec<(Runner<'_>, Pairs)> = rivals
            .iter()
            .map(|rival: &Contender| {
                Ok((
                    Runner::new(rival, cores, self.slice_time)?,
                    Pairs::default(),
                ))
            })
            .collect::<Result<_, Mismatch>>()?;

        let lapped_time: Duration =
            budget.mul_f64(if ours.has_laps() { LAPPED_SHARE } else { 0.0 });
        for cycle in (0..).take_while(|&cycle: &usize| {
            cycle < FEWEST_PAIRS || start.elapsed() + lapped_time < budget
        }) {
            let everyone: bool = cycle < FEWEST_PAIRS || cycle % SLOW_RIVAL_CYCLE == 0;
            let cutoff: f64 = if everyone {
                0.0
            } else {
                rivals
                    .iter()
                    .map(|(_, pairs)| pairs.ratio() / 2.0)
                    .fold(0.0, f64::max)
            };
            for (rival, pairs) in &mut rivals {
                if everyone || pairs.ratio() >= cutoff {
                    pairs.take(|| ours.bare_slice(), || rival.bare_slice())?;
                }
            }
        }
        let lapped_start: Instant = Instant::now();
        while lapped_start.elapsed() < lapped_time {
            ours.lapped_slice()?;
            rivals
                .iter_mut()
                .try_for_each(|(rival, _)| rival.lapped_slice())?;
        }

        let mut rivals: Vec<(Times, f64)> = rivals
            .into_iter()
            .map(|(rival, pairs)| (rival.finish(), pairs.ratio()))
            .collect();
        rivals.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        Ok(Outcome {
            ours: ours.finish(),
            rivals,
        })
    }
}
