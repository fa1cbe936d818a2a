//! The levels and timeouts of `MixedMutex`.

use std::time::{Duration, Instant};

use fastrand::Rng;
use secrsl_prims::lock::{MixedGuard, MixedMutex};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level, WrongLevel};

use crate::support::locks::{public, secret};
use crate::support::payload::{Census, LEVELS, Payload, level_of, number_of, open};
use crate::support::threads::{
    LONG, SHORT, both, busy_for, crowd, eventually, jitter, lasts, on_threads, pause, rounds,
};
use crate::timeouts::HUGE;

run_on!(waits:
    the_next_holder_finds_the_level_that_the_last_one_left,
    a_guard_replaces_value_and_level_without_unlocking,
    every_change_of_level_drops_the_old_value_once,
    a_timed_lock_gives_up_no_sooner_than_asked,
    a_free_mutex_is_taken_even_after_the_deadline,
    a_lock_with_a_huge_timeout_waits,
    a_waiter_that_gives_up_strands_no_other,
    level_and_value_stay_together_in_a_crowd,
);

#[test]
fn requiring_the_wrong_level_unlocks_and_keeps_the_value() {
    let mutex = MixedMutex::new(7);
    assert_eq!(mutex.lock().require_secret().err(), Some(WrongLevel));
    assert_eq!(*mutex.try_lock().unwrap().require_public().unwrap(), 7);

    mutex.replace(Labeled::secret(8));
    assert_eq!(mutex.lock().require_public().err(), Some(WrongLevel));
    let guard = mutex.try_lock().unwrap().require_secret().unwrap();
    assert_eq!(*guard.expose(), 8);
}

#[test]
fn a_mutex_can_be_a_static_and_starts_public() {
    static MUTEX: MixedMutex<u32> = MixedMutex::new(7);
    assert_eq!(MUTEX.lock().level(), Level::Public);
}

#[test]
fn a_mutex_can_start_at_either_level() {
    for level in LEVELS {
        assert_eq!(MixedMutex::from_labeled(7.at(level)).lock().level(), level);
        let untouched = MixedMutex::from_labeled(7.at(level));
        assert_eq!(open(untouched.into_inner()), (level, 7));
    }
}

fn a_guard_replaces_value_and_level_without_unlocking<W: Wait>() {
    let census = Census::default();
    let mutex = MixedMutex::with_wait(census.track(0), W::default());
    let mut guard = mutex.lock();
    for number in 1..=6 {
        let (level, old) = open(guard.replace(census.message(number)));
        assert_eq!((level, old.number), (level_of(number - 1), number - 1));
        assert_eq!(guard.level(), level_of(number));
        assert!(mutex.try_lock().is_none());
    }
    drop(guard);
    assert_eq!(census.alive(), 1);
    assert_eq!(secret(mutex.lock()).expose().number, 6);
}

fn the_next_holder_finds_the_level_that_the_last_one_left<W: Wait>() {
    let mutex = MixedMutex::with_wait(1, W::default());
    *public(mutex.lock()).classify().expose_mut() += 1;
    assert_eq!(mutex.try_lock().unwrap().level(), Level::Secret);
    assert_eq!(*secret(mutex.lock()).declassify(), 2);
    drop(public(mutex.lock()).classify());
    assert_eq!(*secret(mutex.lock()).overwrite(3), 3);

    let guard = public(mutex.lock()).classify();
    assert!(
        mutex.try_lock().is_none(),
        "a change of level keeps the lock"
    );
    drop(guard);
    assert_eq!(open(mutex.into_inner()), (Level::Secret, 3));
}

fn every_change_of_level_drops_the_old_value_once<W: Wait>() {
    let census = Census::default();
    let mutex = MixedMutex::with_wait(census.track(0), W::default());
    drop(public(mutex.lock()).classify().overwrite(census.track(1)));
    for n in 2..7 {
        let (level, old) = open(mutex.replace(census.message(n)));
        assert_eq!(
            (level, old.number, census.alive()),
            (level_of(n - 1), n - 1, 2)
        );
    }
    drop(mutex);
    assert_eq!(census.alive(), 0);
}

fn a_timed_lock_gives_up_no_sooner_than_asked<W: Wait>() {
    let mutex = MixedMutex::with_wait((), W::default());
    let past = Instant::now();
    let guard = mutex.lock();
    assert!(lasts(SHORT, |timeout| mutex.try_lock_for(timeout)).is_none());
    assert!(
        lasts(SHORT, |timeout| mutex
            .try_lock_until(Instant::now() + timeout))
        .is_none()
    );
    assert!(mutex.try_lock_for(Duration::ZERO).is_none());
    assert!(mutex.try_lock_until(past).is_none());
    drop(guard);
    assert!(mutex.try_lock().is_some());
}

fn a_free_mutex_is_taken_even_after_the_deadline<W: Wait>() {
    let past = Instant::now();
    let mutex = MixedMutex::with_wait((), W::default());
    assert!(mutex.try_lock_for(Duration::ZERO).is_some());
    assert!(mutex.try_lock_until(past).is_some());
}

fn a_lock_with_a_huge_timeout_waits<W: Wait>() {
    for timeout in HUGE {
        let mutex = MixedMutex::with_wait(7, W::default());
        let guard = public(mutex.lock());
        let (level, ()) = both(
            || mutex.try_lock_for(timeout).map(|guard| guard.level()),
            || {
                pause();
                drop(guard.classify());
            },
        );
        assert_eq!(level, Some(Level::Secret));
    }
}

fn a_waiter_that_gives_up_strands_no_other<W: Wait>() {
    let mutex = MixedMutex::with_wait(0, W::default());
    let guard = mutex.lock();
    both(
        || on_threads(3, |_| *public(mutex.try_lock_for(LONG).unwrap()) += 1),
        || {
            pause();
            assert!(mutex.try_lock_for(SHORT).is_none());
            drop(guard);
        },
    );
    assert_eq!(mutex.into_inner().declassify(), 3);
}

fn level_and_value_stay_together_in_a_crowd<W: Wait>() {
    let mutex = MixedMutex::with_wait(0_u64, W::default());
    let made = on_threads(crowd(), |thread| {
        let mut random = Rng::with_seed(thread);
        let advance = |_: &u64| {
            let guard = match random.bool() {
                true => mutex.lock(),
                false => eventually(|| mutex.try_lock_for(jitter(&mut random))),
            };
            let level = guard.level();
            let mut guard = match guard {
                MixedGuard::Public(guard) => guard,
                MixedGuard::Secret(guard) => guard.declassify(),
            };
            assert_eq!(level, level_of(*guard));
            busy_for(jitter(&mut random));
            *guard += 1;
            if level_of(*guard) == Level::Secret {
                drop(guard.classify());
            }
        };
        rounds().inspect(advance).count() as u64
    });
    assert_eq!(number_of(mutex.into_inner()), made.iter().sum());
}
