//! A thread that the test can stop at any instruction, as a preemption would.

use std::cell::OnceCell;
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use crate::linux::watched::Watched;
use crate::support::threads::eventually;

#[derive(Default)]
struct Gate {
    installed: AtomicBool,
    closed: AtomicBool,
    stopped: AtomicBool,
}

thread_local! {
    static GATE: OnceCell<Arc<Gate>> = const { OnceCell::new() };
}

extern "C" fn stop_at_gate(_: c_int) {
    GATE.with(|gate| {
        let gate = gate.get().unwrap();
        gate.stopped.store(true, SeqCst);
        while gate.closed.load(SeqCst) {
            thread::sleep(Duration::from_micros(20));
        }
        gate.stopped.store(false, SeqCst);
    });
}

fn wait_for(flag: &AtomicBool, value: bool) {
    eventually(|| (flag.load(SeqCst) == value).then_some(()));
}

pub struct Stoppable {
    pub thread: Watched<()>,
    gate: Arc<Gate>,
}

impl Stoppable {
    pub fn spawn(work: impl FnOnce() + Send + 'static) -> Self {
        let gate = Arc::new(Gate::default());
        let its_gate = gate.clone();
        let thread = Watched::spawn(move || {
            GATE.with(|gate| gate.get_or_init(|| its_gate).installed.store(true, SeqCst));
            work();
        });
        wait_for(&gate.installed, true);
        Self { thread, gate }
    }

    /// The thread must not be about to finish.
    pub fn while_stopped<R>(&self, action: impl FnOnce() -> R) -> R {
        self.gate.closed.store(true, SeqCst);
        self.thread.interrupt(libc::SIGUSR2, stop_at_gate);
        wait_for(&self.gate.stopped, true);
        let result = action();
        self.gate.closed.store(false, SeqCst);
        wait_for(&self.gate.stopped, false);
        result
    }
}
