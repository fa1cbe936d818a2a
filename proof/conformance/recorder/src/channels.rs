//! Makes each call on each channel's ends, through the public API.

use secrsl_prims::channel::{SendError, lend, oneshot, rel_acq, rel_cas, ring};
use secrsl_prims::typestate::{self, Zero};
use secrsl_prims::wait::{Park, Wait};

use crate::call::{A_WHILE, Call, Call::*, Outcome, Reply, give, poll};
use crate::log;
use crate::message::{self, Loan, Payload};
use crate::search::{Holding, User};

pub fn ends((sender, receiver): (impl User + 'static, impl User + 'static)) -> Vec<Box<dyn User>> {
    vec![Box::new(sender), Box::new(receiver)]
}

fn holding(end: impl User + 'static) -> Holding {
    Some(Box::new(end))
}

/// Says how `$end` makes each call. Every end can be asked about its peer and dropped. An arm that
/// uses the end up returns for itself.
macro_rules! user {
    ([$($generics:tt)*] $type:ty, $end:ident { $($call:pat => $reply:expr,)* }) => {
        impl<$($generics)*> User for $type {
            #[allow(unused_mut, reason = "only some ends have calls that borrow them")]
            fn call(self: Box<Self>, call: Call) -> (Reply, Holding) {
                let mut $end = self;
                let reply = match call {
                    $($call => $reply,)*
                    IsDisconnected => $end.is_disconnected().into(),
                    Drop => return (Reply::dropping($end), None),
                    _ => panic!("this end has no {call:?}"),
                };
                (reply, Some($end))
            }
        }
    };
}

user!([P: Payload, W: Wait] oneshot::Sender<P, W>, end {
    Send(level) => return (end.send(give(level)).into(), None),
});

user!([P: Payload, W: Wait] oneshot::Receiver<P, W>, end {
    Recv => return (end.recv().into(), None),
    TryRecv => end.try_recv().into(),
    RecvUntil => end.recv_timeout(A_WHILE).into(),
    Poll => poll(&mut *end),
});

user!([P: Payload, W: Wait] rel_acq::Sender<P, W>, end {
    Send(level) => end.send(give(level)).into(),
});

user!([P: Payload, W: Wait] rel_acq::Receiver<P, W>, end {
    Recv => end.recv().into(),
    TryRecv => end.try_recv().into(),
    RecvUntil => end.recv_timeout(A_WHILE).into(),
});

user!([P: Payload, W: Wait] rel_cas::Sender<P, W>, end {
    Send(level) => end.send(give(level)).into(),
    SendUntil(level) => end.send_timeout(give(level), A_WHILE).into(),
});

user!([P: Payload, W: Wait] rel_cas::Receiver<P, W>, end {
    Recv => end.recv().into(),
    TryRecv => end.try_recv().into(),
    RecvUntil => end.recv_timeout(A_WHILE).into(),
});

user!([W: Wait] lend::Sender<u8, W>, end {
    Send(level) => end.send(give::<Loan>(level)).into(),
});

user!([W: Wait] lend::Receiver<u8, W>, end {
    Recv => end.recv_with(|loan| {
        let level = loan.level();
        Reply(Outcome::Done, Some((level, message::address(loan.declassify()))))
    }).into(),
});

user!([P: Payload, W: Wait] typestate::Sender<P, Zero, W>, end {
    Send(level) => return next_round(end.send(give(level))),
    Post(level) => return (Reply::DONE, holding(end.post(give(level)))),
});

user!([P: Payload, W: Wait] typestate::Recver<P, Zero, W>, end {
    Recv => return match end.recv() {
        Ok((message, next)) => (message.into(), holding(next.into_dynamic())),
        Err(error) => {
            // It has dropped the end too.
            log::split(&error.into(), Drop, "WriteNumber Unread");
            (Reply::DONE, None)
        }
    },
});

impl<P: Payload, W: Wait> User for typestate::Pending<P, Zero, W> {
    fn call(self: Box<Self>, call: Call) -> (Reply, Holding) {
        match call {
            Call::Wait => next_round((*self).wait()),
            Drop => (Reply::dropping(self), None),
            _ => panic!("a pending send has no {call:?}"),
        }
    }
}

/// Each round has a type of its own, so later rounds go by `rel_acq`'s end.
fn next_round<P: Payload, N: typestate::Round, W: Wait>(
    sent: Result<typestate::Sender<P, N, W>, SendError<P>>,
) -> (Reply, Holding) {
    match sent {
        Ok(next) => (Reply::DONE, holding(next.into_dynamic())),
        Err(error) => (error.into(), None),
    }
}

user!([P: Payload, const N: usize, W: Wait] ring::Sender<'static, P, N, W>, end {
    Send(level) => end.send(give(level)).into(),
    TrySend(level) => end.try_send(give(level)).into(),
    SendUntil(level) => end.send_timeout(give(level), A_WHILE).into(),
    Len => end.len().into(),
});

user!([P: Payload, const N: usize, W: Wait] ring::Receiver<'static, P, N, W>, end {
    Recv => end.recv().into(),
    TryRecv => end.try_recv().into(),
    RecvUntil => end.recv_timeout(A_WHILE).into(),
    Len => end.len().into(),
    Poll => {
        let end = (&mut *end as &mut dyn std::any::Any).downcast_mut::<ring::Receiver<P, N, Park>>();
        poll(&mut end.expect("only `Park` has `recv_async`").recv_async())
    },
});
