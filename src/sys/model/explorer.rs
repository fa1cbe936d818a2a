//! Runs loom's search under a recorder.

use std::boxed::Box;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

pub(crate) use loom::model::Builder as Explorer;

use super::trace::{self, Plan, Recorder, SearchLog};

/// Unwinds out of a search, between two executions. Loom has no other way to end one from within.
struct Stopped;

/// Records the executions of `program` that `explorer` finds.
pub(crate) fn search(
    explorer: &Explorer,
    plan: Plan,
    program: Arc<dyn Fn() + Send + Sync>,
) -> SearchLog {
    let recorder = Recorder::start(plan);
    let execution = move || {
        if !Recorder::next_execution() {
            resume_unwind(Box::new(Stopped));
        }
        program();
    };
    match catch_unwind(AssertUnwindSafe(|| explorer.check(execution))) {
        Err(panic) if !panic.is::<Stopped>() => resume_unwind(panic),
        _ => recorder.finish(),
    }
}

/// Whether this is one of a model's threads. Loom tells only by panicking when it is not.
pub(super) fn is_in_model() -> bool {
    trace::is_checking() || catch_unwind(loom::sync::Condvar::new).is_ok()
}
