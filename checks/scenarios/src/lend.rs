//! Secrets lent by reference. The lender keeps its own on the stack, so the heap should have none.

use std::panic::{self, AssertUnwindSafe};

use secrsl_prims::channel::lend;
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Secret};

use crate::payload::{refused, show};
use crate::threads::staggered;
use crate::{Group, Payload, Probe};

pub(crate) fn add<T: Payload, W: Wait>(group: &mut Group<'_>) {
    for (name, panics) in [("lend delivers", false), ("lend's closure panics", true)] {
        group.add(name, move |probe| {
            let (mut tx, mut rx) = lend::channel_with::<T, W>(W::default());
            let read = |loan: Labeled<&T>| {
                expect_loan(probe, loan);
                if panics {
                    panic::resume_unwind(Box::new(()));
                }
            };
            staggered(
                &mut || tx.send(Labeled::secret(&T::marked(probe))).unwrap(),
                &mut || {
                    let receive = AssertUnwindSafe(|| rx.recv_with(read).unwrap());
                    assert_eq!(panic::catch_unwind(receive).is_err(), panics);
                },
            );
            probe.checkpoint();
        });
    }
    group.add("lend is refused", |probe| {
        let (mut tx, rx) = lend::channel_with::<T, W>(W::default());
        let mut rx: Option<lend::Receiver<T, W>> = Some(rx);
        let mut lender = || {
            let value: T = T::marked(probe);
            let loan: Labeled<&T> = refused(tx.send(Labeled::secret(&value)).unwrap_err());
            expect_loan(probe, loan);
        };
        staggered(&mut lender, &mut || rx = None);
        probe.checkpoint();
    });
}

fn expect_loan<T: Payload>(probe: &dyn Probe, loan: Labeled<&T>) {
    show(&loan);
    let loan: Secret<&T> = loan.into_public().unwrap_err();
    loan.expose().assert_marked(probe);
}
