//! Secrets in locks. Each lock is boxed, so that what it leaves behind is on the heap.

use std::hint::black_box;
use std::panic::{self, AssertUnwindSafe};
use std::time::Instant;

use secrsl_prims::Labeled;
use secrsl_prims::lock::{MixedGuard, MixedMutex, SecretGuard, SpinLock};
use secrsl_prims::wait::Wait;

use crate::payload::{expect_public, expect_secret, inspect, show};
use crate::stack::on_clean_stack;
use crate::threads::{AMPLE, BRIEF, staggered};
use crate::{Group, Payload, Probe};

pub(crate) fn add_spin_lock<T: Payload>(group: &mut Group<'_>) {
    group.add("SpinLock is contended and dropped", |probe| {
        let lock: Box<SpinLock<Labeled<T>>> = Box::new(SpinLock::new(T::message(probe)));
        show(&lock);
        let mut held: Option<_> = lock.try_lock();
        show(&held);
        staggered(&mut || inspect(probe, &lock.lock()), &mut || held = None);
    });
    group.add("SpinLock is overwritten", |probe| {
        let lock: Box<SpinLock<Labeled<T>>> = Box::new(SpinLock::new(T::message(probe)));
        on_clean_stack(|| *black_box(&lock).lock() = Labeled::Public(T::public()));
        probe.checkpoint();
    });
    group.add("SpinLock::into_inner", |probe| {
        let lock: SpinLock<Labeled<T>> = SpinLock::new(T::message(probe));
        expect_secret(probe, black_box(lock).into_inner());
    });
}

pub(crate) fn add_mixed_mutex<T: Payload, W: Wait>(group: &mut Group<'_>) {
    let mut add = |name: &str, run: fn(&dyn Probe, &MixedMutex<T, W>)| {
        group.add(&format!("MixedMutex {name}"), move |probe| {
            let mutex: Box<MixedMutex<T, W>> = black_box(Box::new(public_mutex()));
            expect_public(mutex.replace(T::message(probe)));
            on_clean_stack(|| run(probe, &mutex));
        });
    };
    add("is formatted and dropped", |_, mutex| show(mutex));
    add("is locked in every way", |probe, mutex| {
        drop(secret_guard(probe, mutex.lock()));
        drop(secret_guard(probe, mutex.try_lock().unwrap()));
        drop(secret_guard(probe, mutex.try_lock_for(AMPLE).unwrap()));
        drop(secret_guard(
            probe,
            mutex.try_lock_until(Instant::now() + AMPLE).unwrap(),
        ));
    });
    add("is contended", |probe, mutex| {
        let mut held: Option<MixedGuard<'_, T, W>> = Some(mutex.lock());
        assert!(mutex.try_lock().is_none() && mutex.try_lock_for(BRIEF).is_none());
        staggered(&mut || drop(secret_guard(probe, mutex.lock())), &mut || {
            held = None
        });
    });
    add("is overwritten", |probe, mutex| {
        drop(secret_guard(probe, mutex.lock()).overwrite(T::public()));
        probe.checkpoint();
        expect_public(mutex.replace(Labeled::Public(T::public())));
    });
    add("is replaced", |probe, mutex| {
        expect_secret(probe, mutex.replace(T::message(probe)));
        on_clean_stack(|| expect_secret(probe, mutex.replace(Labeled::Public(T::public()))));
        probe.checkpoint();
    });
    add("is declassified and classified", |probe, mutex| {
        drop(T::classify(secret_guard(probe, mutex.lock()).declassify()));
        drop(secret_guard(probe, mutex.lock()));
    });
    add("is unlocked by a panic", |probe, mutex| {
        panic::catch_unwind(AssertUnwindSafe(|| {
            let _held: MixedGuard<'_, T, W> = mutex.lock();
            panic::resume_unwind(Box::new(()));
        }))
        .unwrap_err();
        drop(secret_guard(probe, mutex.lock()));
    });
    add("is replaced through its guard", |probe, mutex| {
        expect_secret(probe, mutex.lock().replace(Labeled::Public(T::public())));
        probe.checkpoint();
    });
    group.add("MixedMutex::into_inner", |probe| {
        let mutex: MixedMutex<T, W> = public_mutex();
        expect_public(mutex.replace(T::message(probe)));
        expect_secret(probe, black_box(mutex).into_inner());
    });
}

/// For a payload at either level.
pub(crate) fn add_from_labeled<T: Payload>(group: &mut Group<'_>) {
    group.add(
        "MixedMutex starts with a secret, and gives it up",
        |probe| {
            let mutex = black_box(Box::new(MixedMutex::from_labeled(T::message(probe))));
            on_clean_stack(|| expect_secret(probe, mutex.replace(Labeled::Public(T::public()))));
            probe.checkpoint();
        },
    );
}

fn public_mutex<T: Payload, W: Wait>() -> MixedMutex<T, W> {
    MixedMutex::with_wait(T::public(), W::default())
}

#[track_caller]
fn secret_guard<'a, T: Payload, W: Wait>(
    probe: &dyn Probe,
    guard: MixedGuard<'a, T, W>,
) -> SecretGuard<'a, T, W> {
    show(&guard);
    let MixedGuard::Secret(guard) = guard else {
        panic!("a secret was locked as public");
    };
    guard.expose().assert_marked(probe);
    guard
}
