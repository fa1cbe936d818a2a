//! Loom's atomics, traced. Every ordering here is the caller's.

use core::fmt;
use core::sync::atomic::Ordering;

use super::action::{ActionKind, AtomicAccess, Location};
use super::races::Loads;
use super::trace::{self, note_caller};

/// Names an atomic by its order of creation, which, unlike its address, every execution repeats.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address(pub(super) Location);

impl Address {
    pub(crate) fn of(word: &AtomicU32) -> Self {
        Self(word.location)
    }
}

impl AtomicU32 {
    /// The value that the kernel would see. Only a read-modify-write reads the newest store, and
    /// this one changes nothing.
    pub(super) fn newest(&self) -> u32 {
        const UNUSED: u32 = u32::MAX - 1;
        // ORDERING: a futex orders nothing.
        let (Ok(value) | Err(value)) = self.loads.write(|| {
            self.inner
                .compare_exchange(UNUSED, UNUSED, Ordering::Relaxed, Ordering::Relaxed)
        });
        value
    }
}

/// Loom's `fence`, for a protocol of your own. Its place and ordering must be the same for every secret.
///
/// # Panics
/// If `order` is `Relaxed`.
#[track_caller]
pub fn fence(order: Ordering) {
    note_caller();
    loom::sync::atomic::fence(order);
    trace::record(ActionKind::Fence(order));
}

macro_rules! traced_atomic {
    ($name:ident($value:ty): $($update:ident),+) => {
        #[doc = concat!("Loom's `", stringify!($name), "`, for a protocol of your own.")]
        ///
        /// An atomic is public: its accesses, their orderings and its values must be the same for
        /// every secret. Each method is as in `core::sync::atomic`.
        pub struct $name {
            location: Location,
            inner: loom::sync::atomic::$name,
            loads: Loads,
        }

        impl $name {
            /// Makes an atomic that holds `value`.
            #[track_caller]
            pub fn new(value: $value) -> Self {
                note_caller();
                let location = trace::new_location("atomic");
                let inner = loom::sync::atomic::$name::new(value);
                let atomic = Self { location, inner, loads: Loads::default() };
                atomic.record("initialise", [None; 2], [None, Some(value), None]);
                atomic
            }

            /// Loads the value.
            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                let found = self.loads.load(|| self.inner.load(order));
                self.record("load", [Some(order), None], [None, None, Some(found)]);
                found
            }

            /// Stores `value`.
            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
                self.loads.write(|| self.inner.store(value, order));
                self.record("store", [Some(order), None], [None, Some(value), None]);
            }

            /// Stores `new` if the value is `current`, and returns the value found.
            #[track_caller]
            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                let result =
                    self.loads.write(|| self.inner.compare_exchange(current, new, success, failure));
                let (Ok(found) | Err(found)) = result;
                let values = [Some(current), Some(new), Some(found)];
                self.record("compare_exchange", [Some(success), Some(failure)], values);
                result
            }

            /// As [`compare_exchange`](Self::compare_exchange): loom has no spurious failures.
            #[track_caller]
            pub fn compare_exchange_weak(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.compare_exchange(current, new, success, failure)
            }

            $(
                #[doc = concat!("Applies `", stringify!($update), "`, and returns the value found.")]
                #[track_caller]
                pub fn $update(&self, value: $value, order: Ordering) -> $value {
                    let found = self.loads.write(|| self.inner.$update(value, order));
                    let values = [None, Some(value), Some(found)];
                    self.record(stringify!($update), [Some(order), None], values);
                    found
                }
            )+

            #[track_caller]
            fn record(
                &self,
                operation: &'static str,
                orderings: [Option<Ordering>; 2],
                values: [Option<$value>; 3],
            ) {
                note_caller();
                let [expected, given, found] =
                    values.map(|value| value.map(|value| value as u64));
                #[cfg(secrsl_test_hooks)]
                super::access_log::note_atomic(self.location, operation, orderings, [expected, given, found]);
                let access = AtomicAccess { operation, orderings, expected, given, found };
                trace::record(ActionKind::Atomic(self.location, access));
            }
        }

        impl Default for $name {
            #[track_caller]
            fn default() -> Self {
                Self::new(<$value>::default())
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

traced_atomic!(AtomicBool(bool): swap, fetch_and, fetch_or, fetch_xor);
traced_atomic!(AtomicU8(u8): swap, fetch_add, fetch_sub, fetch_and, fetch_or, fetch_xor, fetch_max, fetch_min);
traced_atomic!(AtomicU32(u32): swap, fetch_add, fetch_sub, fetch_and, fetch_or, fetch_xor, fetch_max, fetch_min);
traced_atomic!(AtomicU64(u64): swap, fetch_add, fetch_sub, fetch_and, fetch_or, fetch_xor, fetch_max, fetch_min);
traced_atomic!(AtomicUsize(usize): swap, fetch_add, fetch_sub, fetch_and, fetch_or, fetch_xor, fetch_max, fetch_min);
