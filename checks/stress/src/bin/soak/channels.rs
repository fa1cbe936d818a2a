//! The current pair of channels, which is replaced all the time.
//!
//! Workers move to a new pair when they choose, so the last to leave one side of an old pair
//! disconnects whoever waits on the other. Every wait without a limit includes the main channel,
//! so a sender and a receiver on the same pair cannot both be stuck.

use std::ops::Index;
use std::sync::{Mutex, MutexGuard};

use fastrand::Rng;
use secrsl_prims::Labeled;
use secrsl_prims::sync::mpmc::{self, Receiver, Sender};

use crate::CAPACITIES;
use crate::message::{self, Message};

#[derive(Clone)]
pub struct Senders {
    pub main: Sender<Labeled<Message>>,
    pub side: Sender<Labeled<Message>>,
}

/// Which channel of a pair.
#[derive(Clone, Copy)]
pub enum Which {
    Main,
    Side,
}

/// Dropping these is the only way for a delivered message to go unreceived.
#[derive(Clone)]
pub struct Receivers {
    pair: Option<[Receiver<Labeled<Message>>; 2]>,
}

impl Index<Which> for Receivers {
    type Output = Receiver<Labeled<Message>>;

    fn index(&self, which: Which) -> &Receiver<Labeled<Message>> {
        &self.pair.as_ref().expect("only the drop takes them")[which as usize]
    }
}

impl Drop for Receivers {
    fn drop(&mut self) {
        message::abandoning(|| self.pair = None);
    }
}

type Current = Option<(Senders, Receivers)>;

static CURRENT: Mutex<Current> = Mutex::new(None);

fn current() -> MutexGuard<'static, Current> {
    CURRENT.lock().expect("a panic ends the process")
}

fn new_pair(random: &mut Rng) -> (Senders, Receivers) {
    let mut channel = || {
        let capacity = CAPACITIES[random.usize(..CAPACITIES.len())];
        capacity.map_or_else(mpmc::unbounded, mpmc::bounded)
    };
    let ((main, main_rx), (side, side_rx)) = (channel(), channel());
    let pair = Some([main_rx, side_rx]);
    (Senders { main, side }, Receivers { pair })
}

pub fn open(random: &mut Rng) {
    *current() = Some(new_pair(random));
}

/// Tells the workers to finish.
pub fn finish() {
    *current() = None;
}

/// Now and then replaces the pair, and sometimes also closes the old one under its users.
pub fn maybe_replace(random: &mut Rng) {
    if random.u32(..2000) != 0 {
        return;
    }
    let old: Current = current()
        .as_mut()
        .map(|pair| std::mem::replace(pair, new_pair(random)));
    match (old, random.u8(..4)) {
        (Some((senders, _)), 0) => senders.main.close(),
        (Some((_, receivers)), 1) => receivers[Which::Side].close(),
        _ => {}
    }
}

pub fn senders() -> Option<Senders> {
    current().as_ref().map(|(senders, _)| senders.clone())
}

pub fn receivers() -> Option<Receivers> {
    current().as_ref().map(|(_, receivers)| receivers.clone())
}

/// Whether a worker should drop its ends and take the current ones.
pub fn time_to_move(random: &mut Rng) -> bool {
    random.u8(..64) == 0
}
