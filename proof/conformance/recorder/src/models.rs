//! Runs each protocol's scenarios on every primitive that uses it.

use std::mem::needs_drop;

use secrsl_prims::channel::{lend, oneshot, rel_acq, rel_cas, ring};
use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::sync::Mutex;
use secrsl_prims::typestate;
use secrsl_prims::wait::Wait;

use crate::channels::ends;
use crate::locks::users;
use crate::message::{Owned, Payload};
use crate::role::Location::{self, Atomic, Guarded, Number, Slot, Waker};
use crate::scenarios::*;
use crate::search::explore;

/// The models of a protocol, with payloads that have drop glue and that have none.
pub fn of<W: Wait>(protocol: &str) -> Option<Vec<fn()>> {
    Some(match protocol {
        "lock" => vec![locks::<W>],
        "oneshot" => vec![oneshots::<u64, W>, oneshots::<Owned, W>],
        "rel_acq" => vec![rel_acqs::<u64, W>, rel_acqs::<Owned, W>, loans::<W>],
        "rel_cas" => vec![rel_cases::<u64, W>, rel_cases::<Owned, W>],
        "ring" => vec![
            || rings::<u64, LONG_RING, W>(Home::Heap),
            || rings::<u64, 3, W>(Home::Static),
            || rings::<Owned, 3, W>(Home::Heap),
            || rings::<Owned, 2, W>(Home::Static),
            || rings::<u64, 2, W>(Home::Heap),
            || rings::<u64, 1, W>(Home::Static),
            || rings::<Owned, 1, W>(Home::Heap),
        ],
        _ => return None,
    })
}

fn sleeps<W: Wait>() -> bool {
    format!("{:?}", W::default()) == "Park"
}

/// A channel's name and first parameters, as the checker reads them.
fn channel<P, W: Wait>(name: &str) -> String {
    format!("{name} {:?} {}", W::default(), needs_drop::<P>())
}

fn locks<W: Wait>() {
    let locations = [Atomic("Word".into()), Guarded("Slot".into())];
    let own = if sleeps::<W>() { SLEEPING_MUTEX } else { &[] };
    for &scenario in MUTEX.iter().chain(own) {
        let count = scenario.scripts.len();
        let protocol = format!("lock {:?} Secret {count}", W::default());
        let make = move || users(MixedMutex::with_wait(u64::new(0), W::default()), count);
        explore(&protocol, &locations, scenario, make);
    }
    for &scenario in SPINLOCK.iter().filter(|_| !sleeps::<W>()) {
        let make = || users(SpinLock::new(u64::new(0)), 2);
        explore("lock Spin Public 2", &locations, scenario, make);
    }
    for &scenario in BARE_MUTEX.iter().filter(|_| sleeps::<W>()) {
        let make = || users(Mutex::new(u64::new(0)), 2);
        explore("lock Park Public 2", &locations, scenario, make);
    }
}

fn oneshots<P: Payload, W: Wait>() {
    let locations = [
        Atomic("Word".into()),
        Atomic("Flag".into()),
        Slot("Slot".into()),
        Waker("Waker".into()),
    ];
    for &scenario in ONESHOT {
        let make = || ends(oneshot::channel_with::<P, W>(W::default()));
        explore(&channel::<P, W>("oneshot"), &locations, scenario, make);
    }
}

/// These cross the wrap of the 31 bits that `Park` counts in, and of all 32, from each offset.
const COUNTERS: [u32; 6] = [
    (1 << 31) - 3,
    (1 << 31) - 2,
    (1 << 31) - 1,
    u32::MAX - 2,
    u32::MAX - 1,
    u32::MAX,
];

fn link() -> Vec<Location> {
    vec![
        Atomic("Word".into()),
        Atomic("Flag".into()),
        Slot("Slot".into()),
    ]
}

fn rel_acq() -> Vec<Location> {
    [link(), vec![Number("Unread".into())]].concat()
}

fn rel_acqs<P: Payload, W: Wait>() {
    let from = |counter: u32| format!("{} {counter}", channel::<P, W>("rel_acq"));
    let from_zero = ROUNDS
        .iter()
        .chain(TIMED_RECEIVES)
        .map(|&scenario| (0, scenario));
    let wrapping = COUNTERS.map(|counter| (counter, ROUNDS[0]));
    for (counter, scenario) in from_zero.chain(wrapping) {
        let make = move || ends(rel_acq::channel_starting_at::<P, W>(counter, W::default()));
        explore(&from(counter), &rel_acq(), scenario, make);
    }
    for &scenario in TYPESTATE {
        let make = || ends(typestate::channel_with::<P, W>(W::default()));
        explore(&from(0), &rel_acq(), scenario, make);
    }
}

fn loans<W: Wait>() {
    for &scenario in ROUNDS {
        let make = || ends(lend::channel_with::<u8, W>(W::default()));
        explore(
            &format!("{} 0", channel::<&u8, W>("rel_acq")),
            &rel_acq(),
            scenario,
            make,
        );
    }
}

fn rel_cases<P: Payload, W: Wait>() {
    let long = if sleeps::<W>() && !needs_drop::<P>() {
        DISTURBED_CLAIMS
    } else {
        &[]
    };
    for scenario in [ROUNDS, TIMED_RECEIVES, WITHDRAWALS, long].concat() {
        let make = || ends(rel_cas::channel_with::<P, W>(W::default()));
        explore(&channel::<P, W>("rel_cas"), &link(), scenario, make);
    }
}

/// Under loom, a ring of this many slots prefetches. Its searches are slow, so it has few scenarios.
const LONG_RING: usize = 8;

/// Where a ring lives.
#[derive(PartialEq)]
enum Home {
    Static,
    Heap,
}

fn rings<P: Payload, const N: usize, W: Wait>(home: Home) {
    let on_heap = home == Home::Heap;
    let mut locations = vec![Atomic("Status".into())];
    locations.extend([false, true].map(|turn| Waker(format!("WakerOf({turn})"))));
    for index in 0..N {
        locations.extend([
            Atomic(format!("WordOf({index})")),
            Slot(format!("SlotOf({index})")),
        ]);
    }
    let make = move || {
        if on_heap {
            return ends(ring::channel_with::<P, N, W>(W::default()));
        }
        // Like a `static`, it is never dropped.
        let ring = Box::leak(Box::new(ring::Ring::<P, N, W>::with_wait(W::default())));
        ends(ring.split().expect("the first split"))
    };
    let protocol = format!("{} {on_heap} {N}", channel::<P, W>("ring"));
    let own = if sleeps::<W>() { AWAITED_RING } else { &[] };
    let count = if N == LONG_RING { 2 } else { usize::MAX };
    for &scenario in RING.iter().chain(own).take(count) {
        explore(&protocol, &locations, scenario, make);
    }
}
