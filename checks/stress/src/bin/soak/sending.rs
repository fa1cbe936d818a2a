//! A worker that sends, in a random way each time.

use std::convert::identity;
use std::pin::pin;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use secrsl_prims::Labeled;
use secrsl_prims::sync::mpmc::{Select, Sender};
use secrsl_prims::sync::{SendError, SendTimeoutError, TrySendError};

use crate::channels::{self, Senders};
use crate::counts::Counts;
use crate::message::{DROPS, Id, Message};
use crate::watchdog::{PROGRESS, Progress};
use crate::{cancel_soon, fail, random_timeout};

/// Senders hold back from an unbounded channel with this many messages, so that any growth of the
/// heap is a leak. It is several chunks' worth.
const MAX_BACKLOG: usize = 1000;

enum Outcome {
    Delivered,
    TimedOut(Labeled<Message>),
    Refused(Labeled<Message>),
    Cancelled,
}

impl From<Result<(), SendError<Labeled<Message>>>> for Outcome {
    fn from(sent: Result<(), SendError<Labeled<Message>>>) -> Self {
        sent.map_or_else(|refused| Self::Refused(refused.0), |()| Self::Delivered)
    }
}

pub struct Producer {
    latest: Id,
    random: Rng,
    counts: Counts,
    progress: &'static Progress,
}

impl Producer {
    pub fn new(index: usize, random: Rng) -> Self {
        let latest: Id = Id {
            sender: index,
            serial: 0,
        };
        Self {
            latest,
            random,
            counts: Counts::default(),
            progress: &PROGRESS[2 * index],
        }
    }

    pub fn run(mut self) -> Counts {
        while let Some(ends) = channels::senders() {
            loop {
                while is_backlogged(&ends.main) {
                    std::thread::yield_now();
                }
                let outcome: Outcome = self.send(&ends);
                if !self.record(outcome) {
                    break;
                }
            }
        }
        self.counts
    }

    pub async fn run_async(mut self) -> Counts {
        while let Some(ends) = channels::senders() {
            loop {
                while is_backlogged(&ends.main) {
                    tokio::task::yield_now().await;
                }
                let outcome: Outcome = self.send_async(&ends).await;
                if !self.record(outcome) {
                    break;
                }
            }
            // A task whose calls never wait would keep the others from running.
            tokio::task::yield_now().await;
        }
        self.counts
    }

    fn next_message(&mut self) -> Labeled<Message> {
        // Never reused, though `latest` goes back when a select's first message wins.
        self.latest.serial = self.counts.made.count + 1;
        self.counts.made.record(self.latest);
        Message::labeled(self.latest)
    }

    fn either<'a>(&mut self, ends: &'a Senders) -> &'a Sender<Labeled<Message>> {
        if self.random.u8(..4) == 0 && !is_backlogged(&ends.side) {
            &ends.side
        } else {
            &ends.main
        }
    }

    fn send(&mut self, ends: &Senders) -> Outcome {
        let message: Labeled<Message> = self.next_message();
        let tx = self.either(ends);
        match self.random.u8(..16) {
            0 => match tx.try_send(message) {
                Ok(()) => Outcome::Delivered,
                Err(TrySendError::Full(message)) => timed_out(tx, message),
                Err(TrySendError::Disconnected(message)) => Outcome::Refused(message),
            },
            1..=3 => match tx.send_timeout(message, random_timeout(&mut self.random)) {
                Ok(()) => Outcome::Delivered,
                Err(SendTimeoutError::Timeout(message)) => timed_out(tx, message),
                Err(SendTimeoutError::Disconnected(message)) => Outcome::Refused(message),
            },
            4..=5 if !is_backlogged(&ends.side) => self.select(ends, message),
            6 => {
                let upgraded = ends.main.downgrade().upgrade();
                upgraded.expect("a sender lives").send(message).into()
            }
            _ => ends.main.send(message).into(),
        }
    }

    /// Offers one message on each channel. The loser must come back untouched.
    fn select(&mut self, ends: &Senders, first: Labeled<Message>) -> Outcome {
        self.counts.selects += 1;
        let first_id: Id = self.latest;
        let (mut on_main, mut on_side): (Option<Labeled<Message>>, Option<Labeled<Message>>) =
            (Some(first), Some(self.next_message()));
        let select: Select<'_, Result<(), SendError<Labeled<Message>>>> = Select::new()
            .send(&ends.main, &mut on_main, identity)
            .send(&ends.side, &mut on_side, identity);
        let sent: Option<Result<(), SendError<Labeled<Message>>>> = match self.random.bool() {
            true => Some(select.wait()),
            false => select.wait_timeout(random_timeout(&mut self.random)),
        };
        match (sent, on_main, on_side) {
            (Some(sent), Some(loser), None) => {
                take_back(loser, first_id);
                sent.into()
            }
            (Some(sent), None, Some(loser)) => {
                take_back(loser, self.latest);
                self.latest = first_id;
                sent.into()
            }
            (None, Some(first), Some(second)) => {
                take_back(first, first_id);
                Outcome::TimedOut(second)
            }
            _ => fail(format_args!("a select did not complete exactly one arm")),
        }
    }

    async fn send_async(&mut self, ends: &Senders) -> Outcome {
        let message: Labeled<Message> = self.next_message();
        if self.random.u8(..4) != 0 {
            return ends.main.send_async(message).await.into();
        }
        let tx: &Sender<Labeled<Message>> = self.either(ends);
        let mut send = pin!(tx.send_async(message));
        match cancel_soon(&mut self.random, send.as_mut()).await {
            Some(sent) => sent.into(),
            None if self.random.bool() => Outcome::Cancelled,
            None => send.cancel().map_or(Outcome::Delivered, Outcome::TimedOut),
        }
    }

    /// Records the outcome, and says whether to keep the same ends.
    fn record(&mut self, outcome: Outcome) -> bool {
        let refused: bool = matches!(outcome, Outcome::Refused(_));
        match outcome {
            Outcome::Delivered => self.counts.delivered.record(self.latest),
            Outcome::TimedOut(message) => {
                self.counts.timeouts += 1;
                take_back(message, self.latest);
            }
            Outcome::Refused(message) => {
                self.counts.disconnects += 1;
                take_back(message, self.latest);
            }
            Outcome::Cancelled => {
                self.counts.cancellations += 1;
                // Dropping the future dropped the message, unless it had been delivered.
                if DROPS[self.latest.sender].last_unopened.load(Relaxed) != self.latest.serial {
                    self.counts.delivered.record(self.latest);
                }
            }
        }
        self.progress.note_call(0);
        channels::maybe_replace(&mut self.random);
        !refused && !channels::time_to_move(&mut self.random)
    }
}

fn is_backlogged(tx: &Sender<Labeled<Message>>) -> bool {
    tx.capacity().is_none() && tx.len() >= MAX_BACKLOG && !tx.is_disconnected()
}

fn timed_out(tx: &Sender<Labeled<Message>>, message: Labeled<Message>) -> Outcome {
    if tx.capacity().is_none() {
        fail(format_args!("an unbounded channel was full"));
    }
    Outcome::TimedOut(message)
}

fn take_back(message: Labeled<Message>, expected: Id) {
    let id: Id = Message::open(message);
    if id != expected {
        fail(format_args!("{id:?} came back in place of {expected:?}"));
    }
}
