//! Lock, one write and unlock, with no contention.

use std::hint::black_box;

use criterion::{Bencher, Criterion};
use secrsl_prims::Labeled;
use secrsl_prims::lock::{MixedGuard, MixedMutex, SpinLock};
use secrsl_prims::wait::{Park, Spin, Wait};

fn mixed_mutex<W: Wait>(criterion: &mut Criterion, wait_name: &str, wait: W) {
    for (level_name, content) in [
        ("public", Labeled::Public(0)),
        ("secret", Labeled::secret(0)),
    ] {
        let mutex: MixedMutex<u64, W> = MixedMutex::with_wait(0, wait);
        drop(mutex.replace(content));
        criterion.bench_function(
            &format!("lock/MixedMutex/{wait_name}/{level_name}"),
            |bencher: &mut Bencher<'_>| {
                bencher.iter(|| match black_box(&mutex).lock() {
                    MixedGuard::Public(mut count) => *count += 1,
                    MixedGuard::Secret(mut count) => *count.expose_mut() += 1,
                });
            },
        );
    }
}

fn main() {
    let mut criterion: Criterion = Criterion::default().configure_from_args();
    let lock: SpinLock<u64> = SpinLock::new(0);
    criterion.bench_function("lock/SpinLock", |bencher: &mut Bencher<'_>| {
        bencher.iter(|| *black_box(&lock).lock() += 1);
    });
    mixed_mutex(&mut criterion, "spin", Spin);
    mixed_mutex(&mut criterion, "park", Park);
    criterion.final_summary();
}
