use secrsl_prims::typestate::Round;
use secrsl_prims::wait::Wait;

#[derive(Clone, Copy, Debug, Default)]
struct Mine;

impl Wait for Mine {}

impl Round for Mine {
    const COUNTER: u64 = 1;
}

fn main() {}
