//! A worker that receives, in a random way each time.

use fastrand::Rng;
use futures_lite::{StreamExt, future};
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{Receiver, Select};
use secrsl_prims::channel::{RecvError, RecvTimeoutError, TryRecvError};

use crate::books::Books;
use crate::message::{Id, Message};
use crate::switchboard::Lane::{self, Main, Side};
use crate::switchboard::{self, Receivers};
use crate::watchdog::{PULSES, Pulse};
use crate::{CAPACITIES, CONTROL, Fault, SENDERS, cancel_soon, fail, random_timeout};

/// `None` after a timeout or a cancellation.
type Outcome = Option<(Lane, Result<Labeled<Message>, RecvError>)>;

pub struct Consumer {
    /// The last serial number from each sender on each current channel. They only rise.
    last_seen: [[u64; SENDERS]; 2],
    random: Rng,
    books: Books,
    pulse: &'static Pulse,
    fault: Option<Fault>,
}

impl Consumer {
    pub fn new(index: usize, random: Rng) -> Self {
        Self {
            last_seen: Default::default(),
            random,
            books: Books::default(),
            pulse: &PULSES[2 * index + 1],
            fault: CONTROL.get().copied().filter(|_| index == 0),
        }
    }

    pub fn run(mut self) -> Books {
        while let Some(ends) = switchboard::receivers() {
            loop {
                let outcome: Outcome = self.receive(&ends);
                self.books.timeouts += u64::from(outcome.is_none());
                if !self.settle(&ends, outcome) {
                    break;
                }
            }
        }
        self.books
    }

    pub async fn run_async(mut self) -> Books {
        while let Some(ends) = switchboard::receivers() {
            loop {
                let outcome: Outcome = self.receive_async(&ends).await;
                self.books.cancellations += u64::from(outcome.is_none());
                if !self.settle(&ends, outcome) {
                    break;
                }
            }
            // A task whose calls never wait would keep the others from running.
            tokio::task::yield_now().await;
        }
        self.books
    }

    fn either(&mut self) -> Lane {
        if self.random.u8(..4) == 0 { Side } else { Main }
    }

    fn receive(&mut self, ends: &Receivers) -> Outcome {
        let lane = self.either();
        match self.random.u8(..16) {
            0 => match ends[lane].try_recv() {
                Err(TryRecvError::Empty) => None,
                received => Some((lane, received.or(Err(RecvError)))),
            },
            1..=3 => match ends[lane].recv_timeout(random_timeout(&mut self.random)) {
                Err(RecvTimeoutError::Timeout) => None,
                received => Some((lane, received.or(Err(RecvError)))),
            },
            4..=6 if ends.allow_select => {
                self.books.selects += 1;
                let select = Select::new()
                    .recv(&ends[Main], |received| (Main, received))
                    .recv(&ends[Side], |received| (Side, received));
                match self.random.bool() {
                    true => Some(select.wait()),
                    false => select.wait_timeout(random_timeout(&mut self.random)),
                }
            }
            _ => Some((Main, ends[Main].recv())),
        }
    }

    async fn receive_async(&mut self, ends: &Receivers) -> Outcome {
        let lane = self.either();
        let receive = |lane: Lane| async move { (lane, ends[lane].recv_async().await) };
        match self.random.u8(..16) {
            0..=3 => cancel_soon(&mut self.random, receive(lane)).await,
            4..=7 => {
                self.books.selects += 1;
                Some(future::or(receive(Side), receive(Main)).await)
            }
            8 => {
                let next = ends[Main].clone().into_stream().next().await;
                Some((Main, next.ok_or(RecvError)))
            }
            _ => Some(receive(Main).await),
        }
    }

    /// Records the outcome, and says whether to keep the same ends.
    fn settle(&mut self, ends: &Receivers, outcome: Outcome) -> bool {
        let disconnected = matches!(outcome, Some((_, Err(RecvError))));
        self.books.disconnects += u64::from(disconnected);
        match (outcome, self.fault) {
            (Some((lane, Ok(message))), None) => self.accept(ends, lane, Message::open(message)),
            (Some((lane, Ok(message))), Some(fault)) => self.commit(fault, ends, lane, message),
            (Some((lane, Err(RecvError))), _) => expect_drained(&ends[lane]),
            (None, _) => {}
        }
        self.pulse.beat(self.books.received.count);
        let stays = !disconnected && !switchboard::time_to_move(&mut self.random);
        if !stays {
            self.last_seen = Default::default();
        }
        stays
    }

    fn accept(&mut self, ends: &Receivers, lane: Lane, id: Id) {
        let last = &mut self.last_seen[lane as usize][id.sender];
        if std::mem::replace(last, id.serial) >= id.serial {
            fail(format_args!("{id:?} is doubled or out of order"));
        }
        self.books.received.record(id);
        let index = CAPACITIES.binary_search(&ends[lane].capacity());
        self.books.by_capacity[index.expect("a channel keeps its capacity")] += 1;
    }

    /// Mistreats one message as a faulty channel would; `Grow` goes on for ever.
    fn commit(&mut self, fault: Fault, ends: &Receivers, lane: Lane, message: Labeled<Message>) {
        self.fault = (fault == Fault::Grow).then_some(fault);
        let id: Id = Message::open(match (fault, message) {
            (Fault::Level, Labeled::Public(message)) => Labeled::secret(message),
            (Fault::Level, Labeled::Secret(secret)) => Labeled::Public(secret.declassify()),
            (_, message) => message,
        });
        match fault {
            Fault::Lose => return,
            Fault::Double => self.accept(ends, lane, id),
            Fault::Level => {}
            Fault::Redrop => drop(Message::labeled(id)),
            Fault::Undrained => expect_drained(&ends[lane]),
            Fault::Hang => loop {
                std::thread::park();
            },
            Fault::Grow => std::mem::forget(std::hint::black_box(vec![0_u8; 64])),
        }
        self.accept(ends, lane, id);
    }
}

fn expect_drained(rx: &Receiver<Message>) {
    if !(rx.is_disconnected() && rx.is_empty()) {
        fail(format_args!(
            "a receive failed before its channel was drained"
        ));
    }
}
