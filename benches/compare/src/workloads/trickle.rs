//! One message every millisecond, so that the receiver is nearly always waiting.

use std::thread;
use std::time::Duration;

use secrsl_prims::Level;

use super::SEED;
use crate::measure::slice::Job;
use crate::measure::transfer::{self, Receiving, Sending};

struct Paced<Tx>(Tx);

impl<Tx: Sending<u64>> Sending<u64> for Paced<Tx> {
    fn put(&mut self, value: u64, level: Level) {
        thread::sleep(Duration::from_millis(1));
        self.0.put(value, level);
    }
}

pub fn jobs((tx, rx): (impl Sending<u64>, impl Receiving<u64>)) -> Vec<Job<()>> {
    transfer::jobs((Paced(tx), rx), SEED)
}
