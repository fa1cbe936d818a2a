//! A message of `N` bytes, by value or lent. Either way the sender writes every byte, and the
//! receiver reads and checks every byte.

use secrsl_prims::channel::{lend, rel_acq};
use secrsl_prims::{Labeled, Level};

use super::SEED;
use crate::measure::data::{Messages, Mismatch, check_level};
use crate::measure::slice::Job;
use crate::measure::transfer::{CONNECTED, label, open};

pub fn by_value<const N: usize>() -> Vec<Job<()>> {
    let (mut tx, mut rx): (rel_acq::Sender<[u8; N]>, rel_acq::Receiver<[u8; N]>) =
        rel_acq::channel();
    jobs(
        move |byte: u8, level: Level| tx.send(label([byte; N], level)).expect(CONNECTED),
        move |byte: u8| match &rx.recv() {
            Ok(Labeled::Public(bytes)) => check(bytes, byte).map(|()| Level::Public),
            Ok(Labeled::Secret(bytes)) => check(bytes.expose(), byte).map(|()| Level::Secret),
            Err(_) => unreachable!("{CONNECTED}"),
        },
    )
}

pub fn lent<const N: usize>() -> Vec<Job<()>> {
    let (mut tx, mut rx): (lend::Sender<[u8; N]>, lend::Receiver<[u8; N]>) = lend::channel();
    jobs(
        move |byte: u8, level: Level| tx.send(label(&[byte; N], level)).expect(CONNECTED),
        move |byte: u8| {
            let read = |message: Labeled<&[u8; N]>| -> Result<Level, Mismatch> {
                let level: Level = message.level();
                check(open(message).0, byte).map(|()| level)
            };
            rx.recv_with(read).expect(CONNECTED)
        },
    )
}

/// `send` fills a message with a byte. `receive` checks that it is so filled, and returns its level.
fn jobs(
    mut send: impl FnMut(u8, Level) + Send + 'static,
    mut receive: impl FnMut(u8) -> Result<Level, Mismatch> + Send + 'static,
) -> Vec<Job<()>> {
    let (mut outgoing, mut expected): (Messages, Messages) =
        (Messages::new(SEED), Messages::new(SEED));
    vec![
        Job::leading(move || {
            let (bits, level): (u32, Level) = outgoing.draw();
            send(bits as u8, level);
        }),
        Job::checking(move || {
            let (bits, level): (u32, Level) = expected.draw();
            check_level(level, receive(bits as u8)?)
        }),
    ]
}

/// It has no early exit, so that it compiles to vector instructions.
#[inline]
fn check<const N: usize>(bytes: &[u8; N], sent: u8) -> Result<(), Mismatch> {
    match bytes
        .iter()
        .fold(0, |wrong_bits: u8, byte: &u8| wrong_bits | (byte ^ sent))
    {
        0 => Ok(()),
        wrong_bits => Err(Mismatch::Value {
            sent: sent.into(),
            received: (sent ^ wrong_bits).into(),
        }),
    }
}
