//! The threads of one execution.

use std::any::Any;

use loom::thread::{self, JoinHandle};

use crate::Outcome;

/// What a thread saw, and what it keeps alive until all have finished.
type Exit = (String, Box<dyn Any>);
type Body = Box<dyn FnOnce() -> Exit>;

/// The threads of a model, not yet started.
#[derive(Default)]
pub struct Threads {
    bodies: Vec<Option<Body>>,
    last_step: Option<Box<dyn FnOnce() -> String>>,
}

impl Threads {
    /// No threads yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a thread that drops what it owns as it ends, racing the others.
    pub fn thread<O: Outcome>(self, body: impl FnOnce() -> O + 'static) -> Self {
        self.holding((), move |()| body())
    }

    /// Adds a thread whose `state` outlives every thread.
    ///
    /// Dropping a channel's end wakes its peer, which would make up for a lost wake-up.
    pub fn holding<S: 'static, O: Outcome>(
        mut self,
        mut state: S,
        body: impl FnOnce(&mut S) -> O + 'static,
    ) -> Self {
        let boxed: Body = Box::new(move || (body(&mut state).outcome(), Box::new(state)));
        self.bodies.push(Some(boxed));
        self
    }

    /// Sets a last step, which runs after every thread and adds the last part of the outcome.
    pub fn finally<O: Outcome>(mut self, body: impl FnOnce() -> O + 'static) -> Self {
        self.last_step = Some(Box::new(move || body().outcome()));
        self
    }

    pub(crate) fn threads(&self) -> usize {
        self.bodies.len()
    }

    /// Runs the threads, started in `order`, and lists their outcomes in the order they were added.
    pub(crate) fn run(mut self, order: &[usize]) -> String {
        let mut take = |index: usize| -> Body { self.bodies[index].take().expect("a permutation") };
        let spawned: Vec<(usize, JoinHandle<Exit>)> = order[1..]
            .iter()
            .map(|&index| (index, thread::spawn(take(index))))
            .collect();
        // Loom runs the main thread first, and one thread fewer makes a smaller search.
        let mut exits: Vec<(usize, Exit)> = vec![(order[0], take(order[0])())];
        for (index, handle) in spawned {
            exits.push((index, handle.join().expect("loom passes panics on")));
        }
        exits.sort_by_key(|(index, _)| *index);

        let last: Option<String> = self.last_step.map(|last_step| last_step());
        let parts = exits.iter().map(|(_, (outcome, _))| outcome).chain(&last);
        itertools::join(parts, " | ")
    }
}
