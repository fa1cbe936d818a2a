//! Prints seeded transcripts of calls on `mpmc`'s wait queues, for `queues/replay.ml`.

use std::cell::RefCell;
use std::io::Write;
use std::sync::Arc;
use std::task::Wake;

use secrsl_prims::access_log::{self, Event};
use secrsl_prims::transcript::{Observer, transcript};

const CAPACITIES: [Option<usize>; 7] = [Some(0), Some(1), Some(0), Some(2), Some(1), Some(5), None];
const RUNS: usize = 350;
const CALLS_IN_A_RUN: usize = 100;

// The names of the tasks that have been woken, and a count of the threads.
thread_local!(static WOKEN: RefCell<(Vec<usize>, usize)> = RefCell::default());

struct Task(usize);

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        WOKEN.with_borrow_mut(|(tasks, _)| tasks.push(self.0));
    }
}

const OBSERVER: Observer = Observer {
    waker: |name| Arc::new(Task(name)).into(),
    take_woken: || WOKEN.take(),
};

pub fn record() {
    access_log::listen(|event| {
        if let Event::Wake { .. } = event {
            WOKEN.with_borrow_mut(|(_, threads)| *threads += 1);
        }
    });
    for (seed, capacity) in (0..RUNS as u64).zip(CAPACITIES.into_iter().cycle()) {
        // With one thread there is one execution.
        let mut search = loom::model::Builder::new();
        search.max_branches = usize::from(u16::MAX);
        search.check(move || {
            let mut random = fastrand::Rng::with_seed(seed);
            let lines = transcript(
                capacity,
                CALLS_IN_A_RUN,
                &mut |n| random.usize(..n),
                OBSERVER,
            );
            // The end of a run drops its waiters, which may wake others.
            WOKEN.take();
            let slots = capacity.map_or("unbounded".into(), |slots| slots.to_string());
            let text = format!("capacity {slots} seed {seed}\n{}\n", lines.join("\n"));
            std::io::stdout()
                .write_all(text.as_bytes())
                .expect("the replay reads every line");
        });
    }
}
