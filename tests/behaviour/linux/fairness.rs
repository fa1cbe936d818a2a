//! Sleeping receivers are served in order.

use secrsl_prims::channel::mpmc;
use secrsl_prims::wait::Wait;

use super::watched::Watched;
use crate::support::payload::{number_of, numbered};
use crate::support::threads::SHORT;

run_on!(waits under [park = Park]: threads_and_selects_receive_in_order_of_arrival);

fn threads_and_selects_receive_in_order_of_arrival<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let receivers = [false, true, false, true, false].map(|selecting| {
        let rx = rx.clone();
        let receiver = Watched::spawn(move || match selecting {
            true => mpmc::Select::new().recv(&rx, Result::unwrap).wait(),
            false => rx.recv().unwrap(),
        });
        assert!(receiver.falls_asleep_for(4 * SHORT));
        receiver
    });
    (0..5).for_each(|n| tx.send(numbered(n)).unwrap());
    assert_eq!(receivers.map(Watched::join).map(number_of), [0, 1, 2, 3, 4]);
}
