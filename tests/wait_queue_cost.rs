//! The work that `mpmc` does on its wait queues grows no faster than n log n for n waiters.
//!
//! Work is counted, not timed. A waiting future holds its own queue node, so each future gets a
//! page to itself. The pages are protected before every call, and each fault is one node touched.
//! This is a binary of its own because it handles `SIGSEGV`.
#![cfg(all(feature = "std", target_os = "linux", not(any(loom, miri))))]

#[macro_use]
#[allow(
    dead_code,
    unused_imports,
    unused_macros,
    reason = "shared with the behaviour tests, which use all of it"
)]
mod support;

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::{mem, ptr};

use support::channels::{MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender};
use support::payload::numbered;
use support::threads::panics;

/// The pages of the running test.
#[derive(Clone, Copy)]
struct Region {
    start: *mut c_void,
    page_size: usize,
    pages: usize,
}

impl Region {
    fn page(self, index: usize) -> *mut c_void {
        self.start.wrapping_byte_add(index * self.page_size)
    }

    fn protect(self, first: usize, pages: usize, access: c_int) {
        // SAFETY: the pages are ours, and `on_fault` opens a protected one when it is touched.
        let status = unsafe { libc::mprotect(self.page(first), pages * self.page_size, access) };
        assert_eq!(status, 0);
    }
}

const OPEN: c_int = libc::PROT_READ | libc::PROT_WRITE;

thread_local! {
    static REGION: Cell<Option<Region>> = const { Cell::new(None) };
    static TOUCHES: Cell<usize> = const { Cell::new(0) };
}

extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info` with an address for this signal.
    let address = unsafe { (*info).si_addr() }.addr();
    if let Some(region) = REGION.get() {
        let index = address.wrapping_sub(region.start.addr()) / region.page_size;
        if index < region.pages {
            TOUCHES.set(TOUCHES.get() + 1);
            return region.protect(index, 1, OPEN);
        }
    }
    // SAFETY: this restores the default action, so a real fault recurs and ends the process.
    unsafe { libc::signal(signal, libc::SIG_DFL) };
}

/// Futures that each wait on a page of their own. A thread can have one set at a time.
struct Waiters<F> {
    region: Region,
    is_alive: Vec<bool>,
    futures: PhantomData<F>,
}

impl<F: Future> Waiters<F> {
    fn new(count: usize, mut make: impl FnMut() -> F) -> Self {
        // SAFETY: zeroes are a valid `sigaction`, and a new mapping overlaps nothing.
        let region = unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_fault as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO;
            assert_eq!(libc::sigaction(libc::SIGSEGV, &action, ptr::null_mut()), 0);
            let page_size = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
            Region {
                start: libc::mmap(ptr::null_mut(), count * page_size, OPEN, flags, -1, 0),
                page_size,
                pages: count,
            }
        };
        assert!(region.start != libc::MAP_FAILED && size_of::<F>() <= region.page_size);
        assert!(REGION.replace(Some(region)).is_none());
        let mut waiters = Self {
            region,
            is_alive: Vec::new(),
            futures: PhantomData,
        };
        for index in 0..count {
            // SAFETY: the page is ours, unused, and large enough.
            unsafe { region.page(index).cast::<F>().write(make()) };
            waiters.is_alive.push(true);
            assert!(waiters.poll(index).is_pending());
        }
        waiters
    }

    fn poll(&mut self, index: usize) -> Poll<F::Output> {
        assert!(self.is_alive[index]);
        // SAFETY: the future is alive, and stays on its page until it is dropped there.
        let future = unsafe { Pin::new_unchecked(&mut *self.region.page(index).cast::<F>()) };
        counted(|| future.poll(&mut Context::from_waker(Waker::noop())))
    }
}

impl<F> Waiters<F> {
    fn cancel(&mut self, index: usize) {
        if mem::take(&mut self.is_alive[index]) {
            // SAFETY: the future was alive, and is now marked as dropped.
            counted(|| unsafe { self.region.page(index).cast::<F>().drop_in_place() });
        }
    }
}

impl<F> Drop for Waiters<F> {
    fn drop(&mut self) {
        (0..self.is_alive.len()).for_each(|index| self.cancel(index));
        REGION.set(None);
        // SAFETY: the mapping is ours, and every future in it has been dropped.
        unsafe { libc::munmap(self.region.start, self.region.pages * self.region.page_size) };
    }
}

/// Makes one call, and counts each waiter that it touches.
fn counted<R>(call: impl FnOnce() -> R) -> R {
    let region = REGION.get().expect("there are no waiters");
    region.protect(0, region.pages, libc::PROT_NONE);
    call()
}

/// With ten times the waiters, n log n touches become 16 times as many, and n² become 100 times.
#[track_caller]
fn assert_scales(scenario: impl Fn(usize)) {
    let [few, many] = [40, 400].map(|waiters| {
        TOUCHES.set(0);
        scenario(waiters);
        TOUCHES.get()
    });
    assert!(few >= 40, "the waiters were not seen");
    assert!(many <= 20 * few, "{few} touches grew to {many}");
}

/// Every index below `count`: oldest first, newest first, and scattered.
fn orders(count: usize) -> [Vec<usize>; 3] {
    let mut scattered = Vec::from_iter(0..count);
    fastrand::Rng::with_seed(1).shuffle(&mut scattered);
    [(0..count).collect(), (0..count).rev().collect(), scattered]
}

run_on!(mpmc_apis under [park = Park]:
    futures_whose_messages_a_try_call_took_wait_again_cheaply,
    futures_that_were_passed_over_wait_again_cheaply,
    a_waiter_is_cancelled_cheaply_wherever_it_stands,
    a_call_that_cannot_wait_does_not_walk_the_queue,
    each_waiting_sender_is_served_cheaply,
);

#[test]
fn control_a_call_that_touches_every_waiter_is_caught() {
    assert!(panics(|| assert_scales(|count| {
        let waiters = Waiters::new(count, || async { std::future::pending::<()>().await });
        // SAFETY: the pages are mapped, and a byte may be read as possibly uninitialised.
        let touch = |index| unsafe {
            let page = waiters.region.page(index);
            page.cast::<mem::MaybeUninit<u8>>().read_volatile();
        };
        (0..count / 10).for_each(|_| counted(|| (0..count).for_each(touch)));
    })));
}

/// A loop that drains with `try_iter` after each `recv_async` does this.
fn futures_whose_messages_a_try_call_took_wait_again_cheaply<M: MpmcApi>() {
    for (order, is_unbounded) in [(0, false), (1, false), (2, false), (0, true)] {
        assert_scales(|count| {
            let unbounded = M::BUFFERS.contains(&None) && is_unbounded;
            let (tx, rx) = M::open((!unbounded).then_some(count));
            let mut receives = Waiters::new(count, || rx.recv_async());
            for burst in [count / 2, 1] {
                (0..burst).for_each(|_| counted(|| tx.try_send(numbered(0)).unwrap()));
                (0..burst).for_each(|_| drop(counted(|| rx.try_recv().unwrap())));
            }
            for &index in &orders(count)[order] {
                assert!(receives.poll(index).is_pending());
            }
        });
    }
}

fn futures_that_were_passed_over_wait_again_cheaply<M: MpmcApi>() {
    for order in 0..3 {
        assert_scales(|count| {
            let (tx, rx) = M::rendezvous();
            let mut receives = Waiters::new(count, || rx.recv_async());
            // Each of these sends wakes one future, and is cancelled before that is polled.
            for _ in 0..count / 2 {
                let mut send = Box::pin(tx.send_async(numbered(0)));
                let mut context = Context::from_waker(Waker::noop());
                assert!(counted(|| send.as_mut().poll(&mut context)).is_pending());
                counted(|| drop(send));
            }
            for &index in &orders(count)[order] {
                assert!(receives.poll(index).is_pending());
            }
        });
    }
}

fn a_waiter_is_cancelled_cheaply_wherever_it_stands<M: MpmcApi>() {
    for order in 0..3 {
        assert_scales(|count| {
            let (tx, rx) = M::bounded(count);
            let mut receives = Waiters::new(count, || rx.recv_async());
            (0..count / 2).for_each(|_| counted(|| tx.try_send(numbered(0)).unwrap()));
            for &index in &orders(count)[order] {
                receives.cancel(index);
            }
        });
    }
}

fn a_call_that_cannot_wait_does_not_walk_the_queue<M: MpmcApi>() {
    assert_scales(|count| {
        let (tx, rx) = M::rendezvous();
        let _receives = Waiters::new(count, || rx.recv_async());
        for _ in 0..count {
            counted(|| {
                let mut message = Some(tx.try_send(numbered(0)).unwrap_err().into_inner());
                let select = M::select().send(&tx, &mut message, drop).recv(&rx, drop);
                assert!(select.try_wait().is_none());
                assert!(rx.clone().try_recv().is_err() && rx.is_empty());
            });
        }
    });
}

fn each_waiting_sender_is_served_cheaply<M: MpmcApi>() {
    for capacity in [0, 2] {
        assert_scales(|count| {
            let (tx, rx) = M::bounded(capacity);
            (0..capacity).for_each(|_| tx.try_send(numbered(0)).unwrap());
            let mut sends = Waiters::new(count, || tx.send_async(numbered(0)));
            for index in 0..count {
                counted(|| rx.try_recv().unwrap());
                assert!(sends.poll(index).is_ready());
            }
        });
    }
}
