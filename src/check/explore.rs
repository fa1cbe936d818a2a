//! Runs a program under loom with one secret, and records its executions.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::Builder;
use crate::sys::model::Explorer;
use crate::sys::model::trace::{Action, Recorder, Tape};

/// A program with its secret filled in.
#[derive(Clone)]
pub(super) struct Run {
    /// The secret's place in the user's list. Its value is never shown.
    pub(super) secret: usize,
    pub(super) program: Arc<dyn Fn() + Send + Sync>,
    pub(super) bounds: Builder,
}

impl Run {
    /// The digest of each execution, in loom's order, up to `limit` of them.
    pub(super) fn digests(&self, limit: Option<usize>) -> Vec<u64> {
        self.explore(limit, None).digests
    }

    /// The actions of one execution, or `None` if there are not that many.
    pub(super) fn actions(&self, execution: usize) -> Option<Vec<Action>> {
        self.explore(Some(execution + 1), Some(execution)).actions
    }

    fn explore(&self, limit: Option<usize>, keep: Option<usize>) -> Tape {
        let mut explorer = Explorer::new();
        explorer.preemption_bound = self.bounds.preemption_bound;
        explorer.max_branches = self.bounds.max_branches;
        explorer.max_threads = self.bounds.max_threads;
        // The environment can set these to cut a search short, which would then pass.
        explorer.max_duration = None;
        explorer.checkpoint_file = None;
        // Loom counts from 1, and tests this limit before an execution, at each checkpoint.
        explorer.max_permutations = limit.map(|limit| limit + 1);
        if limit.is_some() {
            explorer.checkpoint_interval = 1;
        }
        let program = self.program.clone();
        let recorder = Recorder::start(keep);
        explorer.check(move || {
            Recorder::next_execution();
            program();
        });
        recorder.finish()
    }
}
