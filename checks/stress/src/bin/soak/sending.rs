//! A worker that sends, in a random way each time.

use std::convert::identity;
use std::pin::pin;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{Select, Sender};
use secrsl_prims::channel::{SendError, SendTimeoutError, TrySendError};

use crate::books::Books;
use crate::message::{FATES, Id, Message};
use crate::switchboard::{self, Senders};
use crate::watchdog::{PULSES, Pulse};
use crate::{cancel_soon, fail, random_timeout};

enum Outcome {
    Delivered,
    TimedOut(Labeled<Message>),
    Refused(Labeled<Message>),
    Cancelled,
}

impl From<Result<(), SendError<Message>>> for Outcome {
    fn from(sent: Result<(), SendError<Message>>) -> Self {
        sent.map_or_else(|refused| Self::Refused(refused.0), |()| Self::Delivered)
    }
}

pub struct Producer {
    latest: Id,
    random: Rng,
    books: Books,
    pulse: &'static Pulse,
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
            books: Books::default(),
            pulse: &PULSES[2 * index],
        }
    }

    pub fn run(mut self) -> Books {
        while let Some(ends) = switchboard::senders() {
            loop {
                let outcome: Outcome = self.send(&ends);
                if !self.settle(outcome) {
                    break;
                }
            }
        }
        self.books
    }

    pub async fn run_async(mut self) -> Books {
        while let Some(ends) = switchboard::senders() {
            loop {
                let outcome: Outcome = self.send_async(&ends).await;
                if !self.settle(outcome) {
                    break;
                }
            }
            // A task whose calls never wait would keep the others from running.
            tokio::task::yield_now().await;
        }
        self.books
    }

    fn next_message(&mut self) -> Labeled<Message> {
        // Never reused, though `latest` goes back when a select's first message wins.
        self.latest.serial = self.books.made.count + 1;
        self.books.made.record(self.latest);
        Message::labeled(self.latest)
    }

    fn either<'a>(&mut self, ends: &'a Senders) -> &'a Sender<Message> {
        if self.random.u8(..4) == 0 {
            &ends.side
        } else {
            &ends.main
        }
    }

    fn send(&mut self, ends: &Senders) -> Outcome {
        let message: Labeled<Message> = self.next_message();
        match self.random.u8(..16) {
            0 => match self.either(ends).try_send(message) {
                Ok(()) => Outcome::Delivered,
                Err(TrySendError::Full(message)) => Outcome::TimedOut(message),
                Err(TrySendError::Disconnected(message)) => Outcome::Refused(message),
            },
            1..=3 => match self
                .either(ends)
                .send_timeout(message, random_timeout(&mut self.random))
            {
                Ok(()) => Outcome::Delivered,
                Err(SendTimeoutError::Timeout(message)) => Outcome::TimedOut(message),
                Err(SendTimeoutError::Disconnected(message)) => Outcome::Refused(message),
            },
            4..=5 if ends.allow_select => self.select(ends, message),
            6 => {
                let upgraded = ends.main.downgrade().upgrade();
                upgraded.expect("a sender lives").send(message).into()
            }
            _ => ends.main.send(message).into(),
        }
    }

    /// Offers one message on each channel. The loser must come back untouched.
    fn select(&mut self, ends: &Senders, first: Labeled<Message>) -> Outcome {
        self.books.selects += 1;
        let first_id: Id = self.latest;
        let (mut on_main, mut on_side): (Option<Labeled<Message>>, Option<Labeled<Message>>) =
            (Some(first), Some(self.next_message()));
        let select: Select<'_, Result<(), SendError<Message>>> = Select::new()
            .send(&ends.main, &mut on_main, identity)
            .send(&ends.side, &mut on_side, identity);
        let sent: Option<Result<(), SendError<Message>>> = match self.random.bool() {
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
        let tx: &Sender<Message> = self.either(ends);
        let mut send = pin!(tx.send_async(message));
        match cancel_soon(&mut self.random, send.as_mut()).await {
            Some(sent) => sent.into(),
            None if self.random.bool() => Outcome::Cancelled,
            None => send.cancel().map_or(Outcome::Delivered, Outcome::TimedOut),
        }
    }

    /// Records the outcome, and says whether to keep the same ends.
    fn settle(&mut self, outcome: Outcome) -> bool {
        let refused: bool = matches!(outcome, Outcome::Refused(_));
        match outcome {
            Outcome::Delivered => self.books.delivered.record(self.latest),
            Outcome::TimedOut(message) => {
                self.books.timeouts += 1;
                take_back(message, self.latest);
            }
            Outcome::Refused(message) => {
                self.books.disconnects += 1;
                take_back(message, self.latest);
            }
            Outcome::Cancelled => {
                self.books.cancellations += 1;
                // Dropping the future dropped the message, unless it had been delivered.
                if FATES[self.latest.sender].last_unopened.load(Relaxed) != self.latest.serial {
                    self.books.delivered.record(self.latest);
                }
            }
        }
        self.pulse.beat(0);
        switchboard::maybe_rewire(&mut self.random);
        !refused && !switchboard::time_to_move(&mut self.random)
    }
}

fn take_back(message: Labeled<Message>, expected: Id) {
    let id: Id = Message::open(message);
    if id != expected {
        fail(format_args!("{id:?} came back in place of {expected:?}"));
    }
}
