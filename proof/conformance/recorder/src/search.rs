//! Has loom run scripts of calls side by side.

use std::sync::Arc;

use itertools::Itertools;
use loom::thread;
use secrsl_prims::access_log::{self, WaitChoices};

use crate::call::{Call, Reply};
use crate::log::{self, Heading};
use crate::role::Location;

/// An end of a channel, or one thread's use of a lock.
pub trait User {
    /// Makes the call, and says what the thread holds afterwards.
    fn call(self: Box<Self>, call: Call) -> (Reply, Holding);

    /// A script skips a call that cannot be made.
    fn can_make(&self, _call: Call) -> bool {
        true
    }

    /// Every script ends by leaving. That may race the other threads, or wait until they are done.
    fn races_to_leave(&self) -> bool {
        true
    }
}

/// `None` once the end has been used up.
pub type Holding = Option<Box<dyn User>>;

/// What each thread calls, and how far to search.
#[derive(Clone, Copy)]
pub struct Scenario {
    pub scripts: &'static [&'static [Call]],
    pub preemptions: usize,
    pub choices: WaitChoices,
}

/// Logs the calls, and returns what is left.
fn perform(role: usize, mut holding: Holding, script: &[Call]) -> Holding {
    log::play(role);
    for &call in script {
        if call == Call::Yield {
            thread::yield_now();
            continue;
        }
        let Some(user) = holding.take_if(|user| user.can_make(call)) else {
            continue;
        };
        log::called(call);
        let reply;
        (reply, holding) = user.call(call);
        log::returned(&reply);
    }
    holding
}

/// The part of a script that races the others, and the part that comes after them all.
fn halves(user: &dyn User, script: &[Call]) -> (Vec<Call>, Vec<Call>) {
    let mut racing = script.to_vec();
    racing.extend((!script.ends_with(&[Call::IntoInner])).then_some(Call::Drop));
    let later = racing.split_off(racing.len() - usize::from(!user.races_to_leave()));
    (racing, later)
}

/// Tries every order of spawning, because loom skips some schedules of any one order.
pub fn explore(
    protocol: &str,
    locations: &[Location],
    scenario: Scenario,
    make: impl Fn() -> Vec<Box<dyn User>> + Send + Sync + 'static,
) {
    log::begin_model(Heading {
        protocol: protocol.into(),
        scenario: format!("{:?}", scenario.scripts),
        locations: locations.into(),
    });
    explore_each_order(scenario, Arc::new(make));
}

fn explore_each_order(scenario: Scenario, make: Arc<dyn Fn() -> Vec<Box<dyn User>> + Send + Sync>) {
    let threads = scenario.scripts.len();
    for order in (0..threads).permutations(threads) {
        let mut search = loom::model::Builder::new();
        search.preemption_bound = Some(scenario.preemptions);
        // Loom takes these from the environment, and passes when it runs out of either.
        search.max_permutations = None;
        search.max_duration = None;
        let make = make.clone();
        search.check(move || {
            access_log::set_wait_choices(scenario.choices);
            execute(make(), scenario.scripts, &order);
            log::end_execution();
        });
    }
}

fn execute(users: Vec<Box<dyn User>>, scripts: &[&[Call]], order: &[usize]) {
    let mut users: Vec<Holding> = users.into_iter().map(Some).collect();
    let mut part = |role: usize| {
        let user = users[role].take().expect("a permutation");
        let (racing, later) = halves(&*user, scripts[role]);
        move || (role, perform(role, Some(user), &racing), later)
    };
    let spawned: Vec<_> = order[1..]
        .iter()
        .map(|&role| thread::spawn(part(role)))
        .collect();
    // Loom runs the main thread first, and one thread fewer makes a smaller search.
    let mut exits = vec![part(order[0])()];
    exits.extend(
        spawned
            .into_iter()
            .map(|thread| thread.join().expect("a panic ends the process")),
    );
    for (role, holding, later) in exits {
        perform(role, holding, &later);
    }
}
