//! Makes seeded random calls on a real channel, and writes down what each one did. `scripts/proof`
//! replays them on the state machine that is proved, and compares.
//!
//! One thread makes every call. Futures and `try_` calls run as they ship. A thread or a select would
//! block, so this file enqueues its nodes, and polls them later. Those calls put off the rest of their
//! wake-ups until a later `Resume`, so that other calls come between two batches.
//!
//! It exists only under `--cfg secrsl_test_hooks`, and is no part of the API.

use alloc::boxed::Box;
use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;
use core::pin::Pin;
use core::ptr::NonNull;
use core::task::{Poll, Waker};
use core::time::Duration;

use super::buffer::Take;
use super::channel::Channel;
use super::future::{Closing, Operation, Receiving, Role, Sending};
use super::node::{Entry, Kind, QueueId, Selected};
use super::place::{Outcome, Side};
use super::state::{Step, Turns};
use super::waiter::Waiter;
use super::wakeups::{Resume, Wakeups};
use crate::protocol::internal_lock::Retry;
use crate::sys::Deadline;
use crate::sys::model::access_log::Bytes;
use crate::wait::Park;

type Numbers = Channel<usize, Park>;
type NumbersStep<'s, 'a, 'w> = Step<'s, 'a, 'w, usize, Park>;

/// How the caller sees wake-ups.
#[derive(Clone, Copy)]
pub struct Observer {
    /// Makes the waker of the task with this name.
    pub waker: fn(usize) -> Waker,
    /// The tasks that have been woken since it was last called, and how many sleeping threads.
    pub take_woken: fn() -> (Vec<usize>, usize),
}

/// Returns a line for each of `calls` calls: `call | result | the channel afterwards`. It must run in
/// a loom model, and `below(n)` must give a random number below `n`.
pub fn transcript(
    capacity: Option<usize>,
    calls: usize,
    below: &mut dyn FnMut(usize) -> usize,
    observer: Observer,
) -> Vec<String> {
    let channel = Channel::new(capacity);
    let mut driver = Driver {
        channel: &channel,
        waiters: Vec::new(),
        last_name: 0,
        deferred: Deferred::default(),
        observer,
    };
    // Each run favours a few kinds of call, so that queues grow long.
    let favoured: Vec<_> = (0..2 + below(6)).map(|_| below(KINDS_OF_CALL)).collect();
    let closes_at = calls - 1 - below(calls / 4);
    let line = |index| {
        let call = match below(2) {
            _ if index == calls - 1 => driver.drop_last_receiver(),
            _ if index == closes_at => driver.stepping("Close", |step| step.close()),
            0 => driver.call(favoured[below(favoured.len())], below),
            _ => driver.call(below(KINDS_OF_CALL), below),
        };
        format!("{call} | {}", driver.describe())
    };
    (0..calls).map(line).collect()
}

/// Whether a wait node is enqueued, for the traces of nodes.
///
/// # Safety
/// The bytes are those of a node's `entry`, in a channel of `M`s under `Park`.
pub unsafe fn has_entry<M>(entry: Bytes) -> bool {
    // SAFETY: the caller's promise.
    unsafe { (*entry.cast::<Option<Entry<M, Park>>>()).is_some() }
}

/// A call that may be waiting.
trait Waiting {
    fn poll(&mut self, waker: &Waker) -> Poll<Option<usize>>;
    fn cancel(&mut self) -> Option<usize>;
    /// Leaves the mark of a thread that sleeps.
    fn fall_asleep(&self) {}
}

impl<R: Role> Waiting for Pin<Box<Operation<&Numbers, usize, Park, R>>> {
    fn poll(&mut self, waker: &Waker) -> Poll<Option<usize>> {
        self.as_mut().poll(waker)
    }

    fn cancel(&mut self) -> Option<usize> {
        self.as_mut().cancel()
    }
}

struct Streaming;

impl Role for Streaming {
    const QUEUE: QueueId = QueueId::Streams;
}

/// A blocked thread, or one arm of a select. The waiter is dropped first.
struct Blocked<'a> {
    waiter: Box<Waiter<&'a Numbers, usize, Park>>,
    selected: Option<Rc<Selected>>,
}

impl<'a> Blocked<'a> {
    fn new(channel: &'a Numbers, place: Option<usize>, selected: Option<Rc<Selected>>) -> Self {
        let waiter = Box::new(Waiter::new(channel, place));
        Self { waiter, selected }
    }

    /// `step` is on this waiter's channel, and the node is back.
    fn enqueue(&self, step: &mut NumbersStep<'_, '_, '_>) {
        let queue = QueueId::for_thread(self.waiter.with_place(|place| Side::of(place)));
        let kind =
            (self.selected.as_deref()).map_or(Kind::Thread, |it| Kind::Select(NonNull::from(it)));
        let ticket = step.state.new_ticket();
        // SAFETY: the waiter and the `Selected` are on the heap, until our drop takes the node back.
        unsafe { self.waiter.enqueue(step, queue, ticket, kind) }
    }
}

impl Waiting for Blocked<'_> {
    fn poll(&mut self, _: &Waker) -> Poll<Option<usize>> {
        match self.waiter.is_back() {
            true => Poll::Ready(self.cancel()),
            false => Poll::Pending,
        }
    }

    fn cancel(&mut self) -> Option<usize> {
        self.waiter.cancel();
        self.waiter.with_place(Option::take)
    }

    fn fall_asleep(&self) {
        let deadline = Deadline::after(Duration::MAX);
        match &self.selected {
            Some(selected) => selected.wait(&deadline),
            None => _ = self.waiter.wait(&deadline),
        }
    }
}

/// Notes that a batch was unfinished, and leaves it so.
#[derive(Default)]
struct Deferred(Cell<bool>);

impl Resume for Deferred {
    fn resume(&self, _: &mut Wakeups<'_>) {
        self.0.set(true);
    }
}

/// A waiter with its name, and its select if it is part of one.
type Named<'a> = (usize, Box<dyn Waiting + 'a>, Option<Rc<Selected>>);

const KINDS_OF_CALL: usize = 20;

/// Each call that may wait has a number for a name, which is also its message if it sends.
struct Driver<'a> {
    channel: &'a Numbers,
    waiters: Vec<Named<'a>>,
    last_name: usize,
    deferred: Deferred,
    observer: Observer,
}

impl<'a> Driver<'a> {
    fn call(&mut self, kind: usize, below: &mut dyn FnMut(usize) -> usize) -> String {
        self.last_name += 1;
        let name = self.last_name;
        let mut place = (kind % 2 == 0).then_some(name);
        let (side, verb) = (Side::of(&place), ["Send", "Receive"][kind % 2]);
        let chosen = below(self.waiters.len().max(1));
        match kind {
            0 | 1 => {
                _ = self.channel.fast_path(side, &mut place, Take::Spare);
                format!("Fast{verb} {name} | {place:?}")
            }
            2 | 3 => {
                let (turns, how) = [(Turns::Respect, "Respect"), (Turns::Skip, "Skip")][below(2)];
                self.channel.attempt(side, &mut place, turns, || true);
                format!("Try{verb} {name} {how} | {place:?}")
            }
            4 | 5 => format!("Blocking{verb} {name} | {:?}", self.block(place)),
            6 => self.start::<Sending>("Send", place),
            7 => self.start::<Receiving>("Receive", None),
            8 if below(4) == 0 => self.start::<Closing>("Closed", None),
            8 => self.start::<Streaming>("Stream", None),
            9 | 10 => self.register([below(3), below(3)]),
            11..=14 if !self.waiters.is_empty() => self.poll(chosen),
            15 | 16 if !self.waiters.is_empty() => {
                let (name, mut waiter, _) = self.waiters.remove(chosen);
                format!("Cancel {name} | {:?}", waiter.cancel())
            }
            17 if !self.waiters.is_empty() => {
                self.waiters[chosen].1.fall_asleep();
                format!("FallAsleep {} | ()", self.waiters[chosen].0)
            }
            18 if !self.waiters.is_empty() => self.select_elsewhere(chosen),
            _ => self.stepping("Resume", |step| step.dispatch()),
        }
    }

    /// An unbounded channel is resumed at once, because it also frees its chunks then.
    fn wakeups(&self) -> Wakeups<'_> {
        match self.channel.capacity() {
            Some(_) => Wakeups::new(&self.deferred),
            None => Wakeups::new(self.channel),
        }
    }

    fn stepping(&self, call: &str, work: impl FnOnce(&mut NumbersStep<'_, '_, '_>)) -> String {
        let mut wakeups = self.wakeups();
        self.channel.lock(Retry::Soon).step(&mut wakeups, work);
        format!("{call} | ()")
    }

    /// The step of `Channel::block`.
    fn block(&mut self, place: Option<usize>) -> Poll<Option<usize>> {
        let (side, mut thread) = (Side::of(&place), Blocked::new(self.channel, place, None));
        // This makes sure that an unbounded buffer has a chunk.
        self.channel.slow_path(Some(side), Retry::Soon, |_| ());
        self.stepping("", |step| {
            let attempt = |place: &mut _| step.attempt(side, place, Turns::Respect);
            if thread.waiter.with_place(attempt) == Outcome::WouldBlock {
                thread.enqueue(step);
            }
        });
        let result = thread.poll(Waker::noop());
        if result.is_pending() {
            self.waiters.push((self.last_name, Box::new(thread), None));
        }
        result
    }

    /// The steps of `enqueue_all`, for so many sends and receives.
    fn register(&mut self, [sends, receives]: [usize; 2]) -> String {
        let (first, selected) = (self.last_name, Rc::new(Selected::new()));
        self.last_name += sends + receives;
        let arm = |name| {
            let place = (name < first + sends).then_some(name);
            (
                name,
                Blocked::new(self.channel, place, Some(selected.clone())),
            )
        };
        let arms: Vec<_> = (first..self.last_name).map(arm).collect();
        let mut wakeups = Vec::new();
        let mut locked = self.channel.lock(Retry::Soon);
        let must_wait = arms.iter().all(|(_, arm)| {
            let side = arm.waiter.with_place(|place| Side::of(place));
            !self.channel.seems_ready(side) || locked.must_wait_its_turn(side)
        });
        for (_, arm) in arms.iter().filter(|_| must_wait) {
            let mut batch = self.wakeups();
            locked.step(&mut batch, |step| arm.enqueue(step));
            wakeups.push(batch);
        }
        drop(locked);
        drop(wakeups);
        for (name, arm) in arms {
            (self.waiters).push((name, Box::new(arm), Some(selected.clone())));
        }
        format!("Register {first} {sends} {receives} | ()")
    }

    fn start<R: Role + 'a>(&mut self, role: &str, place: Option<usize>) -> String {
        let future = Box::pin(Operation::<_, _, _, R>::new(self.channel, place));
        self.waiters.push((self.last_name, Box::new(future), None));
        format!("Start {role} {}", self.poll(self.waiters.len() - 1))
    }

    fn poll(&mut self, index: usize) -> String {
        let (name, waiter, _) = &mut self.waiters[index];
        let (name, result) = (*name, waiter.poll(&(self.observer.waker)(*name)));
        if result.is_ready() {
            self.waiters.remove(index);
        }
        format!("Poll {name} | {result:?}")
    }

    /// If this waiter is a select, gives it a message on another channel.
    fn select_elsewhere(&self, index: usize) -> String {
        let (name, _, selected) = &self.waiters[index];
        let other = Channel::new(Some(0));
        let arm = Blocked::new(&other, None, selected.clone());
        other.slow_path(None, Retry::Soon, |step| arm.enqueue(step));
        other.attempt(Side::Send, &mut Some(0), Turns::Skip, || true);
        // That wake-up is the other channel's.
        (self.observer.take_woken)();
        format!("SelectElsewhere {name} | ()")
    }

    fn drop_last_receiver(&self) -> String {
        self.channel.remove_end(Side::Receive);
        "DropLastReceiver | ()".into()
    }

    /// Each queue's length and oldest ticket, and whom the latest call woke.
    fn describe(&self) -> String {
        use QueueId::{Closing, Futures, Reserved, Senders, Streams, Threads};
        let (is_unfinished, mut queues) = (self.deferred.0.take(), String::new());
        self.stepping("", |step| {
            for id in [Senders, Threads, Futures, Reserved, Streams, Closing] {
                let queue = step.state.queue(id);
                queues += &format!("{}@{} ", queue.len(), queue.oldest_ticket().unwrap_or(0));
            }
        });
        let (tasks, threads) = (self.observer.take_woken)();
        format!(
            "queues {queues}len {} closed {} tasks {tasks:?} threads {threads} unfinished {is_unfinished}",
            self.channel.len(),
            self.channel.is_closed(),
        )
    }
}
