//! Intended declassified: one secret's run records them, and the other secrets' runs replay them.

use core::any::{Any, type_name};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::action::ActionKind;
use super::trace;

/// Each declassified value, by its execution and then its order within that execution.
pub(crate) type Declassified = BTreeMap<(usize, usize), Rc<dyn Any>>;

/// What the program gets when it declassifies `value` for `purpose`.
pub(crate) fn declassify<T: Clone + 'static>(purpose: &str, value: T) -> T {
    let allowed = trace::with_search(|search| {
        if !search.plan.purposes.iter().any(|known| known == purpose) {
            search.log.unallowed.insert(purpose.into());
            return None;
        }
        Some((
            search.next_declassification(),
            search.plan.reference.clone(),
        ))
    });
    let Some((position, reference)) = allowed.flatten() else {
        return value;
    };
    trace::record(ActionKind::Declassify(purpose.into(), type_name::<T>()));
    // The user's `Clone` and `Drop` run outside `with_search`, because they may call this crate.
    let Some(reference) = reference else {
        let copy = Rc::new(value.clone());
        trace::with_search(|search| search.log.declassified.insert(position, copy));
        return value;
    };
    // With nothing to replay, the runs have already diverged, and the action above shows it.
    let replayed = reference.declassified.get(&position);
    replayed
        .and_then(|replayed| replayed.downcast_ref())
        .map_or(value, T::clone)
}
