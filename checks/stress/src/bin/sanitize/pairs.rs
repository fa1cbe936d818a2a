//! The channels with one sender and one receiver. Either end may leave first, and free the channel.

use futures_lite::future::{block_on, poll_once};
use secrsl_prims::Labeled;
use secrsl_prims::channel::{
    self, RecvTimeoutError, SendTimeoutError, TryRecvError, rel_acq, rel_cas,
};
use secrsl_prims::typestate::{self, Recver, Sender, Zero};
use secrsl_prims::wait::Wait;

use crate::work::{
    Block, check, exchange, in_parallel, maybe_sleep, message, repeat, timeout, turns,
};

/// Receives in a random way, a random number of times, and counts the messages.
macro_rules! receive_some {
    ($rx:ident) => {
        turns()
            .map_while(|()| match fastrand::u8(..4) {
                0 => match $rx.try_recv() {
                    Err(TryRecvError::Empty) => Some(None),
                    received => received.ok().map(Some),
                },
                1 => match $rx.recv_timeout(timeout()) {
                    Err(RecvTimeoutError::Timeout) => Some(None),
                    received => received.ok().map(Some),
                },
                _ => $rx.recv().ok().map(Some),
            })
            .flatten()
            .map(check)
            .count()
    };
}

pub fn oneshot<W: Wait>() -> usize {
    type Ends<W> = (
        Vec<channel::oneshot::Sender<Block, W>>,
        Vec<channel::oneshot::Receiver<Block, W>>,
    );
    let send = |tx: channel::oneshot::Sender<Block, W>| {
        maybe_sleep();
        if fastrand::u8(..8) != 0 {
            let _ = tx.send(message());
        }
    };
    let receive = |mut rx: channel::oneshot::Receiver<Block, W>| match fastrand::u8(..5) {
        0 => rx.try_recv().ok(),
        1 => rx.recv_timeout(timeout()).ok(),
        2 => block_on(poll_once(rx))?.ok(),
        3 => block_on(rx).ok(),
        _ => rx.recv().ok(),
    };
    repeat(|| {
        let (senders, receivers): Ends<W> = (0..200)
            .map(|_| channel::oneshot::channel_with(W::default()))
            .unzip();
        let sides: [Box<dyn FnOnce() -> usize + Send>; 2] = [
            Box::new(|| receivers.into_iter().filter_map(receive).map(check).count()),
            Box::new(|| {
                senders.into_iter().for_each(send);
                0
            }),
        ];
        in_parallel(sides)
    })
}

fn carry_on<W: Wait>(mut tx: rel_acq::Sender<Block, W>) -> usize {
    turns().map_while(|()| tx.send(message()).ok()).count()
}

pub fn rel_acq<W: Wait>() -> usize {
    repeat(|| {
        let (tx, mut rx): (rel_acq::Sender<Block, W>, rel_acq::Receiver<Block, W>) =
            rel_acq::channel_with(W::default());
        exchange(|| carry_on(tx), move || receive_some!(rx))
    })
}

pub fn rel_cas<W: Wait>() -> usize {
    repeat(|| {
        let (mut tx, mut rx): (rel_cas::Sender<Block, W>, rel_cas::Receiver<Block, W>) =
            rel_cas::channel_with(W::default());
        let send = move |()| match fastrand::bool() {
            true => tx.send(message()).is_ok(),
            false => match tx.send_timeout(message(), timeout()) {
                Ok(()) => true,
                Err(SendTimeoutError::Timeout(back) | SendTimeoutError::Disconnected(back)) => {
                    check(back);
                    false
                }
            },
        };
        exchange(
            || turns().map(send).filter(|&sent| sent).count(),
            move || receive_some!(rx),
        )
    })
}

/// What is sent need not arrive: the second end to leave drops the rest, and frees the ring.
fn through_a_ring<W: Wait>(
    receive: fn(channel::ring::Receiver<'static, Block, 3, W>) -> usize,
) -> usize {
    repeat(|| {
        let (mut tx, rx) = channel::ring::channel_with(W::default());
        let send = move |()| match fastrand::u8(..4) {
            0 => tx.try_send(message()).is_ok(),
            1 => tx.send_timeout(message(), timeout()).is_ok(),
            _ => tx.send(message()).is_ok(),
        };
        std::thread::scope(|scope| {
            let sender = scope.spawn(|| turns().map(send).filter(|&sent| sent).count());
            let received = receive(rx);
            let sent = sender.join().expect("the sender panicked");
            assert!((received..=received + 3).contains(&sent));
            received
        })
    })
}

pub fn ring<W: Wait>() -> usize {
    through_a_ring::<W>(|mut rx| receive_some!(rx))
}

/// Some futures are cancelled, so the sender takes wakers as the receiver replaces them.
pub fn awaited_ring() -> usize {
    through_a_ring(|mut rx: channel::ring::Receiver<'_, Block, 3>| {
        let receive = |()| match fastrand::bool() {
            true => block_on(poll_once(rx.recv_async())).transpose().ok(),
            false => block_on(rx.recv_async()).ok().map(Some),
        };
        turns().map_while(receive).flatten().map(check).count()
    })
}

/// A posted round, then either a `Pending` that is dropped or a run of dynamic rounds.
pub fn typestate<W: Wait>() -> usize {
    repeat(|| {
        let (tx, rx): (Sender<Block, Zero, W>, Recver<Block, Zero, W>) =
            typestate::channel_with(W::default());
        let abandon: bool = fastrand::bool();
        let send = || match tx
            .post(message())
            .wait()
            .expect("the receiver makes one round")
        {
            tx if abandon => {
                drop(tx.post(message()));
                1
            }
            tx => 1 + carry_on(tx.into_dynamic()),
        };
        exchange(send, || {
            let (first, rx): (Labeled<Block>, Recver<Block, _, W>) =
                rx.recv().expect("the sender makes one round");
            check(first);
            let mut rx: rel_acq::Receiver<Block, W> = rx.into_dynamic();
            let later: usize = receive_some!(rx);
            if abandon { 1 } else { 1 + later }
        })
    })
}

/// The sender frees each block as soon as its loan ends, also when the closure panics.
pub fn lend<W: Wait>() -> usize {
    let read = |loan: Labeled<&[u8]>| {
        let bytes: &[u8] = loan.declassify();
        maybe_sleep();
        assert!(bytes.iter().all(|&byte| byte == bytes[0]));
        if bytes[0] < 8 {
            std::panic::resume_unwind(Box::new(()));
        }
    };
    repeat(|| {
        let (mut tx, mut rx): (
            channel::lend::Sender<[u8], W>,
            channel::lend::Receiver<[u8], W>,
        ) = channel::lend::channel_with(W::default());
        let send = move |()| tx.send(Labeled::secret(&message().declassify()[..])).ok();
        let receive = move |()| {
            let call = std::panic::AssertUnwindSafe(|| rx.recv_with(read));
            std::panic::catch_unwind(call).unwrap_or(Ok(())).ok()
        };
        exchange(
            || turns().map_while(send).count(),
            || turns().map_while(receive).count(),
        )
    })
}
