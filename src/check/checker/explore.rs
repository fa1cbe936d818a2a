//! Runs a program under loom with one secret, and records its executions.

use alloc::rc::Rc;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::Builder;
use crate::sys::model::action::Action;
use crate::sys::model::trace::{Plan, SearchLog};
use crate::sys::model::{Comparisons, Explorer, search};

/// A load is two of loom's steps, and showing loom its races adds at most two more.
const STEPS_WITH_RACES: usize = 2;

/// A program with its secret filled in.
#[derive(Clone)]
pub(super) struct Run<'a> {
    /// The secret's place in the user's list. Its value is never shown.
    pub(super) secret: usize,
    pub(super) program: Arc<dyn Fn() + Send + Sync>,
    pub(super) builder: &'a Builder,
    pub(super) comparisons: Rc<Comparisons>,
    /// The search whose declassified values this run is given in place of its own.
    pub(super) reference: Option<Rc<SearchLog>>,
}

impl Run<'_> {
    pub(super) fn replaying(&self, reference: &Rc<SearchLog>) -> Self {
        Self {
            reference: (!reference.declassified.is_empty()).then(|| reference.clone()),
            ..self.clone()
        }
    }

    /// Searches the executions, in loom's order, up to `limit` of them.
    #[track_caller]
    pub(super) fn log(&self, limit: Option<usize>) -> SearchLog {
        let log = self.explore(limit, None);
        // Here, since a panic among the model's threads could abort.
        if let Some(site) = log.redacted_at {
            panic!(
                "the public value at {site} cannot be compared: its text holds a `Zeroizing` or a \
                 `Boxed`, which prints the same for every value.\n\
                 This is neither a pass nor a leak. Show what is inside, as in `observe(&**value)`, \
                 or keep it in a `Secret` if it is not public."
            );
        }
        log
    }

    /// The actions of one execution, or `None` if there are not that many.
    pub(super) fn actions(&self, execution: usize) -> Option<Vec<Action>> {
        self.explore(Some(execution + 1), Some(execution)).actions
    }

    fn explore(&self, limit: Option<usize>, keep: Option<usize>) -> SearchLog {
        let mut explorer = Explorer::new();
        explorer.preemption_bound = self.builder.preemption_bound;
        explorer.max_branches = self.builder.max_branches.saturating_mul(STEPS_WITH_RACES);
        explorer.max_threads = self.builder.max_threads;
        // The environment can set these to cut a search short, which would then pass.
        explorer.max_duration = None;
        explorer.checkpoint_file = None;
        // Loom counts from 1, and tests this limit before an execution, at each checkpoint.
        explorer.max_permutations = limit.map(|limit| limit + 1);
        if limit.is_some() {
            explorer.checkpoint_interval = 1;
        }
        let plan = Plan {
            keep,
            comparisons: self.comparisons.clone(),
            purposes: self.builder.purposes.clone(),
            reference: self.reference.clone(),
        };
        search(&explorer, plan, self.program.clone())
    }
}
