//! How much memory `mpmc`'s buffers hold, and when they give it back.

use secrsl_prims::Labeled;
use secrsl_prims::sync::mpmc::{self, Receiver, Sender};

use crate::heap::{allocated_and_freed_by, usage_of};
use crate::support::channels::{MpmcApi, MpmcReceiver, MpmcSelect, MpmcSender};
use crate::support::payload::numbered;
use crate::support::polling::Task;

/// More than a channel takes without its buffer.
const CHANNEL_BYTES: isize = 1024;

run_on!(mpmc_apis under [park = Park]:
    a_weak_sender_does_not_keep_the_buffer,
    a_select_that_only_tries_allocates_its_list_of_arms_and_no_more,
);
#[cfg(all(target_os = "linux", not(miri)))]
run_on!(mpmc_apis under [park = Park]: a_large_buffer_is_not_touched_until_it_is_used);

fn a_weak_sender_does_not_keep_the_buffer<M: MpmcApi>() {
    let unbounded = M::BUFFERS.iter().filter(|capacity| capacity.is_none());
    for &capacity in unbounded.chain(&[Some(10_000)]) {
        for sender_goes_first in [false, true] {
            let mut weak = None;
            let usage = usage_of(|| {
                let (tx, rx) = M::open(capacity);
                (0..100).for_each(|_| tx.send(Labeled::Public([7_u8; 4096])).unwrap());
                weak = Some(tx.downgrade());
                match sender_goes_first {
                    true => drop((tx, rx)),
                    false => drop((rx, tx)),
                }
            });
            assert!(usage.growth < CHANNEL_BYTES, "{usage:?}");
            assert_eq!(usage_of(|| drop(weak)).growth, -usage.growth);
        }
    }
}

fn a_select_that_only_tries_allocates_its_list_of_arms_and_no_more<M: MpmcApi>() {
    for &capacity in M::BUFFERS.iter().chain(&[Some(0)]) {
        let [(tx, rx), (_other_tx, other_rx)] = [capacity; 2].map(M::open);
        let try_wait = |is_ready: bool| {
            let usage = usage_of(|| {
                let select = M::select().recv(&other_rx, drop).recv(&rx, drop);
                assert_eq!(select.try_wait().is_some(), is_ready);
            });
            assert_eq!(usage.allocations, 1, "{capacity:?}");
        };
        try_wait(false);
        try_wait(tx.try_send(numbered(2)).is_ok());
    }
}

#[cfg(all(target_os = "linux", not(miri)))]
fn a_large_buffer_is_not_touched_until_it_is_used<M: MpmcApi>() {
    fn resident_share(block: *const [u8]) -> f64 {
        // SAFETY: this only reads a setting.
        let page_size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let start = block.cast::<u8>().map_addr(|at| at & !(page_size - 1));
        let mut pages = vec![0_u8; block.len().div_ceil(page_size)];
        // SAFETY: `pages` has a byte for each page of the range, which the call does not access.
        let status = unsafe { libc::mincore(start as *mut _, block.len(), pages.as_mut_ptr()) };
        assert_eq!(status, 0);
        pages.iter().filter(|&page| page & 1 == 1).count() as f64 / pages.len() as f64
    }

    let mut ends = None;
    let buffer = usage_of(|| ends = Some(M::bounded(10_000_000))).largest;
    let (tx, rx) = ends.unwrap();
    tx.send(numbered(2)).unwrap();
    rx.recv().unwrap();
    assert!(buffer.len() >= 80_000_000 && resident_share(buffer) < 0.1);

    let control = std::hint::black_box(vec![1_u8; 1 << 20]);
    assert!(resident_share(&raw const control[..]) > 0.9);
}

/// More than an unbounded buffer allocates at once for messages of this type.
fn chunk_limit<T>() -> isize {
    (64 * size_of::<T>()).max(32 << 10) as isize
}

/// Calls `$check` with a small message and a large one, and a backlog of each that fills many chunks.
macro_rules! for_each_size {
    ($check:ident) => {
        $check(7_u8, 1 << 19);
        $check(7_u64, 1 << 17);
        $check([7_u8; 4096], 1 << 11);
    };
}

fn send_many<T: Copy>(tx: &Sender<T>, message: T, count: usize) {
    (0..count).for_each(|_| tx.try_send(message).unwrap());
}

fn receive_many<T>(rx: &Receiver<T>, count: usize) {
    assert_eq!(rx.try_iter().take(count).count(), count);
}

#[test]
fn an_unbounded_buffers_memory_follows_its_backlog_up_and_down() {
    fn check<T: Copy>(message: T, backlog: usize) {
        let (tx, rx) = mpmc::unbounded();
        let mut held = 0;
        for len in [backlog / 4, backlog, backlog / 2, 1, backlog / 8, 0] {
            held += usage_of(|| match len.checked_sub(rx.len()) {
                Some(more) => send_many(&tx, message, more),
                None => receive_many(&rx, rx.len() - len),
            })
            .growth;
            let needed = (len * size_of::<T>()) as isize;
            let spare = needed / 8 + 2 * chunk_limit::<T>();
            assert!((held - needed).abs() <= spare, "{held} bytes for {len}");
        }
    }
    for_each_size!(check);
}

/// Such a receiver takes every message on the slow path, so that path must free chunks too.
#[test]
fn an_unbounded_buffer_stays_small_while_a_task_waits_for_each_message() {
    type Message = [u8; 4096];
    let (tx, rx) = mpmc::unbounded::<Message>();
    let usage = usage_of(|| {
        for _ in 0..1000 {
            let receive = Task::waiting(rx.recv_async());
            tx.try_send([7; 4096]).unwrap();
            receive.finish().unwrap();
        }
    });
    assert!(usage.growth <= chunk_limit::<Message>(), "{usage:?}");
}

/// A buffer that grew by copying would allocate more and more at once, and free what it had.
#[test]
fn a_send_allocates_at_most_one_chunk_whatever_the_backlog() {
    fn check<T: Copy>(message: T, backlog: usize) {
        let (tx, _rx) = mpmc::unbounded();
        for _ in 0..backlog {
            let usage = usage_of(|| send_many(&tx, message, 1));
            assert!(usage.allocations <= 1 && usage.frees == 0, "{usage:?}");
            assert!(usage.growth <= chunk_limit::<T>(), "{usage:?}");
        }
    }
    for_each_size!(check);
}

#[test]
fn an_unbounded_channel_that_keeps_up_seldom_allocates() {
    let (tx, rx) = mpmc::unbounded();
    let pass = || {
        for n in 0..10_000_u64 {
            tx.send(n).unwrap();
            assert_eq!(rx.recv(), Ok(n));
        }
    };
    let (allocations, _) = allocated_and_freed_by(pass);
    assert!(allocations <= 10_000 / 30, "{allocations}");
}

#[test]
fn the_last_receiver_frees_an_unbounded_backlog() {
    fn check<T: Copy>(message: T, backlog: usize) {
        let mut sender = None;
        let usage = usage_of(|| {
            let (tx, rx) = mpmc::unbounded();
            send_many(&tx, message, backlog);
            drop(rx);
            assert!(tx.send(message).is_err());
            sender = Some(tx);
        });
        assert!(usage.growth <= 2 * chunk_limit::<T>(), "{usage:?}");
        assert_eq!(usage_of(|| drop(sender)).growth, -usage.growth);
    }
    for_each_size!(check);
}

#[test]
fn an_unbounded_channel_frees_every_chunk_wherever_its_cursors_stop() {
    for (sent, step) in (0..1200).step_by(13).zip(0..) {
        let (allocations, frees) = allocated_and_freed_by(|| {
            let (tx, rx) = mpmc::unbounded();
            send_many(&tx, [7_u64; 8], sent);
            receive_many(&rx, sent * (step % 3) / 2);
        });
        assert_eq!(allocations, frees, "after {sent} messages");
    }
}

#[test]
fn a_leftover_that_panics_leaks_no_chunk() {
    struct PanicsIf(bool);
    impl Drop for PanicsIf {
        fn drop(&mut self) {
            self.0.then(crate::support::threads::fail);
        }
    }

    let usage = usage_of(|| {
        let (tx, rx) = mpmc::unbounded();
        (0..100_000).for_each(|n| tx.send(PanicsIf(n == 1000)).unwrap());
        assert!(crate::support::threads::panics(|| drop(rx)));
    });
    assert_eq!(usage.growth, 0);
}
