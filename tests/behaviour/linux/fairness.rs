//! No sleeping waiter starves.

use std::sync::Arc;

use secrsl_prims::channel::mpmc;
use secrsl_prims::lock::MixedMutex;
use secrsl_prims::wait::Wait;

use super::watched::Watched;
use crate::support::locks::public;
use crate::support::payload::{number_of, numbered};
use crate::support::threads::SHORT;

run_on!(waits under [park = Park]:
    a_thread_that_relocks_at_once_cannot_starve_a_sleeping_locker,
    threads_and_selects_receive_in_order_of_arrival,
);

fn a_thread_that_relocks_at_once_cannot_starve_a_sleeping_locker<W: Wait>() {
    let mutex = Arc::new(MixedMutex::with_wait(false, W::default()));
    let mut guard = public(mutex.lock());
    let theirs = mutex.clone();
    let waiter = Watched::spawn(move || *public(theirs.lock()) = true);
    // A sleeping waiter is too slow to win the instant between an unlock and a lock by itself.
    for overtaken in 0.. {
        assert!(overtaken < 32, "the waiter is starving");
        assert!(waiter.falls_asleep_for(SHORT));
        drop(guard);
        guard = public(mutex.lock());
        if *guard {
            break;
        }
    }
    waiter.join();
}

fn threads_and_selects_receive_in_order_of_arrival<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let receivers = [false, true, false, true, false].map(|selecting| {
        let rx = rx.clone();
        let receiver = Watched::spawn(move || match selecting {
            true => mpmc::Select::new().recv(&rx, Result::unwrap).wait(),
            false => rx.recv().unwrap(),
        });
        assert!(receiver.falls_asleep_for(4 * SHORT));
        receiver
    });
    (0..5).for_each(|n| tx.send(numbered(n)).unwrap());
    assert_eq!(receivers.map(Watched::join).map(number_of), [0, 1, 2, 3, 4]);
}
