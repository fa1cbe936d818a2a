//! The details of a leak's report.

use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Waker};

use secrsl_prims::check::{self, AtomicU32, UnsafeCell, observe};
use secrsl_prims::sync::mpmc;

use crate::verdict::{ACCESS, ATOMIC_VALUE, PUBLIC_OUTPUT, culprit, leaks};

#[test]
fn it_says_where_each_location_that_differs_was_made() {
    const FIRST_LINE: u32 = line!() + 2;
    let leak = leaks(ACCESS, |secret| {
        let _unused = UnsafeCell::new(7);
        let left = UnsafeCell::new(7);
        let right = UnsafeCell::new(7);
        culprit([&left, &right][secret as usize]).with(|_| ());
    });
    let notes: Vec<&str> = leak
        .lines()
        .filter(|line| line.contains("was made at"))
        .collect();
    assert_eq!(notes.len(), 2);
    for (number, note) in (1..).zip(notes) {
        let place = format!("{}:{}:", file!(), FIRST_LINE + number);
        assert!(
            note.contains(&format!("cell #{number} was made at {place}")),
            "{note}"
        );
    }
}

#[test]
fn it_introduces_the_steps_that_the_runs_share() {
    let after = |steps: u32| {
        leaks(PUBLIC_OUTPUT, move |secret| {
            (0..steps).for_each(observe);
            observe(culprit(secret));
        })
    };
    let introductions =
        |leak: String| ["both runs begin", "earlier steps"].map(|it| leak.contains(it));
    assert_eq!(introductions(after(0)), [false, false]);
    assert_eq!(introductions(after(1)), [true, false]);
    assert_eq!(introductions(after(100)), [false, true]);
}

#[test]
fn it_shows_a_value_with_a_flag_in_hexadecimal() {
    let leak = leaks(ATOMIC_VALUE, |secret| {
        AtomicU32::new(0).store(culprit((1 << 30) - secret), Relaxed)
    });
    assert!(leak.contains("store(0x40000000,") && leak.contains("store(1073741823,"));
}

#[test]
fn it_names_a_purpose_that_only_one_run_gives() {
    for releasing in [0, 1] {
        let leak = leaks(PUBLIC_OUTPUT, move |secret| {
            if secret == releasing {
                _ = check::declassify_for("verdict", secret);
            }
            observe(culprit(secret));
        });
        assert!(leak.contains(r#"allow("verdict")"#));
    }
}

#[test]
fn it_shows_the_drop_of_a_future_where_the_future_was_made() {
    leaks(ACCESS, |secret| {
        let (_tx, rx) = mpmc::unbounded::<u8>();
        let mut future = Box::pin(culprit(rx.recv_async()));
        assert!(
            future
                .as_mut()
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_pending()
        );
        let word = AtomicU32::new(0);
        if secret == 0 {
            drop(future);
        }
        word.load(Relaxed);
    });
}
