//! Locked secrets and pools, on any system. `tests/system/` asks Linux what it did with the pages.

use std::io::ErrorKind;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr;
use std::rc::Rc;

use secrsl_prims::{Boxed, LockedPool, PoolFull, Secret};
use static_assertions::assert_impl_all;

use crate::support::payload::{Bomb, Census};
use crate::support::threads::{eventually, on_threads, panics, rounds};

assert_impl_all!(LockedPool<Rc<u8>>: Clone, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(PoolFull: std::error::Error, Copy, Eq, Send, Sync);

fn address<T: ?Sized>(secret: &Secret<Boxed<T>>) -> usize {
    ptr::from_ref::<T>(secret.expose()).addr()
}

#[test]
fn locked_bytes_start_as_zeroes_and_can_be_filled() {
    for len in [0, 1, 4096, 4097] {
        let mut secret = Secret::locked_bytes(len).unwrap();
        assert_eq!(secret.expose()[..], vec![0; len]);
        secret.expose_mut().fill(7);
        assert_eq!(secret.expose()[..], vec![7; len]);
    }
    assert_eq!(**Secret::locked([7_u8; 32]).unwrap().expose(), [7; 32]);
}

#[test]
fn a_full_pool_drops_the_value_and_a_dropped_secret_frees_its_place() {
    let census = Census::default();
    let pool = LockedPool::new(2).unwrap();
    let first = pool.insert(census.track(1)).unwrap();
    let second = pool.clone().insert(census.track(2)).unwrap();
    assert_eq!(pool.insert(census.track(3)).unwrap_err(), PoolFull);
    assert_eq!(census.alive(), 2);

    let place = address(&first);
    drop(first);
    let third = pool.insert(census.track(4)).unwrap();
    assert_eq!(address(&third), place);
    assert_eq!((second.expose().number, third.expose().number), (2, 4));
    drop((second, third));
    assert_eq!(census.alive(), 0);
}

#[test]
fn a_pool_of_none_is_always_full() {
    let pool = LockedPool::new(0).unwrap();
    assert_eq!(pool.insert(7).unwrap_err(), PoolFull);
}

#[test]
fn a_secret_outlives_its_pools_handle() {
    let key = LockedPool::new(1).unwrap().insert([7_u8; 32]).unwrap();
    assert_eq!(**key.expose(), [7; 32]);
}

#[test]
fn a_panicking_destructor_still_frees_its_place() {
    let pool = LockedPool::new(1).unwrap();
    let secret = pool.insert(Bomb::armed()).unwrap();
    assert!(panics(|| drop(secret)));
    assert!(pool.insert(Bomb::defused()).is_ok());
}

#[test]
fn empty_and_over_aligned_values_can_be_pooled() {
    #[derive(Clone, Copy)]
    #[repr(align(8192))]
    struct Aligned<T>(T);

    fn fill<T: Copy>(value: Aligned<T>) {
        let pool = LockedPool::new(2).unwrap();
        let secrets = [(); 2].map(|()| pool.insert(value).unwrap());
        assert_eq!(secrets.each_ref().map(|one| address(one) % 8192), [0, 0]);
        assert!(pool.insert(value).is_err());
    }
    fill(Aligned(()));
    fill(Aligned(7_u8));
}

#[test]
fn threads_never_share_a_place_or_lose_one() {
    const THREADS: u64 = 4;
    let pool = LockedPool::new(2 * THREADS as usize).unwrap();
    on_threads(THREADS, |thread| {
        for round in 0..10_000 {
            let values = [0, 1].map(|which| [thread, round, which]);
            let secrets = values.map(|value| pool.insert(value).unwrap());
            assert_eq!(secrets.each_ref().map(|secret| **secret.expose()), values);
        }
    });
    let all = Vec::from_iter(std::iter::from_fn(|| pool.insert([0; 3]).ok()));
    assert_eq!(all.len() as u64, 2 * THREADS);
}

/// The value is long, so that a rival often asks for the only place while it is being wiped.
#[test]
fn a_place_is_wiped_before_another_thread_can_take_it() {
    const LEN: usize = 16 << 10;
    let pool = LockedPool::new(1).unwrap();
    on_threads(2, |_| {
        for _ in (0..4).flat_map(|_| rounds()) {
            let secret = eventually(|| pool.insert([7_u8; LEN]).ok());
            // Gives a late wipe time to finish.
            std::thread::yield_now();
            assert!(**secret.expose() == [7; LEN], "a late wipe reached it");
        }
    });
}

#[test]
fn an_impossible_capacity_is_an_error() {
    for capacity in [usize::MAX, usize::MAX / 32, usize::MAX / 64] {
        let error = LockedPool::<[u8; 32]>::new(capacity).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
    }
    assert!(LockedPool::<()>::new(usize::MAX).is_err());
}

#[cfg(windows)]
#[test]
fn windows_commits_only_the_pages_between_the_guards() {
    use windows_sys::Win32::System::Memory::{
        MEM_COMMIT, MEM_RESERVE, MEMORY_BASIC_INFORMATION, VirtualQuery,
    };

    let state = |address: usize| {
        let mut region = MEMORY_BASIC_INFORMATION::default();
        let size = size_of_val(&region);
        // SAFETY: `region` is valid for the write, and the address is only asked about.
        let written = unsafe { VirtualQuery(ptr::without_provenance(address), &mut region, size) };
        assert_eq!(written, size);
        region.State
    };
    let secret = Secret::locked_bytes(4097).unwrap();
    let start = address(&secret);
    assert_eq!(
        [start - 1, start, start + 4096, start + 8192].map(state),
        [MEM_RESERVE, MEM_COMMIT, MEM_COMMIT, MEM_RESERVE]
    );
}
