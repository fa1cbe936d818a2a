//! What the threads call. The checker's report of coverage says when a scenario is missing.

use secrsl_prims::Level::{Public, Secret};
use secrsl_prims::access_log::WaitChoices;

use crate::call::{Call, Call::*};
use crate::search::Scenario;

const fn racing(preemptions: usize, scripts: &'static [&'static [Call]]) -> Scenario {
    Scenario {
        scripts,
        preemptions,
        choices: WaitChoices::DEFAULT,
    }
}

/// A scenario in which waiters carry on where they would sleep or time out.
const fn pausing(pauses: u32, scripts: &'static [&'static [Call]]) -> Scenario {
    let mut scenario = racing(1, scripts);
    scenario.choices.pauses = pauses;
    scenario
}

/// A scenario in which the first waiter makes two quick polls, one after the other.
const fn polling_quickly(preemptions: usize, scripts: &'static [&'static [Call]]) -> Scenario {
    let mut scenario = racing(preemptions, scripts);
    scenario.choices.pauses = 1;
    scenario.choices.quick_polls = 2;
    scenario
}

/// The same scenario, in which a waiter sleeps a second time before it reserves a lock.
const fn reserving_late(mut scenario: Scenario) -> Scenario {
    scenario.choices.sleeps_before_reserving = 2;
    scenario
}

const LOCK: &[Call] = &[Lock, Unlock(Public)];
const CLASSIFY: &[Call] = &[Lock, Unlock(Secret)];
const TIMED_LOCK: &[Call] = &[LockUntil, Unlock(Public)];
const HOLD: &[Call] = &[Lock, Yield, Unlock(Public)];
/// Takes the lock back before a waiter that it has woken can.
const BARGE: &[Call] = &[Lock, Yield, Unlock(Secret), Lock, Yield, Unlock(Public)];

pub const SPINLOCK: &[Scenario] = &[
    racing(2, &[&[Lock, Unlock(Public), IntoInner], LOCK]),
    racing(2, &[LOCK, &[TryLock, Unlock(Public)]]),
];

pub const MUTEX: &[Scenario] = &[
    racing(2, &[&[Lock, Unlock(Secret), IntoInner], LOCK]),
    racing(2, &[CLASSIFY, &[TryLock, Unlock(Secret), IntoInner]]),
    racing(
        3,
        &[
            &[Lock, Unlock(Secret), Lock, Unlock(Public)],
            &[TryLock, Unlock(Public)],
        ],
    ),
    racing(
        3,
        &[&[Lock, Unlock(Secret), Lock, Unlock(Public)], TIMED_LOCK],
    ),
    racing(3, &[&[Lock, Unlock(Secret), Lock, Unlock(Secret)], LOCK]),
    racing(3, &[BARGE, LOCK]),
    racing(
        3,
        &[
            &[Lock, Yield, Unlock(Public), Lock, Yield, Unlock(Secret)],
            LOCK,
        ],
    ),
    racing(3, &[&[Lock, Unlock(Public), Lock, Unlock(Public)], LOCK]),
    pausing(1, &[LOCK, TIMED_LOCK]),
    pausing(0b0100, &[BARGE, LOCK]),
    pausing(0b1000, &[BARGE, LOCK]),
    pausing(0b1_1000, &[BARGE, LOCK]),
    pausing(0b0100, &[HOLD, TIMED_LOCK]),
    pausing(0b1100, &[HOLD, TIMED_LOCK]),
];

/// Only for `Park`: loom cannot search two threads that spin at once, and a spinner never reserves.
pub const SLEEPING_MUTEX: &[Scenario] = &[
    racing(2, &[CLASSIFY, LOCK, TIMED_LOCK]),
    racing(0, &[BARGE, LOCK, LOCK]),
    reserving_late(racing(3, &[BARGE, LOCK])),
    reserving_late(pausing(0b0100, &[HOLD, TIMED_LOCK])),
    // A timed waiter outlasts its first sleep, and so reserves.
    pausing(0b0100, &[BARGE, TIMED_LOCK]),
    pausing(0b1100, &[BARGE, TIMED_LOCK]),
    pausing(0b1_0100, &[HOLD, TIMED_LOCK]),
    // Both waiters wake spuriously, and so both try to reserve.
    pausing(0b01_0010, &[HOLD, LOCK, LOCK]),
    pausing(0b10_0010, &[HOLD, LOCK, TIMED_LOCK]),
];

pub const BARE_MUTEX: &[Scenario] = &[
    racing(2, &[&[Lock, Unlock(Public), IntoInner], LOCK]),
    racing(2, &[LOCK, &[TryLock, Unlock(Public)]]),
    racing(2, &[HOLD, TIMED_LOCK]),
];

pub const ONESHOT: &[Scenario] = &[
    racing(2, &[&[Send(Secret)], &[Recv]]),
    racing(2, &[&[Send(Public)], &[RecvUntil, RecvUntil]]),
    racing(2, &[&[IsDisconnected, Send(Public)], &[IsDisconnected]]),
    racing(2, &[&[Send(Secret)], &[TryRecv, IsDisconnected, TryRecv]]),
    racing(2, &[&[Send(Public)], &[TryRecv, Recv]]),
    racing(2, &[&[Send(Secret)], &[Poll, Poll]]),
    racing(2, &[&[Send(Public)], &[Poll, Recv]]),
    racing(2, &[&[], &[Poll, Poll, Recv]]),
    racing(2, &[&[], &[RecvUntil, TryRecv]]),
    pausing(1, &[&[Send(Secret)], &[Recv]]),
    polling_quickly(1, &[&[Send(Secret)], &[RecvUntil]]),
    polling_quickly(1, &[&[Send(Public)], &[Recv]]),
];

/// What `lend` can do. `rel_acq` and `rel_cas` can too.
pub const ROUNDS: &[Scenario] = &[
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
    pausing(1, &[&[Send(Secret)], &[Recv]]),
    pausing(1, &[&[Send(Public)], &[]]),
    polling_quickly(1, &[&[Send(Secret)], &[Recv]]),
    polling_quickly(1, &[&[Send(Public)], &[Recv]]),
];

pub const TIMED_RECEIVES: &[Scenario] = &[
    racing(2, &[&[Send(Secret)], &[RecvUntil]]),
    racing(2, &[&[Send(Public)], &[TryRecv]]),
    racing(1, &[&[], &[TryRecv, RecvUntil]]),
];

pub const TYPESTATE: &[Scenario] = &[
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

pub const WITHDRAWALS: &[Scenario] = &[
    racing(2, &[&[SendUntil(Secret)], &[Recv]]),
    racing(2, &[&[SendUntil(Public)], &[RecvUntil]]),
    racing(1, &[&[SendUntil(Public), SendUntil(Secret)], &[TryRecv]]),
    pausing(1, &[&[SendUntil(Secret)], &[]]),
    pausing(1, &[&[SendUntil(Public)], &[]]),
    polling_quickly(1, &[&[SendUntil(Secret)], &[Recv]]),
    polling_quickly(1, &[&[SendUntil(Public)], &[Recv]]),
];

/// The receiver sets or clears `SLEEPER` while the sender claims the acknowledgement.
pub const DISTURBED_CLAIMS: &[Scenario] = &[
    racing(3, &[&[Send(Secret)], &[TryRecv, RecvUntil]]),
    racing(3, &[&[Send(Public)], &[TryRecv, RecvUntil]]),
    racing(3, &[&[SendUntil(Secret)], &[TryRecv, RecvUntil]]),
    racing(3, &[&[SendUntil(Public)], &[TryRecv, RecvUntil]]),
    polling_quickly(2, &[&[Send(Secret)], &[TryRecv, RecvUntil]]),
    polling_quickly(2, &[&[Send(Public)], &[TryRecv, RecvUntil]]),
];

/// The first goes round a ring of three.
pub const RING: &[Scenario] = &[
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
    pausing(1, &[&[Send(Secret), Send(Public)], &[Recv]]),
    polling_quickly(1, &[&[Send(Public), SendUntil(Secret)], &[RecvUntil]]),
];

pub const AWAITED_RING: &[Scenario] = &[
    racing(2, &[&[Send(Secret)], &[Poll, Poll]]),
    racing(1, &[&[Send(Public), Send(Secret)], &[Poll, Poll, Recv]]),
    racing(2, &[&[], &[Poll, Poll]]),
    racing(1, &[&[], &[Poll, Recv]]),
    racing(1, &[&[Send(Public)], &[Poll]]),
];
