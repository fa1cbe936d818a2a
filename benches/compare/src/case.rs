//! What is compared: cases, gathered into the table's rows and sections.

use std::fmt;
use std::rc::Rc;

use core_affinity::CoreId;

use crate::contender::Contender;
use crate::measure::machine::Machine;
use crate::method::Method;
use crate::outcome::Runs;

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

    /// `ratio` as a share of what the target allows: above 1 is a miss.
    pub fn share_of_limit(self, ratio: f64) -> f64 {
        match self {
            Self::AtMost(limit) => ratio / limit,
            Self::Even => 0.99 + (ratio - 1.0).abs(),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtMost(limit) => write!(f, "≤ {limit:.2}"),
            Self::Even => f.write_str("1 ± 0.01"),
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

/// Ours, then the rivals. It is lazy because some contenders are costly to set up.
pub type Contenders = Rc<dyn Fn() -> (Contender, Vec<Contender>)>;

/// Ours against some rivals, with the threads placed one way.
pub struct Case {
    /// What the command line's filters match.
    pub name: String,
    /// What sets it apart from the rest of its row. It may be empty.
    pub variant: String,
    pub placement: Placement,
    pub target: Option<Target>,
    pub method: Method,
    pub contenders: Contenders,
    pub runs: Runs,
}

/// One line of the table and one bar of the chart. Both show its worst case.
pub struct Row {
    pub title: String,
    pub method: Method,
    pub cases: Vec<Case>,
}

impl Row {
    /// Adds a case for each placement.
    pub fn add(
        &mut self,
        name: &str,
        variant: &str,
        placements: &[Placement],
        target: impl Into<Option<Target>>,
        contenders: impl Fn() -> (Contender, Vec<Contender>) + 'static,
    ) {
        self.add_shared(
            name,
            variant,
            placements,
            target.into(),
            &(Rc::new(contenders) as Contenders),
        );
    }

    /// Not generic, so that it is compiled once.
    fn add_shared(
        &mut self,
        name: &str,
        variant: &str,
        placements: &[Placement],
        target: Option<Target>,
        contenders: &Contenders,
    ) {
        for &placement in placements {
            let variant = match (variant, placements.len()) {
                (_, 1) => variant.to_owned(),
                ("", _) => placement.name().to_owned(),
                _ => format!("{variant}, {}", placement.name()),
            };
            self.cases.push(Case {
                name: format!("{name}/{}", placement.name()),
                variant,
                placement,
                target,
                method: self.method,
                contenders: Rc::clone(contenders),
                runs: Runs::default(),
            });
        }
    }
}

pub struct Section {
    pub heading: &'static str,
    pub against: Against,
    pub rows: Vec<Row>,
}

impl Section {
    pub fn new(heading: &'static str, against: Against) -> Self {
        Self {
            heading,
            against,
            rows: Vec::new(),
        }
    }

    pub fn row(&mut self, title: &str, method: Method) -> &mut Row {
        self.rows.push(Row {
            title: title.to_owned(),
            method,
            cases: Vec::new(),
        });
        self.rows.last_mut().expect("a row was just added")
    }
}

/// Keeps the cases that `keep` accepts, and the rows and sections that still have one.
pub fn retain(sections: &mut Vec<Section>, keep: &mut dyn FnMut(&Case) -> bool) {
    sections.retain_mut(|section| {
        section.rows.retain_mut(|row| {
            row.cases.retain(&mut *keep);
            !row.cases.is_empty()
        });
        !section.rows.is_empty()
    });
}

pub fn all(sections: &[Section]) -> impl Iterator<Item = &Case> {
    sections
        .iter()
        .flat_map(|section| &section.rows)
        .flat_map(|row| &row.cases)
}
