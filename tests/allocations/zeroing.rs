//! `mpmc` zeroes the storage that a message leaves, whatever its type or its level.
//!
//! These messages have no destructor, so only the channel can clear them. `scripts/residue`
//! searches for the same in a release build, and in futures and sinks too.

use secrsl_prims::{Labeled, Secret};

use crate::heap::Search;
use crate::support::channels::{MpmcApi, MpmcReceiver, MpmcSelect, MpmcSender};

const NEEDLE: [u8; 8] = [0xd3, 0x9a, 0xe7, 0xb1, 0x8c, 0xf5, 0xa6, 0xc9];

/// Enough to fill several chunks of an unbounded buffer.
const BACKLOG_BYTES: usize = 64 << 10;

run_on!(mpmc_apis under [park = Park]:
    a_received_message_leaves_no_byte_behind,
    a_message_that_is_never_received_leaves_no_byte_behind,
    a_secret_in_a_small_closure_of_a_select_leaves_no_byte_behind,
);

/// Calls `$check` with messages of several sizes, the last of which has an odd length.
macro_rules! for_each_size {
    ($check:ident::<$api:ty>) => {
        $check::<$api, _>(NEEDLE, 1);
        $check::<$api, _>([NEEDLE; 9], 9);
        $check::<$api, _>(([NEEDLE; 513], 1_u8), 513);
    };
}

/// Fills the buffer with public messages, and returns how many there are.
fn fill<T: Copy>(tx: &impl MpmcSender<T>, message: T) -> usize {
    let count = tx.capacity().unwrap_or(BACKLOG_BYTES / size_of::<T>());
    (0..count).for_each(|_| tx.try_send(Labeled::Public(message)).unwrap());
    count
}

#[test]
fn control_a_queue_that_does_not_zero_is_caught() {
    let search = Search::begin(NEEDLE);
    let mut queue = std::hint::black_box(std::collections::VecDeque::from([NEEDLE]));
    queue.pop_front();
    assert_eq!(search.copies(), 1);
    drop(queue);
    assert_eq!(search.copies(), 1);
}

fn a_received_message_leaves_no_byte_behind<M: MpmcApi>() {
    fn check<M: MpmcApi, T: Copy + Send>(message: T, needles: usize) {
        for &capacity in M::BUFFERS {
            let (tx, rx, search) = open::<M, T>(capacity);
            let count = fill(&tx, message);
            assert_eq!(search.copies(), count * needles, "growth made a copy");
            assert_eq!(rx.try_iter().take(count - 1).count(), count - 1);
            assert_eq!(search.copies(), needles);
            rx.recv().unwrap();
            assert_eq!(search.copies(), 0);
        }
    }
    for_each_size!(check::<M>);
}

fn a_message_that_is_never_received_leaves_no_byte_behind<M: MpmcApi>() {
    fn check<M: MpmcApi, T: Copy + Send>(message: T, _: usize) {
        for &capacity in M::BUFFERS {
            let (tx, rx, search) = open::<M, T>(capacity);
            fill(&tx, message);
            drop(rx);
            assert_eq!(search.copies(), 0);
        }
    }
    for_each_size!(check::<M>);
}

/// The closure is small enough to lie in the list of arms, which leaves a copy when it grows.
fn a_secret_in_a_small_closure_of_a_select_leaves_no_byte_behind<M: MpmcApi>() {
    let (_, rx) = M::rendezvous::<u8>();
    let search = Search::begin(NEEDLE);
    let secret = Secret::new(NEEDLE);
    let select = M::select().recv(&rx, move |_| drop(secret));
    let select = (0..64).fold(select, |select, _| select.recv(&rx, drop));
    assert_eq!(search.copies(), 1, "growth made a copy");
    select.wait();
    assert_eq!(search.copies(), 0);
}

/// Makes a channel and starts to search it, on a stack that holds no needle from an earlier round.
/// The unused bytes of a new channel come from the stack.
fn open<M: MpmcApi, T: Send>(capacity: Option<usize>) -> (M::Sender<T>, M::Receiver<T>, Search) {
    #[inline(never)]
    fn clear_stack() {
        std::hint::black_box(&mut [0_u8; 128 << 10]);
    }

    clear_stack();
    let search = Search::begin(NEEDLE);
    let (tx, rx) = M::open(capacity);
    (tx, rx, search)
}
