//! A thread that the test can watch and signal.

use std::ffi::c_int;
use std::path::PathBuf;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{fs, mem, ptr};

use crate::support::threads::eventually;

pub struct Watched<R> {
    thread: JoinHandle<R>,
    status: PathBuf,
}

impl<R: Send + 'static> Watched<R> {
    pub fn spawn(work: impl FnOnce() -> R + Send + 'static) -> Self {
        Self::spawn_boxed(Box::new(work))
    }

    fn spawn_boxed(work: Box<dyn FnOnce() -> R + Send>) -> Self {
        let (report, started) = mpsc::channel();
        let thread = thread::spawn(move || {
            report
                .send(fs::canonicalize("/proc/thread-self/status").unwrap())
                .unwrap();
            work()
        });
        Self {
            thread,
            status: started.recv().unwrap(),
        }
    }

    /// Whether the thread sleeps through the next `period` without once being scheduled.
    pub fn sleeps_through(&self, period: Duration) -> bool {
        let before = self.switches_if_asleep();
        thread::sleep(period);
        before.is_some() && before == self.switches_if_asleep()
    }

    fn switches_if_asleep(&self) -> Option<String> {
        let status = fs::read_to_string(&self.status).ok()?;
        let switches = status.lines().filter(|line| line.contains("ctxt_switches"));
        status.contains("State:\tS").then(|| switches.collect())
    }

    /// Waits until the thread has slept undisturbed for `period`; false if it ends instead.
    pub fn falls_asleep_for(&self, period: Duration) -> bool {
        eventually(|| match self.is_finished() {
            true => Some(false),
            false => self.sleeps_through(period).then_some(true),
        })
    }

    /// Runs `handler` on the thread. Without `SA_RESTART`, a system call in progress fails.
    pub fn interrupt(&self, signal: c_int, handler: extern "C" fn(c_int)) {
        use std::os::unix::thread::JoinHandleExt;

        // SAFETY: zeroes are a valid `sigaction`, and the thread's id is valid until it is joined.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = handler as usize;
            assert_eq!(libc::sigaction(signal, &action, ptr::null_mut()), 0);
            libc::pthread_kill(self.thread.as_pthread_t() as libc::pthread_t, signal);
        }
    }

    /// Gives the thread a wake-up that nothing asked for.
    pub fn unpark(&self) {
        self.thread.thread().unpark();
    }

    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn join(self) -> R {
        self.thread.join().unwrap()
    }
}
