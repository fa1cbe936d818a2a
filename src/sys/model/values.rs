//! Records the values that a program calls public, whose types the channels do not know.

use core::any::{TypeId, type_name};
use core::fmt::Debug;
use core::mem::transmute;
use std::collections::BTreeMap;
use std::string::String;

use super::action::ActionKind;
use super::explorer::is_in_model;
use super::trace::{self, Site};

/// Turns a value into the text that is compared. Bytes would not do: they have padding and pointers.
type Show<T> = fn(&T) -> String;

/// The types whose public values are compared, each with its [`Show`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Comparisons(BTreeMap<TypeId, fn()>);

impl Comparisons {
    /// Replaces an earlier `show` for the same type.
    ///
    /// A lookup cannot tell lifetimes apart, so `show` must not rely on those of `T` being `'static`.
    pub(crate) fn add<T: ?Sized + 'static>(&mut self, show: Show<T>) {
        // SAFETY: any function pointer is a valid `fn()`, and `find` restores its type before a call.
        let erased = unsafe { transmute::<Show<T>, fn()>(show) };
        self.0.insert(TypeId::of::<T>(), erased);
    }

    fn find<T: ?Sized>(&self) -> Option<Show<T>> {
        let erased = *self.0.get(&typeid::of::<T>())?;
        // SAFETY: `add` was given a `Show` for this type, but for lifetimes. The built-in ones only
        // read through a reference, and `Builder::compare` refuses a type with a lifetime.
        Some(unsafe { transmute::<fn(), Show<T>>(erased) })
    }
}

/// Records `value`, which anyone may now see. `how` names the step, as in "send as public".
pub(crate) fn note_public_value<T: ?Sized>(how: &'static str, value: &T) {
    let show = trace::with_search(|search| {
        let show = search.plan.comparisons.find::<T>();
        if show.is_none() {
            search.log.uncompared.insert(type_name::<T>());
        }
        show
    });
    // Outside `with_search`, because a user's `Debug` may call this crate.
    if let Some(show) = show.flatten() {
        trace::record(ActionKind::Public(how, show(value)));
    }
}

/// Records a public output.
#[track_caller]
pub(crate) fn observe(value: &dyn Debug) {
    assert!(
        is_in_model(),
        "`observe` was called outside a loom model, where no check can see it. Call it inside \
         `noninterference`, and start that program's threads with loom's `thread::spawn`"
    );
    trace::note_caller();
    trace::record(ActionKind::Observe(std::format!("{value:?}")));
}

/// Records what a guard leaves behind as public, at the line that last changed it.
pub(crate) struct UnlockRecorder<T: ?Sized> {
    note: fn(&T),
    changed_at: Site,
}

impl<T: ?Sized> UnlockRecorder<T> {
    pub(crate) fn new(note: fn(&T)) -> Self {
        Self {
            note,
            changed_at: Site::current(),
        }
    }

    pub(crate) fn note_change(&mut self) {
        self.changed_at = Site::current();
    }

    pub(crate) fn note_unlock(&self, value: &T) {
        // A second panic, from the user's `Debug` or from loom, would abort.
        if !std::thread::panicking() {
            self.changed_at.resume();
            (self.note)(value);
        }
    }
}
