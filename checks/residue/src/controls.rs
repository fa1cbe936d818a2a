//! Programs that leave a secret on the heap. The search must find each.

use std::hint::black_box;
use std::task::{Context, Waker};

use scenarios::{Payload, Probe};
use secrsl_prims::channel::rel_acq;
use secrsl_prims::{Labeled, Secret, Zeroizing};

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
    ("a growing Zeroizing buffer frees its old one", |probe| {
        let mut bytes = Secret::new(Zeroizing::<Vec<u8>>::marked(probe));
        bytes.expose_mut().reserve(100);
        black_box(&bytes);
    }),
    (
        "a task moves out the inline secret that it captured",
        |probe| {
            let key = Key::message(probe);
            let mut task = black_box(Box::pin(async move { drop(black_box(key)) }));
            let _ = task.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        },
    ),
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
