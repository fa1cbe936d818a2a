//! Programs that leave a secret on the heap. The search must find each.

use std::hint::black_box;

use scenarios::{Payload, Probe};
use secrsl_prims::Labeled;
use secrsl_prims::channel::rel_acq;

type Key = Option<[u8; 32]>;
type Control = (&'static str, fn(&dyn Probe));

pub const CONTROLS: &[Control] = &[
    ("a bare value is freed", |probe| {
        drop(black_box(Box::new(u64::marked(probe))));
    }),
    ("a secret is wiped only after the checkpoint", |probe| {
        let _live: Box<Labeled<Key>> = black_box(Box::new(Key::message(probe)));
        probe.checkpoint();
    }),
    ("None is written over a bare key", |probe| {
        let mut key: Box<Key> = black_box(Box::new(Key::marked(probe)));
        *key = None;
        black_box(&key);
    }),
    ("a growing Vec moves its secrets", |probe| {
        let mut keys: Vec<Labeled<Key>> = black_box(vec![Key::message(probe)]);
        keys.reserve(100);
        black_box(&keys);
    }),
    ("a key is sent as public", |probe| {
        let (mut tx, mut rx) = rel_acq::channel::<Key>();
        std::thread::scope(|scope| {
            let sender = scope.spawn(|| tx.send(Labeled::Public(Key::marked(probe))).unwrap());
            rx.recv().unwrap();
            sender.join().unwrap();
        });
        probe.checkpoint();
    }),
];
