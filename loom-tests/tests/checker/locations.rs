//! Controls that break location safety in a user's own protocol.

use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use loom::thread;
use secrsl_prims::check::{self, AtomicBool, AtomicU32, AtomicUsize, UnsafeCell};

use crate::verdict::{ACCESS, ATOMIC_VALUE, SECRETS, culprit, leaks};

#[test]
fn a_secret_stored_in_an_atomic_leaks() {
    leaks(ATOMIC_VALUE, |secret| {
        AtomicU32::new(0).store(culprit(secret), Relaxed)
    });
}

#[test]
fn a_secret_that_an_atomic_starts_with_leaks() {
    leaks(ATOMIC_VALUE, |secret| {
        _ = AtomicBool::new(culprit(secret == 0))
    });
}

#[test]
fn a_secret_added_to_an_atomic_leaks() {
    leaks(ATOMIC_VALUE, |secret| {
        AtomicUsize::new(0).fetch_add(culprit(secret as usize), Relaxed);
    });
}

#[test]
fn a_secret_in_a_compare_exchange_leaks_even_if_it_fails() {
    leaks(ATOMIC_VALUE, |secret| {
        let word = AtomicU32::new(9);
        culprit(word.compare_exchange(secret, 5, Acquire, Relaxed)).unwrap_err();
    });
}

#[test]
fn an_ordering_chosen_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        AtomicU32::new(0).load(culprit([Relaxed, SeqCst][secret as usize]));
    });
}

#[test]
fn a_table_of_cells_indexed_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        let table = [UnsafeCell::new(7), UnsafeCell::new(7)];
        culprit(&table[secret as usize]).with(|_| ());
    });
}

#[test]
fn a_table_of_atomics_indexed_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        let table = [AtomicU32::new(7), AtomicU32::new(7)];
        culprit(&table[secret as usize]).load(Relaxed);
    });
}

#[test]
fn reading_for_one_secret_and_writing_for_another_leaks() {
    let leak = leaks(ACCESS, |secret| {
        let cell = UnsafeCell::new(7);
        match secret {
            0 => culprit(&cell).with(|_| ()),
            _ => cell.with_mut(|_| ()),
        }
    });
    assert!(
        leak.lines()
            .any(|row| row.contains("read") && row.contains("write"))
    );
}

#[test]
fn a_comparison_that_exits_early_leaks() {
    leaks(ACCESS, |secret| {
        let guess = [0, 0].map(UnsafeCell::new);
        // SAFETY: there is one thread.
        let read = |cell: &UnsafeCell<u32>| culprit(cell).with(|digit| unsafe { *digit });
        _ = guess
            .iter()
            .zip([secret, 0])
            .all(|(cell, digit)| read(cell) == digit);
    });
}

#[test]
fn a_location_made_for_one_secret_leaks() {
    leaks(ACCESS, |secret| {
        _ = (secret == 1).then(|| culprit(UnsafeCell::new(0)))
    });
}

#[test]
fn a_thread_started_for_one_secret_leaks() {
    leaks(ACCESS, |secret| {
        let word = Rc::new(AtomicU32::new(0));
        if secret == 1 {
            thread::spawn(move || culprit(&word).load(Relaxed));
        }
    });
}

#[test]
fn a_long_run_up_to_a_leak_is_cut_short() {
    let leak = leaks(ATOMIC_VALUE, |secret| {
        let word = AtomicU32::new(0);
        (0..200).for_each(|step| word.store(step, Relaxed));
        word.store(culprit(secret), Relaxed);
    });
    assert!(leak.contains("store(199, Relaxed)") && leak.lines().count() < 30);
}

#[test]
fn a_race_on_an_untraced_atomic_for_one_secret_leaks() {
    for racy in SECRETS {
        let leak = check::noninterference(SECRETS, move |secret| {
            let word = Rc::new(loom::sync::atomic::AtomicU32::new(0));
            let theirs = word.clone();
            thread::spawn(move || theirs.fetch_add(1, Relaxed));
            if secret == racy {
                word.fetch_add(1, Relaxed);
            }
        });
        assert!(leak.unwrap_err().to_string().contains("location safety"));
    }
}

/// Both searches outlast the early comparison, and the shorter is the start of the longer.
#[test]
fn a_longer_race_on_an_untraced_atomic_for_one_secret_leaks() {
    let race = |steps: u32| {
        let word = Rc::new(loom::sync::atomic::AtomicU32::new(0));
        let add = move || (0..steps).for_each(|_| _ = word.fetch_add(1, Relaxed));
        thread::spawn(add.clone());
        add();
    };
    let mut checker = check::Builder::new();
    checker.preemption_bound = None;
    assert!(checker.noninterference([6, 6], race).unwrap().executions() > 256);
    for steps in [[6, 7], [7, 6]] {
        let leak = checker.noninterference(steps, race).unwrap_err();
        assert!(leak.to_string().contains("the number of executions"));
    }
}

#[test]
fn a_secret_in_an_atomic_of_any_width_leaks() {
    leaks(ATOMIC_VALUE, |secret| {
        check::AtomicU8::new(0).store(culprit(secret as u8), Relaxed)
    });
    let leak = leaks(ATOMIC_VALUE, |secret| {
        check::AtomicU64::new(0).store(culprit(u64::from(secret) << 63), Relaxed)
    });
    assert!(leak.contains("0x8000000000000000"));
}

#[test]
fn a_fence_chosen_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        if secret == 0 {
            check::fence(culprit(Release));
        }
    });
    leaks(ACCESS, |secret| {
        check::fence(culprit([Release, SeqCst][secret as usize]))
    });
}

#[test]
fn a_cell_prints_no_content() {
    loom::model(|| assert_eq!(format!("{:?}", UnsafeCell::new(7)), "UnsafeCell { .. }"));
}
