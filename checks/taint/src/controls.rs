//! Programs that let a secret decide a branch or an address. Memcheck must report each.

use std::hint::black_box;
use std::thread;

use scenarios::{Payload, Probe};
use secrsl_prims::Labeled;
use secrsl_prims::channel::{mpmc, rel_acq};
use secrsl_prims::lock::MixedMutex;

type Block = [u8; 4096];
type Control = (&'static str, fn(&dyn Probe));

pub const CONTROLS: &[Control] = &[
    ("a branch on a secret from rel_acq", |probe| {
        let (mut tx, mut rx) = rel_acq::channel::<u64>();
        thread::scope(|scope| {
            scope.spawn(|| tx.send(u64::message(probe)).unwrap());
            branch_on(rx.recv().unwrap().declassify() & 1 == 0);
        });
    }),
    ("a table indexed by a secret from mpmc", |probe| {
        let (tx, rx) = mpmc::channel::<Block>();
        thread::scope(|scope| {
            scope.spawn(|| tx.send(Block::message(probe)).unwrap());
            let index: u8 = rx.recv().unwrap().declassify()[4095];
            black_box(black_box(&[0u8; 256])[usize::from(index)]);
        });
    }),
    ("a branch on a secret enum's tag from a mutex", |probe| {
        let mutex: MixedMutex<Option<u64>> = MixedMutex::new(None);
        drop(mutex.replace(Payload::message(probe)));
        branch_on(black_box(mutex).into_inner().declassify().is_some());
    }),
    ("a comparison that exits early", |probe| {
        let secret: Block = Block::marked(probe);
        let guess: Block = black_box(Block::patterned());
        black_box(secret.iter().zip(&guess).all(|(a, b)| black_box(a == b)));
    }),
    ("a secret formatted as public", |probe| {
        black_box(format!("{:?}", Labeled::Public(u64::marked(probe))));
    }),
    ("a branch on the result of ct_eq", |probe| {
        let [a, b] = [(); 2].map(|()| u64::marked(probe).into_secret());
        branch_on(a.ct_eq(&b).declassify().to_bool());
    }),
];

/// The call keeps this a jump: Memcheck passes taint through a conditional move without a report.
fn branch_on(condition: bool) {
    if condition {
        thread::yield_now();
    }
}
