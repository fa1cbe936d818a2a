//! A worker that receives, in a random way each time.

use fastrand::Rng;
use futures_lite::{StreamExt, future};
use secrsl_prims::Labeled;
use secrsl_prims::sync::mpmc::{Receiver, Select};
use secrsl_prims::sync::{RecvError, RecvTimeoutError, TryRecvError};

use crate::channels::Which::{self, Main, Side};
use crate::channels::{self, Receivers};
use crate::counts::Counts;
use crate::message::{Id, Message};
use crate::watchdog::{PROGRESS, Progress};
use crate::{CAPACITIES, CONTROL, Fault, SENDERS, cancel_soon, fail, random_timeout};

/// `None` after a timeout or a cancellation.
type Outcome = Option<(Which, Result<Labeled<Message>, RecvError>)>;

pub struct Consumer {
    /// The last serial number from each sender on each current channel. They only rise.
    last_seen: [[u64; SENDERS]; 2],
    random: Rng,
    counts: Counts,
    progress: &'static Progress,
    fault: Option<Fault>,
}

impl Consumer {
    pub fn new(index: usize, random: Rng) -> Self {
        Self {
            last_seen: Default::default(),
            random,
            counts: Counts::default(),
            progress: &PROGRESS[2 * index + 1],
            fault: CONTROL.get().copied().filter(|_| index == 0),
        }
    }

    pub fn run(mut self) -> Counts {
        while let Some(ends) = channels::receivers() {
            loop {
                let outcome: Outcome = self.receive(&ends);
                self.counts.timeouts += u64::from(outcome.is_none());
                if !self.record(&ends, outcome) {
                    break;
                }
            }
        }
        self.counts
    }

    pub async fn run_async(mut self) -> Counts {
        while let Some(ends) = channels::receivers() {
            loop {
                let outcome: Outcome = self.receive_async(&ends).await;
                self.counts.cancellations += u64::from(outcome.is_none());
                if !self.record(&ends, outcome) {
                    break;
                }
            }
            // A task whose calls never wait would keep the others from running.
            tokio::task::yield_now().await;
        }
        self.counts
    }

    fn either(&mut self) -> Which {
        if self.random.u8(..4) == 0 { Side } else { Main }
    }

    fn receive(&mut self, ends: &Receivers) -> Outcome {
        let which = self.either();
        match self.random.u8(..16) {
            0 => match ends[which].try_recv() {
                Err(TryRecvError::Empty) => None,
                received => Some((which, received.or(Err(RecvError)))),
            },
            1..=3 => match ends[which].recv_timeout(random_timeout(&mut self.random)) {
                Err(RecvTimeoutError::Timeout) => None,
                received => Some((which, received.or(Err(RecvError)))),
            },
            4..=6 => {
                self.counts.selects += 1;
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
        let which = self.either();
        let receive = |which: Which| async move { (which, ends[which].recv_async().await) };
        match self.random.u8(..16) {
            0..=3 => cancel_soon(&mut self.random, receive(which)).await,
            4..=7 => {
                self.counts.selects += 1;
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
    fn record(&mut self, ends: &Receivers, outcome: Outcome) -> bool {
        let disconnected = matches!(outcome, Some((_, Err(RecvError))));
        self.counts.disconnects += u64::from(disconnected);
        match (outcome, self.fault) {
            (Some((which, Ok(message))), None) => self.accept(ends, which, Message::open(message)),
            (Some((which, Ok(message))), Some(fault)) => self.commit(fault, ends, which, message),
            (Some((which, Err(RecvError))), _) => expect_drained(&ends[which]),
            (None, _) => {}
        }
        self.progress.note_call(self.counts.received.count);
        let stays = !disconnected && !channels::time_to_move(&mut self.random);
        if !stays {
            self.last_seen = Default::default();
        }
        stays
    }

    fn accept(&mut self, ends: &Receivers, which: Which, id: Id) {
        let last = &mut self.last_seen[which as usize][id.sender];
        if std::mem::replace(last, id.serial) >= id.serial {
            fail(format_args!("{id:?} is doubled or out of order"));
        }
        self.counts.received.record(id);
        let index = CAPACITIES
            .iter()
            .position(|&each| each == ends[which].capacity());
        self.counts.by_capacity[index.expect("a channel keeps its capacity")] += 1;
    }

    /// Mistreats one message as a faulty channel would; `Grow` goes on for ever.
    fn commit(&mut self, fault: Fault, ends: &Receivers, which: Which, message: Labeled<Message>) {
        self.fault = (fault == Fault::Grow).then_some(fault);
        let id: Id = Message::open(match (fault, message) {
            (Fault::Level, Labeled::Public(message)) => Labeled::secret(message),
            (Fault::Level, Labeled::Secret(secret)) => Labeled::Public(secret.declassify()),
            (_, message) => message,
        });
        match fault {
            Fault::Lose => return,
            Fault::Double => self.accept(ends, which, id),
            Fault::Level => {}
            Fault::Redrop => drop(Message::labeled(id)),
            Fault::Undrained => expect_drained(&ends[which]),
            Fault::Hang => loop {
                std::thread::park();
            },
            Fault::Grow => std::mem::forget(std::hint::black_box(vec![0_u8; 1024])),
        }
        self.accept(ends, which, id);
    }
}

fn expect_drained(rx: &Receiver<Labeled<Message>>) {
    if !(rx.is_disconnected() && rx.is_empty()) {
        fail(format_args!(
            "a receive failed before its channel was drained"
        ));
    }
}
