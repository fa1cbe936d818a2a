//! Shows loom the races that it would forget.
//!
//! Loom tries both orders of two accesses only if it has seen them race, and it compares a write
//! with the location's last access alone. A load therefore hides every load before it, and loom
//! never tries the write ahead of those.
//!
//! So each load first takes a step on a marker of its own, and the next write takes one on each
//! hidden load's marker. Loom sees those two steps race unless they are already ordered, and then
//! tries the writer ahead of the load. Loads still do not race with each other.
//!
//! Only a check does this. It takes several times the executions, and adds steps that count
//! against a limit which a plain `loom::model` sets for itself.

use std::sync::Mutex;
use std::vec::Vec;

use super::trace;

/// Nobody waits on it, so notifying it is a step that orders no memory and wakes no thread.
type Marker = loom::sync::Condvar;

/// The markers of an atomic's loads since its last write, oldest first.
///
/// All of a model's threads share one real thread, so no step is taken while this is locked.
#[derive(Default)]
pub(super) struct Loads(Mutex<Vec<Marker>>);

impl Loads {
    pub(super) fn load<R>(&self, load: impl FnOnce() -> R) -> R {
        if !trace::is_checking() {
            return load();
        }
        let marker = Marker::new();
        marker.notify_one();
        let found = load();
        self.0.lock().expect("a push cannot panic").push(marker);
        found
    }

    /// `write` is any access but a load. Loom counts a failed compare-exchange as one.
    pub(super) fn write<R>(&self, write: impl FnOnce() -> R) -> R {
        let found = write();
        let markers = core::mem::take(&mut *self.0.lock().expect("a push cannot panic"));
        // Loom has seen the newest. Going back from there, each race orders the loads that came
        // before that one, so the writer is moved back one race at a time and no order repeats.
        markers.iter().rev().skip(1).for_each(Marker::notify_one);
        found
    }
}
