//! Times secrsl-prims against the hardware's floor and against its peers, and prints Markdown.
//! `scripts/compare` builds and runs it.

mod allocator;
mod busy;
mod case;
mod cases;
mod contender;
mod idle;
mod interleave;
#[path = "../../../examples/bandwidth/measure/mod.rs"]
#[allow(dead_code, reason = "the bandwidth example uses more of it")]
mod measure;
#[cfg(test)]
mod measure_tests;
mod method;
mod outcome;
mod report;
mod stopwatch;
mod workloads;

use std::error::Error;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use case::{Case, Section};
use measure::machine::Machine;
use outcome::Among;
use report::page::{self, Tables};
use report::{chart, details, headlines, summary};

const PAGE: &str = "performance.md";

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

    /// Seconds to spend on a case in each run; a noisy case gets more, and a steady one less
    #[arg(long, default_value = "2", value_parser = parse_seconds, allow_negative_numbers = true)]
    seconds: Duration,

    /// How many runs to take, one after the other [default: 1, or 3 with --publish]
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..))]
    runs: Option<u8>,

    /// Rewrite the tables in DIR/performance.md, the chart DIR/comparison.svg, and every run's figures in DIR/comparison.tsv
    #[arg(long, value_name = "DIR", conflicts_with = "chart")]
    publish: Option<PathBuf>,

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
    let machine = Machine::detect();
    let mut sections = cases::all(machine.cores.len());
    case::retain(&mut sections, &mut |case| options.selects(&case.name));
    let idle_name = |(wait, _): &idle::Wait| format!("idle/{wait}");
    let mut waits = idle::WAITS.to_vec();
    waits.retain(|wait| options.selects(&idle_name(wait)));

    let names = case::all(&sections).map(|case| case.name.clone());
    let names: Vec<_> = names.chain(waits.iter().map(idle_name)).collect();
    let matches_nothing = |filter: &&String| !names.iter().any(|name| name.contains(*filter));
    if let Some(filter) = options.filters.iter().find(matches_nothing) {
        return Err(format!("no case's name contains `{filter}`; --list prints the names").into());
    }
    if options.list {
        return Ok(writeln!(io::stdout(), "{}", names.join("\n"))?);
    }
    let page = options.publish.as_ref().map(|dir| dir.join(PAGE));
    if let Some(page) = &page {
        // Fail now, and not after the runs.
        page::with_tables(page, &Tables::default())?;
    }
    if machine.parallelism < 2 {
        return Err("the comparison needs two cores, and only one is available".into());
    }
    case::retain(&mut sections, &mut |case| {
        let can_run = case.placement.cores(&machine).is_some();
        if !can_run {
            eprintln!(
                "{:<44} skipped: threads cannot be pinned that way here",
                case.name
            );
        }
        can_run
    });

    workloads::peers::count_cores_before_pinning();
    let runs = options.runs.unwrap_or(if page.is_some() { 3 } else { 1 });
    let mut idle = Vec::new();
    for run in 1..=runs {
        if runs > 1 {
            eprintln!("run {run} of {runs}");
        }
        run_each_case(&mut sections, &machine, options.seconds)?;
        if !waits.is_empty() {
            idle.push(idle::measure(&waits, options.seconds));
        }
        // After every run, so that an interruption loses only the run under way.
        write_files(
            options,
            &sections,
            &idle,
            &conditions(options, &machine, run),
        )?;
    }

    let summary = summary::summary(&sections, &idle, &conditions(options, &machine, runs));
    let details = details::details(&sections);
    Ok(writeln!(io::stdout(), "{details}{}", summary.trim_end())?)
}

fn write_files(
    options: &Options,
    sections: &[Section],
    idle: &[idle::Idle],
    conditions: &str,
) -> Result<(), String> {
    if let Some(path) = &options.chart {
        write(path, &chart::draw(sections, conditions))?;
    }
    let Some(dir) = &options.publish else {
        return Ok(());
    };
    write(&dir.join("comparison.tsv"), &details::every_run(sections))?;
    write(
        &dir.join("comparison.svg"),
        &chart::draw(sections, conditions),
    )?;
    let tables = Tables {
        headlines: headlines::headlines(sections, conditions),
        weak_spots: summary::weak_spots(sections),
        summary: summary::summary(sections, idle, conditions),
    };
    let page = dir.join(PAGE);
    write(&page, &page::with_tables(&page, &tables)?)
}

fn run_each_case(
    sections: &mut [Section],
    machine: &Machine,
    seconds: Duration,
) -> Result<(), String> {
    let rows = sections.iter_mut().flat_map(|section| &mut section.rows);
    for case in rows.flat_map(|row| &mut row.cases) {
        let cores = case
            .placement
            .cores(machine)
            .expect("the others were skipped");
        let outcome = interleave::run(case, cores, seconds)
            .map_err(|mismatch| format!("{}: {mismatch}", case.name))?;
        case.runs.0.push(outcome);
        show_progress(case);
    }
    Ok(())
}

/// Reports a case's latest ratios on standard error.
fn show_progress(case: &Case) {
    let outcome = case.runs.0.last().expect("the case has run");
    let mut line = format!("{:<44}", case.name);
    for (among, lead_in) in [(Among::Target, ""), (Among::Reference, "; for reference,")] {
        if let Some(rival) = outcome.fastest(among) {
            line += &format!("{lead_in} {:.3} × {}", rival.pair.ratio(), rival.times.name);
        }
    }
    eprintln!("{line}");
}

/// A sentence that says how the figures were taken.
fn conditions(options: &Options, machine: &Machine, runs: u8) -> String {
    let runs = match runs {
        1 => "one run".to_owned(),
        _ => format!("the median of {runs} runs in a row"),
    };
    let cases = if options.filters.is_empty() {
        ""
    } else {
        ", of some cases only"
    };
    format!(
        "{}, {} cores: {runs}, at {} s a case{cases}.",
        machine.cpu,
        machine.parallelism,
        options.seconds.as_secs_f64(),
    )
}

fn write(path: &Path, text: &str) -> Result<(), String> {
    fs::write(path, text).map_err(|error| format!("cannot write {}: {error}", path.display()))
}
