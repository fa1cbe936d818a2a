//! Controls that misuse each primitive. The report must point past the library, to the caller.

use std::task::{Context, Waker};
use std::time::Duration;

use loom::future::block_on;
use loom::thread;
use secrsl_prims::channel::{lend, mpmc, oneshot, rel_acq, rel_cas};
use secrsl_prims::check::observe;
use secrsl_prims::lock::{MixedGuard, MixedMutex, SpinLock};
use secrsl_prims::{Labeled, Secret, typestate};

use crate::verdict::{ACCESS, ATOMIC_VALUE, LEVEL, PUBLIC_OUTPUT, culprit, leaks};

/// A level is public, so it must not depend on a secret.
pub fn level_from(secret: u32) -> Labeled<u32> {
    if secret == 0 {
        Labeled::Public(7)
    } else {
        Labeled::secret(7)
    }
}

#[test]
fn a_declassified_comparison_leaks() {
    leaks(PUBLIC_OUTPUT, |secret| {
        let is_equal = Secret::new(secret).ct_eq(&Secret::new(1));
        observe(culprit(is_equal.declassify().to_bool()));
    });
}

#[test]
fn a_level_chosen_by_a_secret_leaks_from_each_of_the_papers_channels() {
    let programs: [fn(u32); 5] = [
        |secret| {
            let (tx, _rx) = oneshot::channel();
            culprit(tx.send(level_from(secret))).unwrap();
        },
        |secret| {
            let (mut tx, mut rx) = rel_acq::channel();
            thread::spawn(move || rx.recv());
            culprit(tx.send(level_from(secret))).unwrap();
        },
        |secret| {
            let (mut tx, _rx) = rel_cas::channel();
            culprit(tx.send_timeout(level_from(secret), Duration::ZERO)).unwrap_err();
        },
        |secret| {
            let (tx, _rx) = typestate::channel();
            drop(culprit(tx.post(level_from(secret))));
        },
        |secret| {
            let (mut tx, mut rx) = lend::channel();
            thread::spawn(move || rx.recv_with(|_| ()));
            let loan = if secret == 0 {
                Labeled::Public(&7)
            } else {
                Labeled::secret(&7)
            };
            culprit(tx.send(loan)).unwrap();
        },
    ];
    for program in programs {
        leaks(ATOMIC_VALUE, program);
    }
}

#[test]
fn a_level_chosen_by_a_secret_leaks_from_each_way_of_sending_on_mpmc() {
    type Way = fn(&mpmc::Sender<u32>, Labeled<u32>);
    let sends: [Way; 3] = [
        |tx, message| culprit(tx.send(message)).unwrap(),
        |tx, message| block_on(culprit(tx.send_async(message))).unwrap(),
        |tx, message| {
            let mut message = Some(message);
            culprit(mpmc::Select::new().send(tx, &mut message, drop)).wait();
        },
    ];
    for send in sends {
        leaks(LEVEL, move |secret| {
            let (tx, rx) = mpmc::channel();
            let receiver = thread::spawn(move || (rx.recv(), rx));
            send(&tx, level_from(secret));
            receiver.join().unwrap().0.unwrap();
        });
    }
}

#[test]
fn a_guards_drop_is_shown_where_it_was_locked() {
    leaks(ATOMIC_VALUE, |secret| {
        let mutex = MixedMutex::new(7);
        let guard = culprit(mutex.lock());
        observe("a later call");
        if let (MixedGuard::Public(guard), 1) = (guard, secret) {
            drop(guard.classify());
        }
    });
}

/// Drops what `make` made early for one secret and late for the other.
pub fn drop_early_or_late<T: 'static>(make: fn() -> T) {
    leaks(ACCESS, move |secret| {
        let made = make();
        let lock = SpinLock::new(());
        if secret == 0 {
            drop(made);
        }
        drop(lock.lock());
    });
}

#[test]
fn an_ends_drop_is_shown_where_the_channel_was_made() {
    drop_early_or_late(|| culprit(oneshot::channel::<u32>()).0);
    drop_early_or_late(|| culprit(oneshot::channel::<u32>()).1);
    drop_early_or_late(|| culprit(rel_acq::channel::<u32>()));
    drop_early_or_late(|| culprit(rel_cas::channel::<u32>()));
    drop_early_or_late(|| culprit(lend::channel::<u32>()));
    drop_early_or_late(|| culprit(typestate::channel::<u32>()));
    drop_early_or_late(|| culprit(mpmc::channel::<u32>()));
}

#[test]
fn a_clones_drop_is_shown_where_it_was_cloned() {
    drop_early_or_late(|| {
        let (tx, _) = mpmc::channel::<u32>();
        culprit(tx.clone())
    });
}

#[test]
fn a_poll_is_shown_where_the_future_was_made() {
    leaks(ACCESS, |secret| {
        let (_tx, rx) = mpmc::channel::<u32>();
        let future = std::pin::pin!(culprit(rx.recv_async()));
        observe("a later call");
        if secret == 0 {
            assert!(
                future
                    .poll(&mut Context::from_waker(Waker::noop()))
                    .is_pending()
            );
        }
    });
}

#[test]
fn a_lock_chosen_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        let shards = [SpinLock::new(0), SpinLock::new(0)];
        *culprit(shards[secret as usize].lock()) += 1;
    });
}

#[test]
fn a_lock_chosen_by_a_secret_leaks_even_if_it_is_not_locked() {
    leaks(ACCESS, |secret| {
        let mut shards = [SpinLock::new(0), SpinLock::new(0)];
        *culprit(shards[secret as usize].get_mut()) += 1;
    });
}

#[test]
fn a_channel_chosen_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        let routes = [mpmc::channel(), mpmc::channel()];
        let (tx, _) = &routes[secret as usize];
        culprit(tx.try_send(Labeled::secret(7))).unwrap_err();
    });
}

#[test]
fn a_number_of_messages_chosen_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        let (mut tx, rx) = rel_acq::channel();
        thread::spawn(move || rx.into_iter().count());
        for _ in secret..2 {
            culprit(tx.send(Labeled::secret(7))).unwrap();
        }
    });
}

#[test]
fn a_select_arm_enabled_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        let (tx, _rx) = mpmc::channel();
        let mut message = (secret == 0).then(|| Labeled::secret(7));
        let select = mpmc::Select::new();
        culprit(select.send(&tx, &mut message, drop)).try_wait();
    });
}
