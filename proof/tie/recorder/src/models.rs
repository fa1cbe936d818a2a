//! The scenarios of each protocol. The checker's report of coverage says when one is missing.

use std::mem::needs_drop;

use secrsl_prims::Level::{Public, Secret};
use secrsl_prims::channel::{lend, oneshot, rel_acq, rel_cas, ring};
use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::typestate;
use secrsl_prims::wait::Wait;

use crate::call::{Call, Call::*};
use crate::channels::ends;
use crate::locks::users;
use crate::log::Location::{self, Atomic, Guarded, Number, Slot, Waker};
use crate::message::{Owned, Payload};
use crate::search::{Scenario, explore};

/// The models of a protocol, with payloads that have drop glue and that have none.
pub fn of<W: Wait>(protocol: &str) -> Option<fn()> {
    Some(match protocol {
        "lock" => locks::<W>,
        "oneshot" => || {
            [handoffs::<u64, W>, handoffs::<Owned, W>]
                .iter()
                .for_each(|run| run())
        },
        "rel_acq" => || {
            [relays::<u64, W>, relays::<Owned, W>, loans::<W>]
                .iter()
                .for_each(|run| run())
        },
        "rel_cas" => || {
            [mailboxes::<u64, W>, mailboxes::<Owned, W>]
                .iter()
                .for_each(|run| run())
        },
        "ring" => || {
            [rings::<u64, 1, W>, rings::<Owned, 2, W>, rings::<u64, 3, W>]
                .iter()
                .for_each(|run| run())
        },
        _ => return None,
    })
}

const fn racing(preemptions: usize, scripts: &'static [&'static [Call]]) -> Scenario {
    Scenario {
        scripts,
        preemptions,
        pauses: 0,
    }
}

/// A scenario in which a waiter under `Park` looks again before it sleeps.
const fn pausing(scripts: &'static [&'static [Call]]) -> Scenario {
    Scenario {
        scripts,
        preemptions: 1,
        pauses: 1,
    }
}

fn sleeps<W: Wait>() -> bool {
    format!("{:?}", W::default()) == "Park"
}

/// A channel's name and first parameters, as the checker reads them.
fn channel<P, W: Wait>(name: &str) -> String {
    format!("{name} {:?} {}", W::default(), needs_drop::<P>())
}

const SPINLOCK: &[Scenario] = &[
    racing(
        2,
        &[&[Lock, Unlock(Public), IntoInner], &[Lock, Unlock(Public)]],
    ),
    racing(2, &[&[Lock, Unlock(Public)], &[TryLock, Unlock(Public)]]),
];

const MUTEX: &[Scenario] = &[
    racing(
        2,
        &[&[Lock, Unlock(Secret), IntoInner], &[Lock, Unlock(Public)]],
    ),
    racing(
        2,
        &[
            &[Lock, Unlock(Secret)],
            &[TryLock, Unlock(Secret), IntoInner],
        ],
    ),
    racing(
        3,
        &[
            &[Lock, Unlock(Secret), Lock, Unlock(Public)],
            &[LockUntil, Unlock(Public)],
        ],
    ),
    racing(
        3,
        &[
            &[Lock, Unlock(Secret), Lock, Unlock(Secret)],
            &[Lock, Unlock(Public)],
        ],
    ),
    pausing(&[&[Lock, Unlock(Public)], &[LockUntil, Unlock(Secret)]]),
];

/// Loom cannot search two threads that spin at once.
const SLEEPING_MUTEX: &[Scenario] = &[racing(
    2,
    &[
        &[Lock, Unlock(Secret)],
        &[Lock, Unlock(Public)],
        &[LockUntil, Unlock(Public)],
    ],
)];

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
}

const ONESHOT: &[Scenario] = &[
    racing(2, &[&[Send(Secret)], &[Recv]]),
    racing(2, &[&[Send(Public)], &[RecvUntil, RecvUntil]]),
    racing(2, &[&[IsDisconnected, Send(Public)], &[IsDisconnected]]),
    racing(2, &[&[Send(Secret)], &[TryRecv, IsDisconnected, TryRecv]]),
    racing(2, &[&[Send(Public)], &[TryRecv, Recv]]),
    racing(2, &[&[Send(Secret)], &[Poll, Poll]]),
    racing(2, &[&[Send(Public)], &[Poll, Recv]]),
    racing(2, &[&[], &[Poll, Poll, Recv]]),
    racing(2, &[&[], &[RecvUntil, TryRecv]]),
    pausing(&[&[Send(Secret)], &[Recv]]),
];

fn handoffs<P: Payload, W: Wait>() {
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

/// What `lend` can do. `rel_acq` and `rel_cas` can too.
const ROUNDS: &[Scenario] = &[
    racing(1, &[&[Send(Secret), Send(Public)], &[Recv, Recv]]),
    racing(1, &[&[Send(Public), Send(Secret)], &[Recv, Recv]]),
    racing(2, &[&[Send(Public)], &[Recv, IsDisconnected]]),
    racing(2, &[&[IsDisconnected], &[Recv]]),
    racing(1, &[&[IsDisconnected], &[IsDisconnected]]),
    racing(
        2,
        &[
            &[Send(Secret), IsDisconnected, Send(Public), Send(Secret)],
            &[],
        ],
    ),
    racing(2, &[&[Send(Public)], &[]]),
    pausing(&[&[Send(Secret)], &[Recv]]),
    pausing(&[&[Send(Public)], &[]]),
];

const TIMED_RECEIVES: &[Scenario] = &[
    racing(2, &[&[Send(Secret)], &[RecvUntil]]),
    racing(2, &[&[Send(Public)], &[TryRecv]]),
    racing(1, &[&[], &[TryRecv, RecvUntil]]),
];

const TYPESTATE: &[Scenario] = &[
    racing(2, &[&[Post(Secret)], &[Recv]]),
    racing(2, &[&[Post(Public)], &[Recv]]),
    racing(2, &[&[Post(Secret)], &[]]),
    racing(2, &[&[Post(Public)], &[IsDisconnected]]),
    racing(1, &[&[Post(Public), Wait], &[]]),
    racing(1, &[&[Post(Secret), Wait], &[Recv]]),
    racing(
        1,
        &[&[IsDisconnected, Send(Secret), Send(Public)], &[Recv, Recv]],
    ),
    racing(1, &[&[], &[Recv]]),
];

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

fn relay() -> Vec<Location> {
    [link(), vec![Number("Unread".into())]].concat()
}

fn relays<P: Payload, W: Wait>() {
    let from = |counter: u32| format!("{} {counter}", channel::<P, W>("rel_acq"));
    let from_zero = ROUNDS
        .iter()
        .chain(TIMED_RECEIVES)
        .map(|&scenario| (0, scenario));
    let wrapping = COUNTERS.map(|counter| (counter, ROUNDS[0]));
    for (counter, scenario) in from_zero.chain(wrapping) {
        let make = move || ends(rel_acq::channel_starting_at::<P, W>(counter, W::default()));
        explore(&from(counter), &relay(), scenario, make);
    }
    for &scenario in TYPESTATE {
        let make = || ends(typestate::channel_with::<P, W>(W::default()));
        explore(&from(0), &relay(), scenario, make);
    }
}

fn loans<W: Wait>() {
    for &scenario in ROUNDS {
        let make = || ends(lend::channel_with::<u8, W>(W::default()));
        explore(
            &format!("{} 0", channel::<&u8, W>("rel_acq")),
            &relay(),
            scenario,
            make,
        );
    }
}

const WITHDRAWALS: &[Scenario] = &[
    racing(2, &[&[SendUntil(Secret)], &[Recv]]),
    racing(2, &[&[SendUntil(Public)], &[RecvUntil]]),
    racing(1, &[&[SendUntil(Public), SendUntil(Secret)], &[TryRecv]]),
    pausing(&[&[SendUntil(Secret)], &[]]),
    pausing(&[&[SendUntil(Public)], &[]]),
];

/// The receiver sets or clears `SLEEPER` while the sender claims the acknowledgement.
const DISTURBED_CLAIMS: &[Scenario] = &[
    racing(3, &[&[Send(Secret)], &[TryRecv, RecvUntil]]),
    racing(3, &[&[Send(Public)], &[TryRecv, RecvUntil]]),
    racing(3, &[&[SendUntil(Secret)], &[TryRecv, RecvUntil]]),
    racing(3, &[&[SendUntil(Public)], &[TryRecv, RecvUntil]]),
];

fn mailboxes<P: Payload, W: Wait>() {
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

/// Each sends more than a ring of one or two holds, and the first goes round one of three.
const RING: &[Scenario] = &[
    racing(
        1,
        &[
            &[Send(Secret), Send(Public), Send(Public), Send(Secret)],
            &[Recv, Recv, Recv, Recv],
        ],
    ),
    racing(
        1,
        &[
            &[TrySend(Public), TrySend(Secret), TrySend(Public), Len],
            &[TryRecv, Len],
        ],
    ),
    racing(
        1,
        &[
            &[SendUntil(Secret), SendUntil(Public), SendUntil(Secret)],
            &[RecvUntil],
        ],
    ),
    racing(2, &[&[Send(Secret)], &[Recv, Recv]]),
    racing(
        2,
        &[&[IsDisconnected], &[RecvUntil, IsDisconnected, TryRecv]],
    ),
    pausing(&[&[Send(Secret), Send(Public)], &[Recv]]),
];

const AWAITED_RING: &[Scenario] = &[
    racing(2, &[&[Send(Secret)], &[Poll, Poll]]),
    racing(1, &[&[Send(Public), Send(Secret)], &[Poll, Poll, Recv]]),
    racing(2, &[&[], &[Poll, Poll]]),
];

fn rings<P: Payload, const N: usize, W: Wait>() {
    let mut locations = vec![
        Atomic("Flag".into()),
        Waker("WakerOf(0)".into()),
        Waker("WakerOf(1)".into()),
    ];
    for index in 0..N {
        locations.extend([
            Atomic(format!("WordOf({index})")),
            Slot(format!("SlotOf({index})")),
        ]);
    }
    let own = if sleeps::<W>() { AWAITED_RING } else { &[] };
    for &scenario in RING.iter().chain(own) {
        let make = || ends(ring::channel_with::<P, N, W>(W::default()));
        explore(
            &format!("{} {N}", channel::<P, W>("ring")),
            &locations,
            scenario,
            make,
        );
    }
}
