//! Searches the whole heap, live and freed, for a secret that should have been wiped.
//!
//! Each scenario has a process to itself, so that what is found is its own. Stacks and registers
//! are left to `checks/copies`.

mod arena;
mod controls;

use std::env;
use std::process::{self, Command, ExitCode};

use scenarios::{PATTERN, Probe, Scenario};

use crate::arena::Arena;
use crate::controls::CONTROLS;

#[global_allocator]
static HEAP: Arena = Arena::new();

/// A child's exit status when it finds the secret. A panic gives another.
const FOUND: i32 = 3;

struct Search;

impl Probe for Search {
    fn mark(&self, _bytes: *mut [u8]) {}

    unsafe fn recognises(&self, bytes: *const [u8]) -> bool {
        let mut window: u64 = 0;
        (0..bytes.len()).any(|index| {
            // SAFETY: the caller vouches for the range. The read is volatile because the optimiser
            // may regard freed memory and padding as having no value; this relies on the machine.
            let byte: u8 = unsafe { bytes.cast::<u8>().add(index).read_volatile() };
            window = window << 8 | u64::from(byte);
            window == u64::from_be_bytes(PATTERN)
        })
    }

    fn checkpoint(&self) {
        // SAFETY: the arena is a static, and no other thread is running at a checkpoint.
        if unsafe { self.recognises(HEAP.used()) } {
            process::exit(FOUND);
        }
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match arguments.as_slice() {
        [flag, name] if flag == "--alone" => run_alone(name),
        [filter] => run_all(filter),
        [] => run_all(""),
        _ => {
            eprintln!("usage: residue [PART OF A SCENARIO'S NAME]");
            ExitCode::FAILURE
        }
    }
}

fn run_alone(name: &str) -> ExitCode {
    if let Some((_, control)) = CONTROLS.iter().find(|control| control.0 == name) {
        control(&Search);
    } else {
        let scenarios: Vec<Scenario> = scenarios::matching(name);
        let exact: Option<&Scenario> = scenarios.iter().find(|scenario| scenario.name == name);
        (exact.expect("no scenario has this name").run)(&Search);
    }
    Search.checkpoint();
    ExitCode::SUCCESS
}

fn run_all(filter: &str) -> ExitCode {
    let scenarios: Vec<Scenario> = scenarios::matching(filter);
    let found: usize = CONTROLS.iter().filter(|c| ends_with(c.0, FOUND)).count();
    let clean: usize = scenarios.iter().filter(|s| ends_with(&s.name, 0)).count();
    println!("residue: {found} of {} controls found", CONTROLS.len());
    println!("residue: {clean} of {} scenarios clean", scenarios.len());
    ExitCode::from(u8::from(found < CONTROLS.len() || clean < scenarios.len()))
}

/// Runs a scenario or control in a child, and reports it unless its status is `expected`.
fn ends_with(name: &str, expected: i32) -> bool {
    let status: Option<i32> = Command::new(env::current_exe().expect("no path to this program"))
        .args(["--alone", name])
        .status()
        .expect("could not start a child")
        .code();
    match status {
        Some(status) if status == expected => return true,
        Some(FOUND) => eprintln!("left a secret on the heap: {name}"),
        Some(0) => eprintln!("control not found: {name}"),
        _ => eprintln!("did not finish: {name}"),
    }
    false
}
