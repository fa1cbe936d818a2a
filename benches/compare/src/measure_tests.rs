//! Tests of the measuring code that is shared with the bandwidth example.

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use secrsl_prims::Level;
use secrsl_prims::channel::rel_acq;

use crate::measure::data::{Messages, Mismatch};
use crate::measure::pairing::Pairs;
use crate::measure::slice::{self, Job, WARM_UP_ROUNDS};
use crate::measure::transfer::{self, Sending};

/// A real channel that spoils one message.
struct Faulty {
    tx: rel_acq::Sender<u64>,
    sound_messages: u64,
    spoil: fn(u64, Level) -> (u64, Level),
}

impl Sending<u64> for Faulty {
    fn put(&mut self, value: u64, level: Level) {
        let (value, level) = if self.sound_messages == 0 {
            (self.spoil)(value, level)
        } else {
            (value, level)
        };
        self.sound_messages = self.sound_messages.wrapping_sub(1);
        self.tx.put(value, level);
    }
}

#[test]
fn one_wrong_value_or_level_fails_the_slice_wherever_it_falls() {
    const ROUNDS: u64 = 30;
    for sound_messages in [0, WARM_UP_ROUNDS + 1, WARM_UP_ROUNDS + ROUNDS - 1] {
        let run = |spoil| {
            let (tx, rx) = rel_acq::channel();
            slice::run(
                transfer::jobs::<u64, ()>(
                    (
                        Faulty {
                            tx,
                            sound_messages,
                            spoil,
                        },
                        rx,
                    ),
                    7,
                ),
                &[],
                ROUNDS,
            )
        };
        run(|value, level| (value, level)).unwrap();
        let flipped_bit = run(|value, level| (value ^ (1 << 63), level));
        assert!(
            matches!(flipped_bit, Err(Mismatch::Value { .. })),
            "{flipped_bit:?}"
        );
        let flipped_level = run(|value, level| {
            (
                value,
                if level == Level::Public {
                    Level::Secret
                } else {
                    Level::Public
                },
            )
        });
        assert!(
            matches!(flipped_level, Err(Mismatch::Level { .. })),
            "{flipped_level:?}"
        );
    }
}

#[test]
fn the_messages_differ_and_a_third_are_secret() {
    let mut messages = Messages::new(7);
    let drawn: HashSet<(u64, Level)> = (0..300).map(|_| messages.draw()).collect();
    assert_eq!(drawn.len(), 300);
    assert_eq!(
        drawn
            .iter()
            .filter(|(_, level)| *level == Level::Secret)
            .count(),
        100
    );
}

#[test]
fn no_slice_gets_the_allocation_of_a_recent_one() {
    let addresses = Arc::new(Mutex::new(HashSet::new()));
    for _ in 0..20 {
        let (channel, addresses) = (Box::new([0u8; 128]), Arc::clone(&addresses));
        let job = Job::<()>::leading(move || {
            _ = addresses.lock().unwrap().insert(channel.as_ptr().addr())
        });
        slice::run(vec![job], &[], 1).unwrap();
    }
    assert_eq!(addresses.lock().unwrap().len(), 20);
}

#[test]
fn pairs_take_turns_and_their_ratio_survives_drift_and_an_outlier() {
    let order = RefCell::new(String::new());
    let timed = |side, time| {
        order.borrow_mut().push(side);
        Ok(time)
    };
    let mut pairs = Pairs::default();
    for (ours, theirs) in [(3.0, 2.0), (900.0, 4.0), (12.0, 8.0), (24.0, 16.0)] {
        pairs
            .take(|| timed('o', ours), || timed('t', theirs))
            .unwrap();
    }
    assert_eq!((pairs.ratio(), order.take()), (1.5, "ottootto".to_owned()));
}
