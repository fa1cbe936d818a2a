//! Controls that misuse `mpmc`'s buffer. The report must point past the library, to the caller.

use std::pin::Pin;

use futures_sink::Sink;
use loom::future::block_on;
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{self, Select, Sender};

use crate::primitives::{drop_early_or_late, level_from};
use crate::verdict::{ACCESS, LEVEL, culprit, leaks};

const CAPACITIES: [usize; 3] = [1, 2, 64];

#[test]
fn a_level_chosen_by_a_secret_leaks_from_each_way_of_sending() {
    let sends: [fn(Sender<u32>, Labeled<u32>); 5] = [
        |tx, message| culprit(tx.send(message)).unwrap(),
        |tx, message| culprit(tx.try_send(message)).unwrap(),
        |tx, message| block_on(culprit(tx.send_async(message))).unwrap(),
        |tx, message| culprit(Select::new().send(&tx, &mut Some(message), drop)).wait(),
        |tx, message| {
            let mut sink = culprit(tx.into_sink());
            Pin::new(&mut sink).start_send(message).unwrap();
        },
    ];
    for capacity in CAPACITIES {
        for send in sends {
            leaks(LEVEL, move |secret| {
                let (tx, _rx) = mpmc::bounded(capacity);
                send(tx, level_from(secret));
            });
        }
    }
}

#[test]
fn a_buffer_chosen_by_a_secret_leaks() {
    for capacity in CAPACITIES {
        leaks(ACCESS, move |secret| {
            let routes = [mpmc::bounded(capacity), mpmc::bounded(capacity)];
            let (tx, _) = &routes[secret as usize];
            culprit(tx.send(Labeled::secret(7))).unwrap();
        });
    }
}

#[test]
fn a_capacity_chosen_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        drop(culprit(mpmc::bounded::<u32>(2 + secret as usize)));
    });
}

#[test]
fn a_look_at_the_length_for_one_secret_leaks() {
    leaks(ACCESS, |secret| {
        let (tx, _rx) = mpmc::bounded::<u32>(2);
        _ = secret == 0 && culprit(tx.is_full());
        tx.is_disconnected();
    });
}

#[test]
fn a_drop_is_shown_where_the_end_was_made() {
    drop_early_or_late(|| culprit(mpmc::bounded::<u32>(2)));
    drop_early_or_late(|| {
        let (tx, _) = mpmc::bounded::<u32>(2);
        culprit(tx.downgrade().upgrade())
    });
}
