//! The current pair of channels, which is replaced all the time.
//!
//! Workers move to a new pair at their own pace, so the last to leave one side of an old pair
//! disconnects whoever waits on the other. Every wait without a limit includes the main channel,
//! so a sender and a receiver on the same pair cannot both be stuck.

use std::sync::{Mutex, MutexGuard};

use fastrand::Rng;
use secrsl_prims::channel::mpmc::{self, Receiver, Sender};

use crate::message::Message;

#[derive(Clone)]
pub struct Senders {
    pub main: Sender<Message>,
    pub side: Sender<Message>,
}

#[derive(Clone)]
pub struct Receivers {
    pub main: Receiver<Message>,
    pub side: Receiver<Message>,
}

type Board = Option<(Senders, Receivers)>;

static BOARD: Mutex<Board> = Mutex::new(None);

fn board() -> MutexGuard<'static, Board> {
    BOARD.lock().expect("a panic ends the process")
}

fn new_pair() -> (Senders, Receivers) {
    let (main_tx, main_rx): (Sender<Message>, Receiver<Message>) = mpmc::channel();
    let (side_tx, side_rx): (Sender<Message>, Receiver<Message>) = mpmc::channel();
    (
        Senders {
            main: main_tx,
            side: side_tx,
        },
        Receivers {
            main: main_rx,
            side: side_rx,
        },
    )
}

pub fn open() {
    *board() = Some(new_pair());
}

/// Tells the workers to finish.
pub fn shut() {
    *board() = None;
}

/// Now and then replaces the pair, and sometimes also closes the old one under its users.
pub fn maybe_rewire(random: &mut Rng) {
    if random.u32(..2000) != 0 {
        return;
    }
    let old: Board = board()
        .as_mut()
        .map(|pair| std::mem::replace(pair, new_pair()));
    match (old, random.u8(..4)) {
        (Some((senders, _)), 0) => senders.main.close(),
        (Some((_, receivers)), 1) => receivers.side.close(),
        _ => {}
    }
}

pub fn senders() -> Option<Senders> {
    board().as_ref().map(|(senders, _)| senders.clone())
}

pub fn receivers() -> Option<Receivers> {
    board().as_ref().map(|(_, receivers)| receivers.clone())
}

/// Whether a worker should drop its ends and take the current ones.
pub fn time_to_move(random: &mut Rng) -> bool {
    random.u8(..64) == 0
}
