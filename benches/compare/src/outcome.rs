//! What a case showed, in one run and over several.

use crate::case::Target;
use crate::contender::Times;
use crate::method::Pair;

pub struct Rival {
    pub times: Times,
    pub sets_target: bool,
    /// The case's figure against this rival.
    pub pair: Pair,
}

pub struct Outcome {
    pub ours: Times,
    /// The fastest first.
    pub rivals: Vec<Rival>,
}

/// Which rivals to choose the fastest from: those that set the target, the others, or all.
#[derive(Clone, Copy)]
pub enum Among {
    Target,
    Reference,
    All,
}

impl Outcome {
    pub fn fastest(&self, among: Among) -> Option<&Rival> {
        self.rivals.iter().find(|rival| match among {
            Among::Target => rival.sets_target,
            Among::Reference => !rival.sets_target,
            Among::All => true,
        })
    }
}

/// A case's outcomes, one for each run.
#[derive(Default)]
pub struct Runs(pub Vec<Outcome>);

/// Each run's fastest rival, from the lowest ratio to the highest. It is never empty.
pub struct Spread<'a>(Vec<&'a Rival>);

impl Runs {
    pub fn spread(&self, among: Among) -> Option<Spread<'_>> {
        let mut rivals: Vec<_> = self.0.iter().filter_map(|run| run.fastest(among)).collect();
        rivals.sort_by(|a, b| a.pair.ratio().total_cmp(&b.pair.ratio()));
        (!rivals.is_empty()).then_some(Spread(rivals))
    }

    /// Panics if there has been no run.
    pub fn against_target(&self) -> Spread<'_> {
        self.spread(Among::Target).expect("a case has a rival")
    }
}

impl<'a> Spread<'a> {
    /// Of an even number of runs, it takes the middle one that is worse for us.
    pub fn median(&self) -> &'a Rival {
        self.0[self.0.len() / 2]
    }

    pub fn ratio(&self) -> f64 {
        self.median().pair.ratio()
    }

    pub fn range(&self) -> [f64; 2] {
        [0, self.0.len() - 1].map(|run| self.0[run].pair.ratio())
    }

    pub fn runs(&self) -> usize {
        self.0.len()
    }

    pub fn times_held(&self, target: Target) -> usize {
        self.0
            .iter()
            .filter(|rival| target.holds(rival.pair.ratio()))
            .count()
    }

    /// Whether the target held in at least two runs of three.
    pub fn holds(&self, target: Target) -> bool {
        3 * self.times_held(target) >= 2 * self.runs()
    }
}
