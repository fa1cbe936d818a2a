//! Secrets in futures, polled by hand. Each future is boxed, as a task would be.

use std::future::poll_fn;
use std::hint::black_box;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use adapters::{MpmcApi, MpmcEnd, MpmcReceiver, MpmcSender};
use futures_core::Stream;
use secrsl_prims::Labeled;
use secrsl_prims::channel::{RecvError, SendError};

use crate::payload::{expect_secret, refused};
use crate::stack::on_clean_stack;
use crate::threads::retry;
use crate::{Group, Payload, Probe};

type Task<'a, R> = Pin<Box<dyn Future<Output = R> + 'a>>;
type Sending<'a, T> = Task<'a, Result<(), SendError<T>>>;
type Receiving<'a, T> = Task<'a, Result<Labeled<T>, RecvError>>;
/// What is done with an unpolled send of a secret, and the channel's other end.
type Steps<T, M> = fn(&dyn Probe, &mut Option<Sending<'_, T>>, &<M as MpmcApi>::Receiver<T>);

pub(crate) fn add<T: Payload, M: MpmcApi>(group: &mut Group<'_>) {
    let mut add = |name: &str, run: Steps<T, M>| {
        group.add(&format!("a send future {name}"), move |probe| {
            let (tx, rx) = M::rendezvous();
            let message: Labeled<T> = on_clean_stack(|| T::message(probe));
            let mut send: Option<Sending<'_, T>> =
                Some(on_clean_stack(|| boxed(tx.send_async(message))));
            on_clean_stack(|| run(probe, &mut send, &rx));
            probe.checkpoint();
        });
    };
    add("is dropped unpolled", |_, send, _| *send = None);
    add("is cancelled", |_, send, _| {
        assert!(poll_kept(send).is_pending());
        *send = None;
    });
    add("is cancelled after waking a receiver", |_, send, rx| {
        let mut recv: Receiving<'_, T> = boxed(rx.recv_async());
        assert!(poll(&mut recv).is_pending() && poll_kept(send).is_pending());
        *send = None;
        assert!(poll(&mut recv).is_pending());
    });
    add("is taken from and not polled again", |probe, send, rx| {
        assert!(poll_kept(send).is_pending());
        expect_secret(probe, rx.try_recv().unwrap());
    });
    add("and its receiver outlive their round", |probe, send, rx| {
        let mut recv: Receiving<'_, T> = boxed(rx.recv_async());
        assert!(poll(&mut recv).is_pending() && poll_kept(send).is_pending());
        expect_secret(probe, ready(poll(&mut recv)).unwrap());
        ready(poll_kept(send)).unwrap();
        probe.checkpoint();
    });
    add("outlives a cancelled receiver", |probe, send, rx| {
        let mut recv: Receiving<'_, T> = boxed(rx.recv_async());
        assert!(poll(&mut recv).is_pending() && poll_kept(send).is_pending());
        drop(recv);
        expect_secret(probe, rx.try_recv().unwrap());
    });
    add("feeds a stream that lives on", |probe, send, rx| {
        let mut stream: Box<_> = black_box(Box::new(rx.clone().into_stream()));
        let mut item: Task<'_, Option<Labeled<T>>> = boxed(next(&mut *stream));
        assert!(poll(&mut item).is_pending() && poll_kept(send).is_pending());
        expect_secret(probe, ready(poll(&mut item)).unwrap());
        probe.checkpoint();
    });
    add("outlives its refusal", |probe, send, rx| {
        assert!(poll_kept(send).is_pending());
        rx.close();
        expect_secret(probe, refused(ready(poll_kept(send)).unwrap_err()));
    });
    add("is dropped after the channel closes", |_, send, rx| {
        assert!(poll_kept(send).is_pending());
        rx.close();
        *send = None;
    });
}

fn boxed<'a, R>(future: impl Future<Output = R> + 'a) -> Task<'a, R> {
    black_box(Box::pin(future))
}

fn poll<R>(task: &mut Task<'_, R>) -> Poll<R> {
    task.as_mut().poll(&mut Context::from_waker(Waker::noop()))
}

fn poll_kept<R>(task: &mut Option<Task<'_, R>>) -> Poll<R> {
    poll(task.as_mut().expect("the future was dropped"))
}

#[track_caller]
fn ready<R>(poll: Poll<R>) -> R {
    match poll {
        Poll::Ready(output) => output,
        Poll::Pending => panic!("the future is not ready"),
    }
}

/// Polls a boxed future until it is ready. Wake-ups are for other tests to check.
pub(crate) fn block_on<R>(future: impl Future<Output = R>) -> R {
    let mut task: Task<'_, R> = boxed(future);
    retry(|| match poll(&mut task) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    })
}

pub(crate) fn next<S: Stream + Unpin>(stream: &mut S) -> impl Future<Output = Option<S::Item>> {
    poll_fn(|context| Pin::new(&mut *stream).poll_next(context))
}
