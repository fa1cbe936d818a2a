//! Lets the workloads drive the channels that carry a bare `u64`: `sync`'s, and the other crates'.

use std::hint;
use std::sync::{Arc, mpsc};

use fibre::{
    mpmc::rendezvous as fibre_mpmc, mpsc::rendezvous as fibre_mpsc, spsc::rendezvous as fibre_spsc,
};
use secrsl_prims::{Level, sync};
use tokio::sync::mpsc as tokio_mpsc;

use super::tasks::{ReceivingAsync, SendingAsync};
use crate::measure::transfer::{CONNECTED, Receiving, Sending};

type CrossfireSpsc = crossfire::spsc::Array<u64>;
type CrossfireMpsc = crossfire::mpsc::Array<u64>;
type CrossfireMpmc = crossfire::mpmc::Array<u64>;
type CrossfireMpscList = crossfire::mpsc::List<u64>;
type CrossfireMpmcList = crossfire::mpmc::List<u64>;

macro_rules! blocking_ends {
    ($($sender:ty, $receiver:ty;)*) => {$(
        impl Sending<u64> for $sender {
            #[inline]
            fn put(&mut self, value: u64, _: Level) {
                self.send(value).expect(CONNECTED);
            }
        }

        impl Receiving<u64> for $receiver {
            #[inline]
            fn take(&mut self) -> (u64, Option<Level>) {
                (self.recv().expect(CONNECTED), None)
            }
        }
    )*};
}

blocking_ends! {
    sync::mpmc::Sender<u64>, sync::mpmc::Receiver<u64>;
    kanal::Sender<u64>, kanal::Receiver<u64>;
    fibre_spsc::RendezvousSyncSender<u64>, fibre_spsc::RendezvousSyncReceiver<u64>;
    fibre_mpsc::RendezvousSyncSender<u64>, fibre_mpsc::RendezvousSyncReceiver<u64>;
    fibre_mpmc::RendezvousSyncSender<u64>, fibre_mpmc::RendezvousSyncReceiver<u64>;
    crossbeam_channel::Sender<u64>, crossbeam_channel::Receiver<u64>;
    flume::Sender<u64>, flume::Receiver<u64>;
    mpsc::SyncSender<u64>, mpsc::Receiver<u64>;
    crossfire::Tx<CrossfireSpsc>, crossfire::Rx<CrossfireSpsc>;
    crossfire::MTx<CrossfireMpsc>, crossfire::Rx<CrossfireMpsc>;
    crossfire::MTx<CrossfireMpmc>, crossfire::MRx<CrossfireMpmc>;
    crossfire::MTx<CrossfireMpscList>, crossfire::Rx<CrossfireMpscList>;
    crossfire::MTx<CrossfireMpmcList>, crossfire::MRx<CrossfireMpmcList>;
}

impl Sending<u64> for tokio_mpsc::UnboundedSender<u64> {
    #[inline]
    fn put(&mut self, value: u64, _: Level) {
        self.send(value).expect(CONNECTED);
    }
}

impl Receiving<u64> for tokio_mpsc::UnboundedReceiver<u64> {
    #[inline]
    fn take(&mut self) -> (u64, Option<Level>) {
        (self.blocking_recv().expect(CONNECTED), None)
    }
}

macro_rules! async_ends {
    ($($receiver:ty: $recv:ident $(, $sender:ty: $send:ident)?;)*) => {$(
        $(impl SendingAsync for $sender {
            async fn put(&mut self, value: u64, _: Level) {
                self.$send(value).await.expect(CONNECTED);
            }
        })?

        impl ReceivingAsync for $receiver {
            async fn take(&mut self) -> Option<(u64, Option<Level>)> {
                // tokio gives an `Option`, and the others a `Result`.
                Some((self.$recv().await.into_iter().next()?, None))
            }
        }
    )*};
}

async_ends! {
    sync::mpmc::Receiver<u64>: recv_async, sync::mpmc::Sender<u64>: send_async;
    kanal::AsyncReceiver<u64>: recv, kanal::AsyncSender<u64>: send;
    fibre_spsc::RendezvousAsyncReceiver<u64>: recv, fibre_spsc::RendezvousAsyncSender<u64>: send;
    fibre_mpmc::RendezvousAsyncReceiver<u64>: recv, fibre_mpmc::RendezvousAsyncSender<u64>: send;
    flume::Receiver<u64>: recv_async, flume::Sender<u64>: send_async;
    tokio_mpsc::Receiver<u64>: recv, tokio_mpsc::Sender<u64>: send;
    async_channel::Receiver<u64>: recv, async_channel::Sender<u64>: send;
    crossfire::AsyncRx<CrossfireSpsc>: recv, crossfire::AsyncTx<CrossfireSpsc>: send;
    crossfire::AsyncRx<CrossfireMpsc>: recv, crossfire::MAsyncTx<CrossfireMpsc>: send;
    crossfire::MAsyncRx<CrossfireMpmc>: recv, crossfire::MAsyncTx<CrossfireMpmc>: send;
    crossfire::AsyncRx<CrossfireMpscList>: recv;
    crossfire::MAsyncRx<CrossfireMpmcList>: recv;
    tokio_mpsc::UnboundedReceiver<u64>: recv;
}

/// tokio's receiver is unique, so its users share it this way.
impl ReceivingAsync for Arc<tokio::sync::Mutex<tokio_mpsc::Receiver<u64>>> {
    async fn take(&mut self) -> Option<(u64, Option<Level>)> {
        Some((self.lock().await.recv().await?, None))
    }
}

/// An unbounded channel's sender. Its plain `send` never waits, so a task can call it.
#[derive(Clone)]
pub struct NeverWaits<Tx>(pub Tx);

impl<Tx: Sending<u64>> SendingAsync for NeverWaits<Tx> {
    async fn put(&mut self, value: u64, level: Level) {
        self.0.put(value, level);
    }
}

/// rtrb never waits, so its users spin: this many pauses between two tries.
pub struct Spinning<End>(pub End, pub u32);

impl<End> Spinning<End> {
    #[inline]
    fn pause(&self) {
        (0..self.1).for_each(|_| hint::spin_loop());
    }
}

impl Sending<u64> for Spinning<rtrb::Producer<u64>> {
    #[inline]
    fn put(&mut self, value: u64, _: Level) {
        while self.0.push(value).is_err() {
            self.pause();
        }
    }
}

impl Receiving<u64> for Spinning<rtrb::Consumer<u64>> {
    #[inline]
    fn take(&mut self) -> (u64, Option<Level>) {
        loop {
            match self.0.pop() {
                Ok(value) => return (value, None),
                Err(_) => self.pause(),
            }
        }
    }
}
