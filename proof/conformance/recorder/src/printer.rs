//! Prints each distinct trace once, as a line for the checker.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::io::Write;

/// The protocol with its parameters, the proof's thread, and what it did.
pub type Trace = (String, String, Vec<String>);

// Real thread-locals, which all of a model's threads share.
thread_local! {
    static EXECUTIONS: Cell<usize> = const { Cell::new(0) };
    static PRINTED: RefCell<HashSet<String>> = RefCell::default();
}

pub fn print_execution(scenario: &str, traces: impl Iterator<Item = Trace>) {
    EXECUTIONS.set(EXECUTIONS.get() + 1);
    for (protocol, thread, events) in traces {
        let events = events.join("; ");
        let key = format!("{protocol} {thread} {events}");
        if !PRINTED.with_borrow_mut(|printed| printed.insert(key)) {
            continue;
        }
        let line = format!("{protocol} | {thread} | {scenario} | {events}");
        // The checker stops reading at the first trace that it rejects.
        if writeln!(std::io::stdout(), "{line}").is_err() {
            std::process::exit(1);
        }
    }
}

/// If loom finds a fault, `print_so_far` still prints the traces, for they may show its cause.
pub fn on_panic(print_so_far: fn()) {
    std::panic::set_hook(Box::new(move |panic| {
        print_so_far();
        eprintln!("{panic}");
        std::process::exit(101);
    }));
}

pub fn print_totals(request: &str) {
    let (executions, traces) = (EXECUTIONS.get(), PRINTED.with_borrow(HashSet::len));
    eprintln!("{request}: {executions} executions, {traces} distinct traces");
}
