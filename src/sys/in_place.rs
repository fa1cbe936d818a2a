//! Builds a value on the heap without passing it through the stack, which it may not fit.

use super::Arc;

/// An `Arc` whose value `initialise` writes.
///
/// # Safety
/// `initialise` leaves a valid `T` at the address that it is given.
#[cfg(not(all(feature = "loom", any(loom, secrsl_loom))))]
pub(crate) unsafe fn new_arc_in_place<T>(initialise: impl FnOnce(*mut T)) -> Arc<T> {
    let arc = Arc::<T>::new_uninit();
    initialise(Arc::as_ptr(&arc).cast_mut().cast());
    // SAFETY: the caller's promise.
    unsafe { arc.assume_init() }
}

/// The same for loom's `Arc`, which has no `new_uninit`.
///
/// # Safety
/// `initialise` leaves a valid `T` at the address that it is given.
#[cfg(all(feature = "loom", any(loom, secrsl_loom)))]
pub(crate) unsafe fn new_arc_in_place<T>(initialise: impl FnOnce(*mut T)) -> Arc<T> {
    let mut value = core::mem::MaybeUninit::uninit();
    initialise(value.as_mut_ptr());
    // SAFETY: the caller's promise.
    Arc::new(unsafe { value.assume_init() })
}
