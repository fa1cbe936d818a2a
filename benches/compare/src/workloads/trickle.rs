//! One message every millisecond, so that the receiver spends its life waiting.

use std::thread;
use std::time::Duration;

use secrsl_prims::Level;

use super::SEED;
use crate::measure::slice::Job;
use crate::measure::transfer::{self, Receiving, Sending};

struct Drowsy<Tx>(Tx);

impl<Tx: Sending<u64>> Sending<u64> for Drowsy<Tx> {
    fn put(&mut self, value: u64, level: Level) {
        thread::sleep(Duration::from_millis(1));
        self.0.put(value, level);
    }
}

pub fn jobs((tx, rx): (impl Sending<u64>, impl Receiving<u64>)) -> Vec<Job<()>> {
    transfer::jobs((Drowsy(tx), rx), SEED)
}
