//! The current pair of channels, which is replaced all the time.
//!
//! Workers move to a new pair at their own pace, so the last to leave one side of an old pair
//! disconnects whoever waits on the other. Every wait without a limit includes the main channel,
//! so a sender and a receiver on the same pair cannot both be stuck.

use std::ops::Index;
use std::sync::{Mutex, MutexGuard};

use fastrand::Rng;
use secrsl_prims::channel::mpmc::{self, Receiver, Sender};

use crate::CAPACITIES;
use crate::message::{self, Message};

#[derive(Clone)]
pub struct Senders {
    pub main: Sender<Message>,
    pub side: Sender<Message>,
    pub allow_select: bool,
}

/// Which channel of a pair.
#[derive(Clone, Copy)]
pub enum Lane {
    Main,
    Side,
}

/// Dropping these is the only way for a delivered message to go unreceived.
#[derive(Clone)]
pub struct Receivers {
    lanes: Option<[Receiver<Message>; 2]>,
    pub allow_select: bool,
}

impl Index<Lane> for Receivers {
    type Output = Receiver<Message>;

    fn index(&self, lane: Lane) -> &Receiver<Message> {
        &self.lanes.as_ref().expect("only the drop takes them")[lane as usize]
    }
}

impl Drop for Receivers {
    fn drop(&mut self) {
        message::abandoning(|| self.lanes = None);
    }
}

type Board = Option<(Senders, Receivers)>;

static BOARD: Mutex<Board> = Mutex::new(None);

fn board() -> MutexGuard<'static, Board> {
    BOARD.lock().expect("a panic ends the process")
}

fn new_pair(random: &mut Rng) -> (Senders, Receivers) {
    let mut channel = || mpmc::bounded(CAPACITIES[random.usize(..CAPACITIES.len())]);
    let ((main, main_rx), (side, side_rx)) = (channel(), channel());
    // One `Select` shuts a buffer's hatches for good, so half of the pairs never see one.
    let allow_select = random.bool();
    let lanes = Some([main_rx, side_rx]);
    (
        Senders {
            main,
            side,
            allow_select,
        },
        Receivers {
            lanes,
            allow_select,
        },
    )
}

pub fn open(random: &mut Rng) {
    *board() = Some(new_pair(random));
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
        .map(|pair| std::mem::replace(pair, new_pair(random)));
    match (old, random.u8(..4)) {
        (Some((senders, _)), 0) => senders.main.close(),
        (Some((_, receivers)), 1) => receivers[Lane::Side].close(),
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
