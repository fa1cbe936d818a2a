//! Polls futures by hand, and records their wake-ups.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// A future that gets a new waker at each poll, so a wake-up through a stale one goes unseen.
pub struct Task<'a, R> {
    future: Pin<Box<dyn Future<Output = R> + Send + 'a>>,
    woken: Arc<Flag>,
}

impl<'a, R> Task<'a, R> {
    pub fn new(future: impl Future<Output = R> + Send + 'a) -> Self {
        Self {
            future: Box::pin(future),
            woken: Arc::default(),
        }
    }

    /// Polls `future` once, which must leave it waiting.
    #[track_caller]
    pub fn waiting(future: impl Future<Output = R> + Send + 'a) -> Self {
        let mut task = Self::new(future);
        assert!(task.poll().is_none(), "the future did not wait");
        task
    }

    pub fn poll(&mut self) -> Option<R> {
        self.woken = Arc::default();
        self.poll_with(&Waker::from(self.woken.clone()))
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Option<R> {
        match self.future.as_mut().poll(&mut Context::from_waker(waker)) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    pub fn is_woken(&self) -> bool {
        self.woken.0.load(SeqCst)
    }

    /// The output of a future that must have been woken and be ready.
    #[track_caller]
    pub fn finish(mut self) -> R {
        assert!(self.is_woken(), "the future was not woken");
        self.poll().expect("the future was not ready")
    }
}

/// A waker that runs `action`.
pub fn waker_that(action: impl Fn() + Send + Sync + 'static) -> Waker {
    struct Action<F>(F);
    impl<F: Fn()> Wake for Action<F> {
        fn wake(self: Arc<Self>) {
            (self.0)();
        }
    }
    Waker::from(Arc::new(Action(action)))
}
