//! Marks secrets as undefined, so that Memcheck reports any branch or address that depends on one.
//!
//! `scripts/taint` runs this under Valgrind.

mod controls;

use std::env;
use std::process::ExitCode;

use crabgrind::memcheck::{self, MemState};
use crabgrind::valgrind;
use scenarios::{Probe, Scenario};

use crate::controls::CONTROLS;

struct Taint;

impl Probe for Taint {
    fn mark(&self, bytes: *mut [u8]) {
        memcheck::mark_memory(bytes.cast_const().cast(), bytes.len(), MemState::Undefined)
            .expect("not running under Memcheck: use scripts/taint");
    }

    unsafe fn recognises(&self, bytes: *const [u8]) -> bool {
        let mut undefined_bits: Vec<u8> = vec![0; bytes.len()];
        memcheck::vbits(bytes.cast(), &mut undefined_bits).expect("the secret is not addressable");
        undefined_bits.iter().all(|&bits| bits != 0)
    }

    fn checkpoint(&self) {}
}

fn main() -> ExitCode {
    let argument: String = env::args().nth(1).unwrap_or_default();
    let passed: bool = if argument == "--controls" {
        run_controls()
    } else {
        run_scenarios(&argument)
    };
    ExitCode::from(u8::from(!passed))
}

fn is_reported(program: &dyn Fn(&dyn Probe)) -> bool {
    let before: usize = valgrind::count_errors();
    program(&Taint);
    valgrind::count_errors() > before
}

fn run_controls() -> bool {
    let missed: usize = CONTROLS
        .iter()
        .filter(|(_, control)| !is_reported(control))
        .inspect(|(name, _)| eprintln!("control not reported: {name}"))
        .count();
    let total: usize = CONTROLS.len();
    println!("taint: {} of {total} controls reported", total - missed);
    missed == 0
}

fn run_scenarios(filter: &str) -> bool {
    let scenarios: Vec<Scenario> = scenarios::matching(filter);
    let reported: usize = scenarios
        .iter()
        .filter(|scenario| is_reported(&scenario.run))
        .inspect(|scenario| eprintln!("reported by Memcheck: {}", scenario.name))
        .count();
    let total: usize = scenarios.len();
    println!("taint: {} of {total} scenarios clean", total - reported);
    reported == 0
}
