//! A model of futex(2).
//!
//! Loom runs its threads on one real thread and switches only at its own operations, so the plain
//! queue here changes atomically with the check of the word, as the kernel's does. It adds a
//! happens-before edge only from a waker to a thread that really slept.

use core::cell::RefCell;
use std::vec::Vec;

use loom::thread::{self, Thread, ThreadId};

use super::action::ActionKind;
use super::trace;
use super::{Address, AtomicU32, Deadline};
use crate::sys::Wake;

struct Sleeper {
    address: Address,
    thread: Thread,
    is_parked: bool,
}

std::thread_local!(static SLEEPERS: RefCell<Vec<Sleeper>> = const { RefCell::new(Vec::new()) });

pub(crate) fn sleep(word: &AtomicU32, expected: u32, deadline: &Deadline) {
    #[cfg(secrsl_test_hooks)]
    if super::access_log::note_sleep(Address::of(word).0, expected) {
        return;
    }
    if word.newest() != expected {
        return;
    }
    let address = Address::of(word);
    trace::record(ActionKind::Sleep(address.0));
    let me = thread::current();
    let id = me.id();
    let is_parked = matches!(deadline, Deadline::Never);
    SLEEPERS.with_borrow_mut(|all| {
        all.push(Sleeper {
            address,
            thread: me,
            is_parked,
        })
    });
    if is_parked {
        park_until_woken(id);
    } else {
        // A step at which others may run, so that a sleeper that times out can use up a wake-up.
        word.newest();
        SLEEPERS.with_borrow_mut(|all| all.retain(|sleeper| sleeper.thread.id() != id));
    }
}

/// Lasts until the word changes. More polls of the same value would add no behaviour, and two
/// threads that took turns at them would never let the search end.
pub(crate) fn timed_sleep(word: &AtomicU32, held: u32, _sleeps: u32) {
    sleep(word, held, &Deadline::Never);
}

pub(crate) fn note_release(word: Address) {
    if SLEEPERS.with_borrow(|all| all.iter().any(|sleeper| sleeper.address == word)) {
        wake(word, Wake::All);
    }
}

/// A futex leaves the thread's `unpark` token alone, so one that the program gave is put back.
fn park_until_woken(id: ThreadId) {
    let mut took_token = false;
    thread::park();
    while SLEEPERS.with_borrow(|all| all.iter().any(|sleeper| sleeper.thread.id() == id)) {
        took_token = true;
        thread::park();
    }
    if took_token {
        thread::current().unpark();
    }
}

pub(crate) fn wake(address: Address, whom: Wake) {
    #[cfg(secrsl_test_hooks)]
    super::access_log::note_wake(address.0, whom);
    trace::record(ActionKind::Wake(address.0));
    SLEEPERS.with_borrow_mut(|all| {
        while let Some(index) = all.iter().position(|sleeper| sleeper.address == address) {
            let sleeper = all.remove(index);
            if sleeper.is_parked {
                sleeper.thread.unpark();
            }
            if whom == Wake::One {
                break;
            }
        }
    });
}
