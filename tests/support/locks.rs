//! One interface to every lock.

use std::marker::PhantomData;
use std::ops::DerefMut;

use secrsl_prims::lock::{MixedGuard, MixedMutex, PublicGuard, SecretGuard, SpinLock};
use secrsl_prims::wait::Wait;

pub trait Lock: 'static {
    type Of<T: Send>: Send + Sync;

    fn new<T: Send>(value: T) -> Self::Of<T>;
    fn lock<T: Send>(lock: &Self::Of<T>) -> impl DerefMut<Target = T>;
    fn try_lock<T: Send>(lock: &Self::Of<T>) -> Option<impl DerefMut<Target = T>>;
}

/// Implements [`Lock`] for a lock whose own methods have the same shape.
macro_rules! plain_lock {
    ($kind:ident, $lock:ty) => {
        pub struct $kind;

        impl Lock for $kind {
            type Of<T: Send> = $lock;

            fn new<T: Send>(value: T) -> $lock {
                <$lock>::new(value)
            }
            fn lock<T: Send>(lock: &$lock) -> impl DerefMut<Target = T> {
                lock.lock()
            }
            fn try_lock<T: Send>(lock: &$lock) -> Option<impl DerefMut<Target = T>> {
                lock.try_lock()
            }
        }
    };
}

plain_lock!(Spinning, SpinLock<T>);
plain_lock!(SyncMutex, secrsl_prims::sync::Mutex<T>);
#[cfg(feature = "lock_api")]
plain_lock!(Raw, lock_api::Mutex<secrsl_prims::lock::RawSpinLock, T>);

pub struct Mixed<W>(PhantomData<W>);

impl<W: Wait> Lock for Mixed<W> {
    type Of<T: Send> = MixedMutex<T, W>;

    fn new<T: Send>(value: T) -> Self::Of<T> {
        MixedMutex::with_wait(value, W::default())
    }
    fn lock<T: Send>(lock: &Self::Of<T>) -> impl DerefMut<Target = T> {
        public(lock.lock())
    }
    fn try_lock<T: Send>(lock: &Self::Of<T>) -> Option<impl DerefMut<Target = T>> {
        lock.try_lock().map(public)
    }
}

#[track_caller]
pub fn public<T, W: Wait>(guard: MixedGuard<'_, T, W>) -> PublicGuard<'_, T, W> {
    match guard {
        MixedGuard::Public(guard) => guard,
        MixedGuard::Secret(_) => panic!("the mutex holds a secret"),
    }
}

#[track_caller]
pub fn secret<T, W: Wait>(guard: MixedGuard<'_, T, W>) -> SecretGuard<'_, T, W> {
    match guard {
        MixedGuard::Public(_) => panic!("the mutex holds a public value"),
        MixedGuard::Secret(guard) => guard,
    }
}
