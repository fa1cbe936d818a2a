//! Prints the traces of one protocol's loom models. `scripts/proof` builds and runs it.

#[cfg(loom)]
fn main() -> std::process::ExitCode {
    trace_recorder::record(&std::env::args().skip(1).collect::<Vec<_>>().join(" "))
}

#[cfg(not(loom))]
fn main() -> std::process::ExitCode {
    eprintln!("error: this needs `--cfg loom`; run scripts/proof");
    std::process::ExitCode::FAILURE
}
