//! Reproduces Table 1 of the SecRSL paper on this machine: the bandwidth of each synchronous
//! channel, and its time as a multiple of the least that the hardware allows. A row for the ring
//! shows what a buffer adds.
//!
//! ```text
//! cargo run --release --example bandwidth -- --help
//! ```

mod measure;
mod options;
mod report;
mod rows;
mod sc;
mod trials;

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use core_affinity::CoreId;

use measure::machine::Machine;
use options::{Options, Waiting};
use report::Report;
use rows::Row;
use trials::{Bench, Figures};

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<(), Box<dyn Error>> {
    if cfg!(debug_assertions) {
        eprintln!("note: this is a debug build; add --release for figures that mean something");
    }
    let machine: Machine = Machine::detect();
    let one_core: bool = machine.parallelism == 1;
    if one_core {
        eprintln!(
            "note: only one core is available, so the channels use `park`, and SC and the floor yield"
        );
    }
    let waiting: Waiting = if one_core {
        Waiting::Park
    } else {
        options.wait
    };
    let cores: &[CoreId] = machine.cores.get(..2).unwrap_or_default();
    let rows: Vec<Row> = rows::all(waiting, one_core);
    let bench: Bench<'_> = Bench { rows: &rows, cores };

    let (mib, figures): (f64, Vec<Figures>) = bench.run(options.trial_bytes(), options.trials)?;
    let report: Report<'_> = Report {
        machine: &machine,
        pinned: !cores.is_empty(),
        waiting,
        mib,
        trials: options.trials,
        rows: figures,
    };
    if options.json {
        writeln!(io::stdout(), "{:#}", report.json())?;
    } else {
        writeln!(io::stdout(), "{report}")?;
    }
    Ok(())
}
