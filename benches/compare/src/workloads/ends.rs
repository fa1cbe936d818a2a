//! Lets the workloads drive the other crates' channels.

use std::hint;
use std::sync::mpsc;

use fibre::{
    mpmc::rendezvous as fibre_mpmc, mpsc::rendezvous as fibre_mpsc, spsc::rendezvous as fibre_spsc,
};
use secrsl_prims::Level;

use super::tasks::{ReceivingAsync, SendingAsync};
use crate::measure::transfer::{CONNECTED, Receiving, Sending};

type CrossfireSpsc = crossfire::spsc::Array<u64>;
type CrossfireMpsc = crossfire::mpsc::Array<u64>;
type CrossfireMpmc = crossfire::mpmc::Array<u64>;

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
}

macro_rules! async_ends {
    ($($sender:ty: $send:ident, $receiver:ty: $recv:ident;)*) => {$(
        impl SendingAsync for $sender {
            async fn put(&mut self, value: u64, _: Level) {
                self.$send(value).await.expect(CONNECTED);
            }
        }

        impl ReceivingAsync for $receiver {
            async fn take(&mut self) -> (u64, Option<Level>) {
                (self.$recv().await.expect(CONNECTED), None)
            }
        }
    )*};
}

async_ends! {
    kanal::AsyncSender<u64>: send, kanal::AsyncReceiver<u64>: recv;
    fibre_spsc::RendezvousAsyncSender<u64>: send, fibre_spsc::RendezvousAsyncReceiver<u64>: recv;
    fibre_mpmc::RendezvousAsyncSender<u64>: send, fibre_mpmc::RendezvousAsyncReceiver<u64>: recv;
    flume::Sender<u64>: send_async, flume::Receiver<u64>: recv_async;
    tokio::sync::mpsc::Sender<u64>: send, tokio::sync::mpsc::Receiver<u64>: recv;
    async_channel::Sender<u64>: send, async_channel::Receiver<u64>: recv;
    crossfire::AsyncTx<CrossfireSpsc>: send, crossfire::AsyncRx<CrossfireSpsc>: recv;
    crossfire::MAsyncTx<CrossfireMpsc>: send, crossfire::AsyncRx<CrossfireMpsc>: recv;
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
