//! An interrupt handler passes public and secret readings to an embassy task, with no heap.
//!
//! The task checks their order and levels, and then searches the ring's memory for the secrets.
//! `scripts/firmware` runs it under QEMU, on a Cortex-M0 and on a Cortex-M4.

#![no_std]
#![no_main]

mod search;
mod sensor;

use cortex_m_semihosting::{debug, hprintln};
use embassy_executor::Spawner;
use panic_semihosting as _;
use secrsl_prims::channel::ring::Ring;

use search::copies_in;
use sensor::{Reading, SECRET_MARK};

const SLOTS: usize = 5;
const RECEIVED: u32 = 300;
/// The sensor sends these too, and the task leaves them in the ring. One is secret.
const ABANDONED: u32 = 3;

static READINGS: Ring<Reading, SLOTS> = Ring::new();

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    let (tx, mut rx) = READINGS.split().expect("nothing else splits the ring");
    sensor::start(tx, RECEIVED + ABANDONED);

    let mut sleeps = 0;
    for number in 0..RECEIVED {
        sleeps += u32::from(rx.is_empty());
        let reading = rx.recv_async().await.expect("the sensor has more to send");
        let expected = sensor::measure(number);
        assert!(reading.level() == expected.level(), "wrong level");
        // Only a test may compare secrets like this.
        assert!(reading.declassify() == expected.declassify(), "wrong value");
    }
    assert!(sleeps > 0, "the handler never had to wake the task");
    hprintln!("{} readings arrived in order, each at its level", RECEIVED);

    while !rx.is_disconnected() {
        cortex_m::asm::wfi();
    }
    let secrets = || copies_in(&READINGS, &SECRET_MARK);
    assert!(secrets() == 1, "only the unread secret should be there");
    if cfg!(feature = "control") {
        core::mem::forget(rx);
    } else {
        drop(rx);
    }
    assert!(secrets() == 0, "a secret is left in the ring");
    hprintln!(
        "no secret is left in the ring's {} bytes",
        size_of_val(&READINGS)
    );
    debug::exit(debug::EXIT_SUCCESS);
}
