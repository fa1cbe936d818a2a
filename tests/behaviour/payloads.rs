//! Payloads of awkward shapes arrive whole.

use std::fmt::Debug;
use std::num::NonZeroU8;

use secrsl_prims::channel::mpmc;
use secrsl_prims::lock::MixedMutex;
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level, Zeroizing};

use crate::support::channels::Channel;
use crate::support::locks::Lock;
use crate::support::payload::{LEVELS, Payload, open};
use crate::support::threads::both;

run_on!(channels: every_shape_crosses_a_channel_whole);
run_on!(locks: every_shape_stays_whole_and_aligned_in_a_lock);
run_on!(waits:
    every_shape_survives_a_change_of_level,
    heap_memory_crosses_without_being_copied,
    a_channel_can_be_sent_through_a_channel,
);

mod buffered {
    use super::*;

    run_on!(iterable_buffers: every_shape_crosses_a_channel_whole);
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(512))]
struct OverAligned(u8);

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
struct Padded(u8, u64, u16);

/// Calls `$check::<$kind, _>` with a value of each shape.
macro_rules! for_each_shape {
    ($check:ident::<$kind:ty>) => {
        $check::<$kind, _>(());
        $check::<$kind, _>(OverAligned(0xA5));
        $check::<$kind, _>(Padded(1, u64::MAX - 1, 3));
        // All zeroes, as wiping leaves it, is not a valid value of this one.
        $check::<$kind, _>(NonZeroU8::MAX);
        $check::<$kind, _>(std::array::from_fn::<u64, 4096, _>(|index| !(index as u64)));
    };
}

fn every_shape_crosses_a_channel_whole<C: Channel>() {
    fn check<C: Channel, T: Payload + Copy + Debug + PartialEq>(value: T) {
        for level in LEVELS {
            let (mut tx, mut rx) = C::channel();
            both(
                || C::send(&mut tx, value.at(level)).unwrap(),
                || assert_eq!(open(C::recv(&mut rx).unwrap()), (level, value)),
            );
        }
    }
    for_each_shape!(check::<C>);
}

fn every_shape_stays_whole_and_aligned_in_a_lock<L: Lock>() {
    fn check<L: Lock, T: Payload + Copy + Debug + PartialEq>(value: T) {
        let lock = L::new(value);
        let guard = L::lock(&lock);
        assert!((&raw const *guard).is_aligned());
        assert_eq!(*guard, value);
    }
    for_each_shape!(check::<L>);
}

fn every_shape_survives_a_change_of_level<W: Wait>() {
    fn check<W: Wait, T: Payload + Copy + Debug + PartialEq>(value: T) {
        let mutex = MixedMutex::with_wait(value, W::default());
        assert_eq!(
            open(mutex.replace(value.at(Level::Secret))),
            (Level::Public, value)
        );
        assert_eq!(
            open(mutex.replace(value.at(Level::Public))),
            (Level::Secret, value)
        );
        assert_eq!(open(mutex.into_inner()), (Level::Public, value));
    }
    for_each_shape!(check::<W>);
}

fn heap_memory_crosses_without_being_copied<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let key = Zeroizing::new(vec![7_u8; 100]);
    let address = key.as_ptr();
    let (_, received) = both(
        || tx.send(Labeled::secret(key)),
        || rx.recv().unwrap().declassify(),
    );
    assert_eq!((received.as_ptr(), &received[..]), (address, &[7; 100][..]));
}

fn a_channel_can_be_sent_through_a_channel<W: Wait>() {
    struct Link<W: Wait>(mpmc::Receiver<Link<W>, W>);

    let (mut tx, mut rx) = mpmc::channel_with(W::default());
    let extend = move || {
        for _ in 0..10 {
            let (next_tx, next_rx) = mpmc::channel_with(W::default());
            tx.send(Labeled::Public(Link(next_rx))).unwrap();
            tx = next_tx;
        }
    };
    let ((), links) = both(extend, move || {
        std::iter::from_fn(|| rx.recv().ok().map(|link| rx = link.declassify().0)).count()
    });
    assert_eq!(links, 10);
}
