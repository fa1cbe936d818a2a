//! What a case showed, in one run and over several.

use crate::case::Target;
use crate::contender::Times;
use crate::method::Pair;

pub struct Rival {
    pub times: Times,
    pub is_judged: bool,
    /// The case's figure against this rival.
    pub pair: Pair,
}

pub struct Outcome {
    pub ours: Times,
    /// The fastest first.
    pub rivals: Vec<Rival>,
}

/// The rivals of which the fastest is wanted.
#[derive(Clone, Copy)]
pub enum Among {
    Judged,
    BesideTheTarget,
    All,
}

impl Outcome {
    pub fn fastest(&self, among: Among) -> Option<&Rival> {
        self.rivals.iter().find(|rival| match among {
            Among::Judged => rival.is_judged,
            Among::BesideTheTarget => !rival.is_judged,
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
    pub fn judged(&self) -> Spread<'_> {
        self.spread(Among::Judged).expect("a case has a rival")
    }
}

impl<'a> Spread<'a> {
    /// Of an even number of runs, the one that is kinder to the rival.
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

    /// In two runs of three.
    pub fn holds(&self, target: Target) -> bool {
        3 * self.times_held(target) >= 2 * self.runs()
    }
}
