//! A future that a model polls step by step.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use crate::Outcome;

/// Built on std's atomic, which loom does not see, so a wake-up synchronises nothing.
#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// A future with a waker of its own. Dropping the task cancels the future.
pub struct Task {
    future: Pin<Box<dyn Future<Output = String>>>,
    woken: Arc<Woken>,
}

impl Task {
    /// Wraps a future without polling it.
    pub fn new(future: impl Future<Output: Outcome> + 'static) -> Self {
        Self {
            future: Box::pin(async { future.await.outcome() }),
            woken: Arc::default(),
        }
    }

    /// Wraps a future and polls it once, so that it waits.
    #[track_caller]
    pub fn waiting(future: impl Future<Output: Outcome> + 'static) -> Self {
        let mut task: Self = Self::new(future);
        assert_eq!(task.poll(), Poll::Pending);
        task
    }

    /// Polls the future with a new waker, as if it had moved to another task.
    pub fn poll(&mut self) -> Poll<String> {
        self.woken = Arc::default();
        let waker: Waker = Waker::from(self.woken.clone());
        self.future.as_mut().poll(&mut Context::from_waker(&waker))
    }

    /// Polls the future only if its latest waker was woken, as an executor would.
    pub fn poll_if_woken(&mut self) -> Poll<String> {
        if self.woken.0.load(Ordering::Relaxed) {
            self.poll()
        } else {
            Poll::Pending
        }
    }

    /// Polls the future whenever it has been woken, until it is ready. A lost wake-up never ends.
    pub fn finish_once_woken(&mut self) -> String {
        loop {
            match self.poll_if_woken() {
                Poll::Ready(outcome) => return outcome,
                Poll::Pending => loom::thread::yield_now(),
            }
        }
    }

    /// Blocks the thread until the future is ready. A lost wake-up is a deadlock.
    pub fn finish(self) -> String {
        loom::future::block_on(self.future)
    }
}
