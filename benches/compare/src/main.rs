//! Times secrsl-prims against the hardware's floor and against its peers, and prints Markdown.
//! `scripts/compare` builds and runs it.

mod busy;
mod case;
mod cases;
mod chart;
mod contender;
mod idle;
#[path = "../../../examples/bandwidth/measure/mod.rs"]
#[allow(dead_code, reason = "the bandwidth example uses more of it")]
mod measure;
mod method;
mod report;
mod stopwatch;
mod workloads;

use std::error::Error;
use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use case::{Case, Outcome};
use measure::machine::Machine;
use report::{Measured, Score};

/// Times secrsl-prims against the hardware's floor and against its peers, and prints Markdown.
///
/// It fails if a message arrives wrong. A missed target is reported, but is no failure.
#[derive(Parser)]
#[command(name = "compare", bin_name = "scripts/compare")]
struct Options {
    /// Run only the cases whose name contains one of these, such as `floor/`, `mpmc/4+4` or `/pinned`
    filters: Vec<String>,

    /// Print the names of the cases instead of running them
    #[arg(long)]
    list: bool,

    /// Seconds to spend on each case; a payload size gets a third of it
    #[arg(long, default_value = "2", value_parser = parse_seconds, allow_negative_numbers = true)]
    seconds: Duration,

    /// Also draw the comparisons with other crates, as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

impl Options {
    fn selects(&self, name: &str) -> bool {
        self.filters.is_empty()
            || self
                .filters
                .iter()
                .any(|filter: &String| name.contains(filter))
    }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds: &f64| (0.001..=600.0).contains(seconds))
        .map(Duration::from_secs_f64)
        .ok_or("expected a number from 0.001 to 600")
}

fn main() -> ExitCode {
    let Err(error) = run(&Options::parse()) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

fn run(options: &Options) -> Result<(), Box<dyn Error>> {
    let machine: Machine = Machine::detect();
    let (mut targets, mut sweep): (Vec<Case>, Vec<Case>) = (
        cases::with_targets(machine.cores.len()),
        cases::payload_sweep(),
    );
    targets.retain(|case: &Case| options.selects(&case.name()));
    sweep.retain(|case: &Case| options.selects(&case.name()));
    let idle_name = |wait: &str| -> String { format!("idle/{wait}") };
    let waits: Vec<idle::Wait> = idle::WAITS
        .into_iter()
        .filter(|(wait, _)| options.selects(&idle_name(wait)))
        .collect();

    let names: Vec<String> = targets
        .iter()
        .chain(&sweep)
        .map(Case::name)
        .chain(waits.iter().map(|(wait, _)| idle_name(wait)))
        .collect();
    if let Some(filter) = options
        .filters
        .iter()
        .find(|filter| !names.iter().any(|name: &String| name.contains(*filter)))
    {
        return Err(format!("no case's name contains `{filter}`; --list prints the names").into());
    }
    if options.list {
        return Ok(writeln!(io::stdout(), "{}", names.join("\n"))?);
    }
    if machine.parallelism < 2 {
        return Err("the comparison needs two cores, and only one is available".into());
    }

    workloads::peers::let_kanal_count_cores();
    let targets: Vec<Measured<'_>> = measure_all(&targets, &machine, options.seconds)?;
    let sweep: Vec<Measured<'_>> = measure_all(&sweep, &machine, options.seconds / 3)?;

    let hardware: String = format!("{}, {} cores", machine.cpu, machine.parallelism);
    let mut score: Score = Score::default();
    let mut text: String = format!("Measured on {hardware}.\n\n");
    text += &report::targets(&targets, &mut score);
    text += &report::rounds(&targets);
    text += &report::sweep(&sweep);
    if !waits.is_empty() {
        text += &report::idle(
            &idle::measure(&waits, options.seconds),
            idle::spinning_control(options.seconds / 10),
            &mut score,
        );
    }
    writeln!(
        io::stdout(),
        "{text}{} of {} targets hold.",
        score.held,
        score.judged
    )?;

    if let Some(path) = &options.chart {
        fs::write(path, chart::draw(&targets, &hardware))
            .map_err(|error: io::Error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(())
}

/// Reports each ratio on standard error as it comes.
fn measure_all<'a>(
    cases: &'a [Case],
    machine: &Machine,
    budget: Duration,
) -> Result<Vec<Measured<'a>>, String> {
    let mut results: Vec<Measured<'a>> = Vec::new();
    for case in cases {
        let name: String = case.name();
        let Some(cores) = case.placement.cores(machine) else {
            eprintln!("{name:<36} skipped: threads cannot be pinned that way here");
            continue;
        };
        let outcome: Outcome = case
            .measure(cores, budget)
            .map_err(|mismatch| format!("{name}: {mismatch}"))?;
        eprintln!(
            "{name:<36} {:.3} × {}",
            outcome.ratio(),
            outcome.fastest_rival().name
        );
        results.push((case, outcome));
    }
    Ok(results)
}
