//! The pages of a locked secret.

use std::io::ErrorKind;
use std::sync::Arc;
use std::{fs, panic, ptr};

use secrsl_prims::{Boxed, Secret};
use zeroize::ZeroizeOnDrop;

use crate::calls::{refusing, refusing_with, zero_when_unmapped};
use crate::example_runner::cross_running;
use crate::fork::holds_in_a_child;

pub const LOCKED: &str = "lo";
pub const NOT_DUMPED: &str = "dd";
pub const READABLE: &str = "rd";

/// Holds a count, and panics when it is dropped if it is armed.
struct Owner {
    _count: Arc<()>,
    armed: bool,
}

impl Drop for Owner {
    fn drop(&mut self) {
        if self.armed {
            panic::resume_unwind(Box::new(()));
        }
    }
}

impl ZeroizeOnDrop for Owner {}

pub fn address<T: ?Sized>(secret: &Secret<Boxed<T>>) -> usize {
    ptr::from_ref::<T>(secret.expose()).addr()
}

pub fn page_size() -> usize {
    // SAFETY: the call has no precondition.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Whether the kernel gives `flag` to the mapping that holds `address`.
pub fn has(flag: &str, address: usize) -> bool {
    let mut inside = false;
    for line in fs::read_to_string("/proc/self/smaps").unwrap().lines() {
        let (first, rest) = line.split_once(' ').unwrap();
        if let Some((start, end)) = first.split_once('-') {
            let [start, end] = [start, end].map(|hex| usize::from_str_radix(hex, 16).unwrap());
            inside = (start..end).contains(&address);
        } else if inside && first == "VmFlags:" {
            return rest.split(' ').any(|name| name == flag);
        }
    }
    panic!("{address:#x} is not mapped");
}

/// For the child of a `fork`. The limit does not bind root, who steps down.
pub fn limit_locking_to(bytes: libc::rlim_t) {
    const NOBODY: libc::uid_t = 65534;
    let limit = libc::rlimit {
        rlim_cur: bytes,
        rlim_max: bytes,
    };
    // SAFETY: `limit` is valid for the read.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_MEMLOCK, &limit) }, 0);
    // SAFETY: the call takes only a number.
    unsafe { libc::setuid(NOBODY) };
}

#[test]
fn every_page_is_locked_undumped_and_between_guards() {
    // An emulator makes up its own `smaps`.
    if cross_running() {
        return;
    }
    let page = page_size();
    for len in [1, page, page + 1] {
        let secret = Secret::locked_bytes(len).unwrap();
        assert_eq!(secret.expose()[..], vec![0; len]);
        let start = address(&secret);
        for byte in [start, start + len - 1] {
            assert!(has(LOCKED, byte) && has(NOT_DUMPED, byte) && has(READABLE, byte));
        }
        assert!(!has(READABLE, start - 1));
        assert!(!has(READABLE, start + len.next_multiple_of(page)));
    }
    let boxed = Secret::boxed(0_u8);
    assert!(!has(LOCKED, address(&boxed)) && !has(NOT_DUMPED, address(&boxed)));
}

#[test]
fn dropping_one_secret_leaves_another_locked() {
    let [first, second] = [1_u8, 2].map(|byte| Secret::locked(byte).unwrap());
    assert!(address(&first).abs_diff(address(&second)) >= page_size());
    drop(first);
    assert_eq!(**second.expose(), 2);
    assert!(cross_running() || has(LOCKED, address(&second)));
}

#[test]
fn a_child_keeps_a_secret_out_of_dumps_but_not_out_of_swap() {
    if cross_running() {
        return;
    }
    let key = Secret::locked(7_u8).unwrap();
    assert!(holds_in_a_child(
        || has(NOT_DUMPED, address(&key)) && !has(LOCKED, address(&key))
    ));
}

#[test]
fn empty_and_over_aligned_values_can_be_locked() {
    #[derive(Clone, Copy)]
    #[repr(align(131072))]
    struct Aligned<T>(T);

    assert!(Secret::locked_bytes(0).unwrap().expose().is_empty());
    let empty = Secret::locked(Aligned(())).unwrap();
    assert_eq!(address(&empty) % align_of::<Aligned<()>>(), 0);
    // On a thread with room for the copies that a debug build makes of so large a value.
    let roomy = std::thread::Builder::new().stack_size(16 << 20);
    let lock = || Secret::locked(Aligned(7_u8)).unwrap();
    let full = roomy.spawn(lock).unwrap().join().unwrap();
    assert_eq!(address(&full) % align_of::<Aligned<u8>>(), 0);
    assert_eq!(full.expose().0, 7);
}

#[test]
fn pages_are_wiped_and_unmapped_even_if_the_destructor_panics() {
    for armed in [false, true] {
        let _count = Arc::new(());
        let secret = Secret::locked(Owner { _count, armed }).unwrap();
        let start =
            ptr::with_exposed_provenance(ptr::from_ref(&**secret.expose()).expose_provenance());
        let bytes = ptr::slice_from_raw_parts(start, size_of::<Owner>());
        let free = || assert_eq!(panic::catch_unwind(|| drop(secret)).is_err(), armed);
        // SAFETY: the bytes are the secret's, whose pages are the only ones that `free` unmaps.
        assert_eq!(unsafe { zero_when_unmapped(bytes, free) }, Some(true));
    }
}

#[test]
fn a_refused_call_is_an_error_that_leaks_neither_the_pages_nor_the_value() {
    for (call, complaint) in [
        (libc::SYS_mprotect, "writable"),
        (libc::SYS_madvise, "core dumps"),
        (libc::SYS_mlock, "RLIMIT_MEMLOCK"),
    ] {
        let count = Arc::new(());
        let owner = Owner {
            _count: Arc::clone(&count),
            armed: false,
        };
        let (error, unmappings) = refusing(call, || Secret::locked(owner).unwrap_err());
        assert_eq!(error.kind(), ErrorKind::PermissionDenied);
        assert!(error.to_string().contains(complaint), "{error}");
        assert_eq!((unmappings, Arc::strong_count(&count)), (1, 1));
    }
}

#[test]
fn a_refused_lock_is_never_reported_as_worth_a_retry() {
    let lock = || Secret::locked(0_u8).unwrap_err().kind();
    let (kind, _) = refusing_with(libc::EAGAIN, libc::SYS_mlock, lock);
    assert_eq!(kind, ErrorKind::OutOfMemory);
}

#[test]
fn a_refused_unmapping_leaves_zeroes() {
    let secret = Secret::locked(7_u64).unwrap();
    let place = ptr::from_ref::<u64>(secret.expose()).expose_provenance();
    refusing(libc::SYS_munmap, || drop(secret));
    // SAFETY: the pages are still mapped, and nothing else uses them.
    assert_eq!(unsafe { *ptr::with_exposed_provenance::<u64>(place) }, 0);
}

#[test]
fn the_real_limit_is_named_when_it_is_reached() {
    assert!(holds_in_a_child(|| {
        limit_locking_to(0);
        Secret::locked(0_u8).is_err_and(|error| error.to_string().contains("RLIMIT_MEMLOCK"))
    }));
}

#[test]
fn the_limit_on_mappings_is_named_when_it_is_reached() {
    let limit = fs::read_to_string("/proc/sys/vm/max_map_count").unwrap();
    let limit: usize = limit.trim().parse().unwrap();
    // An emulator needs mappings of its own, and some systems set no practical limit.
    if cross_running() || limit > 1 << 20 {
        return;
    }
    assert!(holds_in_a_child(|| {
        // Neighbours with different protections cannot merge, so each page is a mapping.
        let accesses = [libc::PROT_NONE, libc::PROT_READ].into_iter().cycle();
        for access in accesses.take(limit + 1) {
            let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
            // SAFETY: a new mapping, at an address of the system's choice, aliases nothing.
            unsafe { libc::mmap(ptr::null_mut(), 1, access, flags, -1, 0) };
        }
        Secret::locked(0_u8).is_err_and(|error| error.to_string().contains("vm.max_map_count"))
    }));
}

#[test]
fn an_impossible_length_is_an_error() {
    let kind = |len| Secret::locked_bytes(len).unwrap_err().kind();
    let largest = isize::MAX.unsigned_abs();
    for len in [usize::MAX, largest + 1, largest, largest - page_size()] {
        assert_eq!(kind(len), ErrorKind::InvalidInput);
    }
    assert_eq!(kind(largest / 2), ErrorKind::OutOfMemory);
}
