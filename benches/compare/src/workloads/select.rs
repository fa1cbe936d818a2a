//! One thread sends, and another selects over several channels.

use secrsl_prims::channel::mpmc;
use secrsl_prims::{Level, sync};

use super::SEED;
use crate::contender::Contender;
use crate::measure::data::{Messages, Mismatch};
use crate::measure::slice::Job;
use crate::measure::transfer::{self, CONNECTED, Receiving, Sending, open};

/// A message's value decides its channel, so the receiver checks which arm won too. The `Select` is
/// built afresh for each message, as its API asks.
pub fn ours(arms: usize) -> Vec<Job<()>> {
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..arms).map(|_| mpmc::channel::<u64>()).unzip();
    let mut expected = Messages::new(SEED);
    let receiving = Job::checking(move || {
        let mut select = mpmc::Select::new();
        for (arm, rx) in receivers.iter().enumerate() {
            select = select.recv(rx, move |message| (arm, open(message.expect(CONNECTED))));
        }
        let (arm, message) = select.wait();
        check(&mut expected, arm, arms, message)
    });
    vec![sending(senders), receiving]
}

/// The `Select` is built once, and reused.
pub fn crossbeam(arms: usize) -> Vec<Job<()>> {
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..arms)
        .map(|_| crossbeam_channel::bounded::<u64>(0))
        .unzip();
    let mut expected = Messages::new(SEED);
    let receiving = Job::new(move |rounds| {
        let mut select = crossbeam_channel::Select::new();
        for rx in &receivers {
            select.recv(rx);
        }
        let mut verdict = Ok(());
        for _ in 0..rounds {
            let winner = select.select();
            let arm = winner.index();
            let value = winner.recv(&receivers[arm]).expect(CONNECTED);
            verdict = verdict.and(check(&mut expected, arm, arms, (value, None)));
        }
        verdict
    });
    vec![sending(senders), receiving]
}

/// Ours, then crossbeam's `select!`. Every message comes by one buffer, and the other stays empty,
/// as a server's channel for shutdown does.
pub fn busy_and_idle(capacity: usize) -> (Contender, Vec<Contender>) {
    const IDLE: &str = "the idle channel won";
    let ours = Contender::new("sync", move || {
        let (tx, busy) = sync::mpmc::bounded::<u64>(capacity);
        let idle = sync::mpmc::bounded::<u64>(capacity);
        selecting(tx, move || {
            let (_connected, idle) = &idle;
            sync::mpmc::Select::new()
                .recv(&busy, |message| message.expect(CONNECTED))
                .recv(idle, |_| panic!("{IDLE}"))
                .wait()
        })
    });
    let crossbeam = Contender::new("crossbeam", move || {
        let (tx, busy) = crossbeam_channel::bounded::<u64>(capacity);
        let idle = crossbeam_channel::bounded::<u64>(capacity);
        selecting(tx, move || {
            let (_connected, idle) = &idle;
            crossbeam_channel::select! {
                recv(busy) -> message => message.expect(CONNECTED),
                recv(idle) -> _ => panic!("{IDLE}"),
            }
        })
    });
    (ours, vec![crossbeam])
}

fn selecting(tx: impl Sending<u64>, select: impl FnMut() -> u64 + Send + 'static) -> Vec<Job<()>> {
    transfer::jobs((tx, Selecting(select)), SEED)
}

struct Selecting<F>(F);

impl<F: FnMut() -> u64 + Send + 'static> Receiving<u64> for Selecting<F> {
    #[inline]
    fn take(&mut self) -> (u64, Option<Level>) {
        (self.0(), None)
    }
}

fn sending(mut senders: Vec<impl Sending<u64>>) -> Job<()> {
    let mut outgoing = Messages::new(SEED);
    Job::leading(move || {
        let (value, level) = outgoing.draw();
        let arm = arm_of(value, senders.len());
        senders[arm].put(value, level);
    })
}

fn arm_of(value: u64, arms: usize) -> usize {
    value as u32 as usize % arms
}

fn check(
    expected: &mut Messages,
    arm: usize,
    arms: usize,
    (value, level): (u64, Option<Level>),
) -> Result<(), Mismatch> {
    expected.check(value, level)?;
    assert_eq!(arm, arm_of(value, arms), "a message came by the wrong arm");
    Ok(())
}
