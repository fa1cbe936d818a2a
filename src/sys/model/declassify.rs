//! Intended releases: one secret's run records them, and the other secrets' runs replay them.

use core::any::{Any, type_name};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::event::Event;
use super::trace;

/// Each released value, by its execution and then its turn among that execution's releases.
pub(crate) type Releases = BTreeMap<(usize, usize), Rc<dyn Any>>;

/// What the program gets when it releases `value` for `purpose`.
pub(crate) fn declassify<T: Clone + 'static>(purpose: &str, value: T) -> T {
    let allowed = trace::with_search(|search| {
        if !search.plan.purposes.iter().any(|known| known == purpose) {
            search.log.unallowed.insert(purpose.into());
            return None;
        }
        Some((search.next_release(), search.plan.reference.clone()))
    });
    let Some((turn, reference)) = allowed.flatten() else {
        return value;
    };
    trace::record(Event::Declassify(purpose.into(), type_name::<T>()));
    // The user's `Clone` and `Drop` run outside `with_search`, because they may call this crate.
    let Some(reference) = reference else {
        let copy = Rc::new(value.clone());
        trace::with_search(|search| search.log.releases.insert(turn, copy));
        return value;
    };
    // With nothing to replay, the runs have already parted, and the event above shows it.
    let replayed = reference.releases.get(&turn);
    replayed
        .and_then(|replayed| replayed.downcast_ref())
        .map_or(value, T::clone)
}
