//! A panic in a guard, a waker, a handler or a payload's drop leaves nothing locked or lost.

use secrsl_prims::channel::mpmc::{self, Select};
use secrsl_prims::channel::{RecvError, TryRecvError, oneshot};
use secrsl_prims::lock::MixedMutex;
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level, Secret, typestate};

use crate::support::channels::Channel;
use crate::support::locks::{Lock, public, secret};
use crate::support::payload::{Bomb, number_of, numbered, open};
use crate::support::polling::{Task, waker_that};
use crate::support::threads::{both, fail, panics, pause};

run_on!(locks: a_panic_unlocks_without_poisoning);
run_on!(channels: a_sender_that_panics_disconnects);
run_on!(waits:
    a_panic_unlocks_at_the_guards_current_level,
    a_secret_whose_drop_panics_is_still_overwritten_and_unlocked,
    an_abandoned_message_whose_drop_panics_is_dropped_only_once,
    a_cancelled_message_whose_drop_panics_leaves_the_channel_working,
    a_cancelled_message_can_own_an_end_of_its_own_channel,
    a_handler_that_panics_leaves_no_arm_waiting,
    a_waker_that_panics_during_a_send_leaves_no_dangling_sender,
    a_waker_that_panics_during_a_receive_leaves_the_channel_working,
    a_waker_that_panics_during_a_close_strands_no_other_waiter,
    a_waker_that_panics_leaves_the_oneshot_message_readable,
    a_waker_can_use_the_channel_that_wakes_it,
    a_waker_can_own_an_end_of_the_channel_that_drops_it,
);

fn a_panic_unlocks_without_poisoning<L: Lock>() {
    let lock = L::new(0);
    assert!(panics(|| {
        let mut guard = L::lock(&lock);
        *guard = 7;
        fail()
    }));
    assert_eq!(*L::try_lock(&lock).unwrap(), 7);
}

fn a_sender_that_panics_disconnects<C: Channel>() {
    let (tx, mut rx) = C::channel::<u64>();
    let die = move || {
        let _tx = tx;
        fail()
    };
    assert_eq!(
        both(|| panics(die), || C::recv(&mut rx).err()),
        (true, Some(RecvError))
    );
}

fn a_panic_unlocks_at_the_guards_current_level<W: Wait>() {
    let mutex = MixedMutex::with_wait(7, W::default());
    assert!(panics(|| {
        let _guard = public(mutex.lock()).classify();
        fail()
    }));
    assert!(panics(|| {
        let _guard = secret(mutex.lock()).overwrite(8);
        fail()
    }));
    assert_eq!(open(mutex.into_inner()), (Level::Public, 8));
}

fn a_secret_whose_drop_panics_is_still_overwritten_and_unlocked<W: Wait>() {
    let mutex = MixedMutex::with_wait(Bomb::armed(), W::default());
    assert!(panics(|| public(mutex.lock())
        .classify()
        .overwrite(Bomb::defused())));
    assert!(mutex.try_lock().is_some());
    assert!(!mutex.into_inner().declassify().is_armed());
}

#[test]
fn a_secret_whose_drop_panics_is_still_wiped() {
    let mut place = std::mem::MaybeUninit::new(Secret::new(Bomb::armed()));
    // SAFETY: the secret is initialised, and dropped once.
    assert!(panics(|| unsafe { place.assume_init_drop() }));
    // SAFETY: a `Bomb` is one initialised byte, and wiping leaves it initialised.
    assert_eq!(unsafe { place.as_ptr().cast::<u8>().read() }, 0);
}

fn an_abandoned_message_whose_drop_panics_is_dropped_only_once<W: Wait>() {
    let (tx, rx) = oneshot::channel_with(W::default());
    tx.send(Labeled::secret(Bomb::armed())).unwrap();
    assert!(panics(|| drop(rx)));

    let (tx, rx) = typestate::channel_with(W::default());
    let pending = tx.post(Labeled::secret(Bomb::armed()));
    assert_ne!(panics(|| drop(pending)), panics(|| drop(rx)));
}

fn assert_working<W: Wait>(tx: &mpmc::Sender<u64, W>, rx: &mpmc::Receiver<u64, W>) {
    assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Empty);
    assert!(tx.try_send(numbered(8)).is_err());
    let ((), received) = both(|| tx.send(numbered(9)).unwrap(), || rx.recv().unwrap());
    assert_eq!(number_of(received), 9);
}

fn a_cancelled_message_whose_drop_panics_leaves_the_channel_working<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let cancelled = Task::waiting(tx.send_async(Labeled::secret(Bomb::armed())));
    let next = Task::waiting(tx.send_async(Labeled::secret(Bomb::defused())));
    assert!(panics(|| drop(cancelled)));
    assert!(!rx.recv().unwrap().declassify().is_armed());
    next.finish().unwrap();
}

fn a_cancelled_message_can_own_an_end_of_its_own_channel<W: Wait>() {
    struct Owner<W: Wait>(
        #[expect(dead_code, reason = "held for its drop")] mpmc::Receiver<Self, W>,
    );

    let (tx, rx) = mpmc::channel_with(W::default());
    drop(Task::waiting(tx.send_async(Labeled::Public(Owner(rx)))));
    assert!(tx.is_disconnected());
}

fn a_handler_that_panics_leaves_no_arm_waiting<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let (idle_tx, idle_rx) = mpmc::channel_with(W::default());
    let select = || {
        let mut message = Some(numbered(1));
        Select::<()>::new()
            .recv(&rx, |_| fail())
            .send(&idle_tx, &mut message, drop)
            .wait()
    };
    let (panicked, ()) = both(
        || panics(select),
        || {
            pause();
            tx.send(numbered(2)).unwrap();
        },
    );
    assert!(panicked);
    assert_working(&tx, &rx);
    assert_working(&idle_tx, &idle_rx);
}

/// Leaves `future` waiting with a waker that panics.
fn with_panicking_waker<'a, R>(future: impl Future<Output = R> + Send + 'a) -> Task<'a, R> {
    let mut task = Task::new(future);
    assert!(task.poll_with(&waker_that(|| fail())).is_none());
    task
}

fn a_waker_that_panics_during_a_send_leaves_no_dangling_sender<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let sends: [&dyn Fn(); 3] = [
        &|| drop(tx.send(numbered(2))),
        &|| drop(Task::waiting(tx.send_async(numbered(2)))),
        &|| Select::new().send(&tx, &mut Some(numbered(2)), drop).wait(),
    ];
    for send in sends {
        let mut receive = with_panicking_waker(rx.recv_async());
        assert!(panics(send));
        assert!(receive.poll().is_none());
        drop(receive);
        assert_working(&tx, &rx);
    }
}

fn a_waker_that_panics_during_a_receive_leaves_the_channel_working<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let send = with_panicking_waker(tx.send_async(numbered(2)));
    assert!(panics(|| rx.recv()));
    drop(send);
    assert_working(&tx, &rx);
}

fn a_waker_that_panics_during_a_close_strands_no_other_waiter<W: Wait>() {
    let (tx, rx) = mpmc::channel_with::<u64, _>(W::default());
    let mut panicking = with_panicking_waker(rx.recv_async());
    let others = Vec::from_iter((0..100).map(|_| Task::waiting(rx.recv_async())));
    assert!(panics(|| drop(tx)));
    assert!(panicking.poll().unwrap().is_err());
    assert!(others.into_iter().all(|other| other.finish().is_err()));
}

fn a_waker_that_panics_leaves_the_oneshot_message_readable<W: Wait>() {
    let (tx, rx) = oneshot::channel_with(W::default());
    let mut receive = with_panicking_waker(rx);
    assert!(panics(|| tx.send(numbered(2))));
    assert_eq!(number_of(receive.poll().unwrap().unwrap()), 2);
}

fn a_waker_can_use_the_channel_that_wakes_it<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let closer = rx.clone();
    let mut send = Task::new(tx.send_async(numbered(2)));
    assert!(
        send.poll_with(&waker_that(move || closer.close()))
            .is_none()
    );
    assert_eq!(number_of(rx.recv().unwrap()), 2);
    assert!(tx.is_disconnected());
    send.poll().unwrap().unwrap();
}

fn a_waker_can_own_an_end_of_the_channel_that_drops_it<W: Wait>() {
    for replaced in [false, true] {
        let (tx, rx) = mpmc::channel_with::<u64, _>(W::default());
        let mut receive = Task::new(rx.recv_async());
        let waker = waker_that(move || drop(tx.clone()));
        assert!(receive.poll_with(&waker).is_none());
        // The channel now holds the last waker, which holds the last sender.
        drop(waker);
        match replaced {
            true => drop(receive.poll()),
            false => drop(receive),
        }
        assert!(rx.is_disconnected());
    }
}
