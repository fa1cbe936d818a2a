//! A worker that receives, in a random way each time.

use std::convert::identity;

use fastrand::Rng;
use futures_lite::future;
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{Receiver, Select};
use secrsl_prims::channel::{RecvError, RecvTimeoutError, TryRecvError};

use crate::books::Books;
use crate::message::{Id, Message};
use crate::switchboard::{self, Receivers};
use crate::watchdog::{PULSES, Pulse};
use crate::{CONTROL, Fault, SENDERS, cancel_soon, fail, random_timeout};

type Received = Result<Labeled<Message>, RecvError>;

pub struct Consumer {
    /// The last serial number from each sender. A sender waits for each message, so they only rise.
    last_seen: [u64; SENDERS],
    random: Rng,
    books: Books,
    pulse: &'static Pulse,
    fault: Option<Fault>,
}

impl Consumer {
    pub fn new(index: usize, random: Rng) -> Self {
        Self {
            last_seen: [0; SENDERS],
            random,
            books: Books::default(),
            pulse: &PULSES[2 * index + 1],
            fault: CONTROL.get().copied().filter(|_| index == 0),
        }
    }

    pub fn run(mut self) -> Books {
        while let Some(ends) = switchboard::receivers() {
            loop {
                let outcome: Option<Received> = self.receive(&ends);
                self.books.timeouts += u64::from(outcome.is_none());
                if !self.settle(outcome) {
                    break;
                }
            }
        }
        self.books
    }

    pub async fn run_async(mut self) -> Books {
        while let Some(ends) = switchboard::receivers() {
            loop {
                let outcome: Option<Received> = self.receive_async(&ends).await;
                self.books.cancellations += u64::from(outcome.is_none());
                if !self.settle(outcome) {
                    break;
                }
            }
            // A task whose calls never wait would keep the others from running.
            tokio::task::yield_now().await;
        }
        self.books
    }

    fn either<'a>(&mut self, ends: &'a Receivers) -> &'a Receiver<Message> {
        if self.random.u8(..4) == 0 {
            &ends.side
        } else {
            &ends.main
        }
    }

    fn receive(&mut self, ends: &Receivers) -> Option<Received> {
        match self.random.u8(..16) {
            0 => match self.either(ends).try_recv() {
                Err(TryRecvError::Empty) => None,
                received => Some(received.or(Err(RecvError))),
            },
            1..=3 => match self
                .either(ends)
                .recv_timeout(random_timeout(&mut self.random))
            {
                Err(RecvTimeoutError::Timeout) => None,
                received => Some(received.or(Err(RecvError))),
            },
            4..=6 => {
                self.books.selects += 1;
                let select: Select<'_, Received> = Select::new()
                    .recv(&ends.main, identity)
                    .recv(&ends.side, identity);
                match self.random.bool() {
                    true => Some(select.wait()),
                    false => select.wait_timeout(random_timeout(&mut self.random)),
                }
            }
            _ => Some(ends.main.recv()),
        }
    }

    async fn receive_async(&mut self, ends: &Receivers) -> Option<Received> {
        match self.random.u8(..8) {
            0..=1 => {
                let rx: &Receiver<Message> = self.either(ends);
                cancel_soon(&mut self.random, rx.recv_async()).await
            }
            2..=3 => {
                self.books.selects += 1;
                Some(future::or(ends.side.recv_async(), ends.main.recv_async()).await)
            }
            _ => Some(ends.main.recv_async().await),
        }
    }

    /// Records the outcome, and says whether to keep the same ends.
    fn settle(&mut self, outcome: Option<Received>) -> bool {
        let disconnected: bool = matches!(outcome, Some(Err(RecvError)));
        self.books.disconnects += u64::from(disconnected);
        if let Some(Ok(message)) = outcome {
            match self.fault {
                None => self.accept(Message::open(message)),
                Some(fault) => self.commit(fault, message),
            }
        }
        self.pulse.beat(self.books.received.count);
        !disconnected && !switchboard::time_to_move(&mut self.random)
    }

    fn accept(&mut self, id: Id) {
        if std::mem::replace(&mut self.last_seen[id.sender], id.serial) >= id.serial {
            fail(format_args!("{id:?} is doubled or out of order"));
        }
        self.books.received.record(id);
    }

    /// Mistreats one message as a faulty channel would; `Grow` goes on for ever.
    fn commit(&mut self, fault: Fault, message: Labeled<Message>) {
        self.fault = (fault == Fault::Grow).then_some(fault);
        let id: Id = Message::open(match (fault, message) {
            (Fault::Level, Labeled::Public(message)) => Labeled::secret(message),
            (Fault::Level, Labeled::Secret(secret)) => Labeled::Public(secret.declassify()),
            (_, message) => message,
        });
        match fault {
            Fault::Lose => return,
            Fault::Double => self.accept(id),
            Fault::Level => {}
            Fault::Redrop => drop(Message::labeled(id)),
            Fault::Hang => loop {
                std::thread::park();
            },
            Fault::Grow => std::mem::forget(std::hint::black_box(vec![0_u8; 64])),
        }
        self.accept(id);
    }
}
