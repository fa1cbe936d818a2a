//! Random calls, polls and drops on `mpmc`, compared step by step with a sequential model.

mod reference;

use std::time::Instant;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestError, TestRunner};
use secrsl_prims::Labeled;
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendTimeoutError, TryRecvError, TrySendError,
};
use secrsl_prims::wait::Park;

use self::reference::{Answer, Flaw, Reference};
use crate::support::channels::{Mpmc, MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender};
use crate::support::payload::{Census, Tracked, level_of, open};
use crate::support::polling::Task;

run_on!(mpmc_apis under [park = Park]: a_rendezvous_agrees_with_the_model, a_buffer_agrees_with_the_model);

#[derive(Clone, Copy, Debug)]
enum Step {
    NewSend,
    NewReceive,
    #[cfg(feature = "stream")]
    NewStream,
    Poll(usize),
    Drop(usize),
    TrySend,
    SendTooLate,
    TryReceive,
    ReceiveTooLate,
    Select,
    CloneEnds,
    Close,
}

/// A plain `match`, because `prop_oneof!` would take most of the time of a debug build's run.
fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = (0..138_u8, 0..64_usize).prop_map(|(roll, future)| match roll {
        0..20 => Step::NewSend,
        20..34 => Step::NewReceive,
        #[cfg(feature = "stream")]
        34..36 => Step::NewStream,
        #[cfg(not(feature = "stream"))]
        34..36 => Step::NewReceive,
        36..106 => Step::Poll(future),
        106..120 => Step::Drop(future),
        120..122 => Step::TrySend,
        122..124 => Step::SendTooLate,
        124..128 => Step::TryReceive,
        128..132 => Step::ReceiveTooLate,
        132..136 => Step::Select,
        136 => Step::CloneEnds,
        _ => Step::Close,
    });
    prop::collection::vec(step, 0..100)
}

fn number(message: Labeled<Tracked<'_>>) -> u64 {
    let (level, tracked) = open(message);
    assert_eq!(level, level_of(tracked.number));
    tracked.number
}

fn received(result: Result<Labeled<Tracked<'_>>, RecvError>) -> Answer {
    result
        .map(number)
        .map_or(Answer::Disconnected, Answer::Received)
}

/// `answer`, for a send of message `id` that gave `message` back.
fn refused(message: Labeled<Tracked<'_>>, id: u64, answer: Answer) -> Answer {
    assert_eq!(number(message), id);
    answer
}

/// The channel and the model, side by side.
struct Run<'a, 'c: 'a, M: MpmcApi> {
    tx: &'a M::Sender<Tracked<'c>>,
    rx: &'a M::Receiver<Tracked<'c>>,
    census: &'c Census,
    model: Reference,
    /// Each future's number, and how the model polls it.
    futures: Vec<(u64, ModelPoll, Task<'a, Answer>)>,
}

type ModelPoll = fn(&mut Reference, u64) -> Answer;

impl<M: MpmcApi> Run<'_, '_, M> {
    /// The channel's answer and the model's, if the step has any.
    fn take(&mut self, step: Step, id: u64) -> Option<(Answer, Answer)> {
        let (tx, rx, model) = (self.tx, self.rx, &mut self.model);
        match step {
            Step::NewSend => {
                let send = tx.send_async(self.census.message(id));
                let answer = async move {
                    send.await.map_or_else(
                        |back| refused(back.0, id, Answer::Disconnected),
                        |()| Answer::Sent,
                    )
                };
                self.futures
                    .push((id, Reference::poll_send, Task::new(answer)));
            }
            Step::NewReceive => {
                self.futures.push((
                    id,
                    Reference::poll_receive,
                    Task::new(async { received(rx.recv_async().await) }),
                ));
            }
            #[cfg(feature = "stream")]
            Step::NewStream => {
                let next = futures::StreamExt::into_future(rx.clone().into_stream());
                let answer = async { received(next.await.0.ok_or(RecvError)) };
                self.futures
                    .push((id, Reference::poll_stream, Task::new(answer)));
            }
            Step::Poll(_) | Step::Drop(_) if self.futures.is_empty() => {}
            Step::Poll(index) => return Some(self.poll(index % self.futures.len())),
            Step::Drop(index) => {
                model.drop_future(self.futures.remove(index % self.futures.len()).0)
            }
            Step::TrySend | Step::SendTooLate => {
                return Some((self.send_at_once(step, id), self.model.try_send(id)));
            }
            Step::TryReceive | Step::ReceiveTooLate | Step::Select => {
                return Some((self.receive_at_once(step), self.model.try_receive()));
            }
            Step::CloneEnds => drop((tx.clone(), rx.clone())),
            Step::Close => {
                rx.close();
                model.close();
            }
        }
        None
    }

    fn poll(&mut self, index: usize) -> (Answer, Answer) {
        let (id, poll_model, task) = &mut self.futures[index];
        let expected = poll_model(&mut self.model, *id);
        let answer = task.poll();
        if answer.is_some() {
            self.futures.remove(index);
        }
        (answer.unwrap_or(Answer::NotYet), expected)
    }

    fn send_at_once(&self, step: Step, id: u64) -> Answer {
        let message = self.census.message(id);
        match step {
            Step::TrySend => match self.tx.try_send(message) {
                Ok(()) => Answer::Sent,
                Err(TrySendError::Full(back)) => refused(back, id, Answer::NotYet),
                Err(TrySendError::Disconnected(back)) => refused(back, id, Answer::Disconnected),
            },
            _ => match self.tx.send_deadline(message, Instant::now()) {
                Ok(()) => Answer::Sent,
                Err(SendTimeoutError::Timeout(back)) => refused(back, id, Answer::NotYet),
                Err(SendTimeoutError::Disconnected(back)) => {
                    refused(back, id, Answer::Disconnected)
                }
            },
        }
    }

    fn receive_at_once(&self, step: Step) -> Answer {
        match step {
            Step::TryReceive => match self.rx.try_recv() {
                Err(TryRecvError::Empty) => Answer::NotYet,
                result => received(result.or(Err(RecvError))),
            },
            Step::ReceiveTooLate => match self.rx.recv_deadline(Instant::now()) {
                Err(RecvTimeoutError::Timeout) => Answer::NotYet,
                result => received(result.or(Err(RecvError))),
            },
            _ => M::select()
                .recv(self.rx, received)
                .try_wait()
                .unwrap_or(Answer::NotYet),
        }
    }
}

fn compare<M: MpmcApi>(
    capacity: Option<usize>,
    steps: Vec<Step>,
    flaw: Option<Flaw>,
) -> Result<(), TestCaseError> {
    let census = &Census::default();
    let (tx, rx) = &M::open(capacity);
    let mut run = Run::<M> {
        tx,
        rx,
        census,
        model: Reference::new(capacity.unwrap_or(usize::MAX), flaw),
        futures: Vec::new(),
    };
    for (id, step) in (0..).zip(steps) {
        if let Some((actual, expected)) = run.take(step, id) {
            prop_assert_eq!(actual, expected, "at step {}", id);
        }
        prop_assert_eq!(rx.len(), run.model.len(), "at step {}", id);
        for (waiting, _, task) in &run.futures {
            prop_assert!(
                task.is_woken() || !run.model.has_woken(*waiting),
                "{} was not woken",
                waiting
            );
        }
    }
    drop(run);
    prop_assert_eq!(census.alive(), rx.len() as isize);
    Ok(())
}

fn search<M: MpmcApi>(
    capacity: Option<usize>,
    flaw: Option<Flaw>,
) -> Result<(), TestError<Vec<Step>>> {
    let config = Config {
        cases: if cfg!(miri) { 2 } else { 2000 },
        rng_algorithm: RngAlgorithm::XorShift,
        rng_seed: RngSeed::Fixed(2021),
        failure_persistence: None,
        ..Config::default()
    };
    TestRunner::new(config).run(&steps(), |steps| {
        // A large buffer starts almost full half of the time, or no run would fill it.
        let filling = if steps.len() % 2 == 0 {
            capacity.unwrap_or(0).saturating_sub(2)
        } else {
            0
        };
        let steps = [vec![Step::TrySend; filling], steps].concat();
        compare::<M>(capacity, steps, flaw)
    })
}

fn a_rendezvous_agrees_with_the_model<M: MpmcApi>() {
    search::<M>(Some(0), None).unwrap();
}

fn a_buffer_agrees_with_the_model<M: MpmcApi>() {
    for &capacity in M::BUFFERS {
        search::<M>(capacity, None).unwrap();
    }
}

#[test]
#[cfg_attr(miri, ignore = "too few cases to find the flaws")]
fn control_each_wrong_model_is_caught() {
    for (capacity, flaw) in [
        (0, Flaw::NewestMessageFirst),
        (0, Flaw::LatecomersJumpTheQueue),
        (0, Flaw::DroppedSendStays),
        (0, Flaw::NobodyIsPassedOver),
        (0, Flaw::PassedOverLosesItsPlace),
        (64, Flaw::NewestMessageFirst),
        (2, Flaw::CloseEmptiesTheBuffer),
    ] {
        let caught = matches!(
            search::<Mpmc<Park>>(Some(capacity), Some(flaw)),
            Err(TestError::Fail(..))
        );
        assert!(caught, "{flaw:?}");
    }
}
