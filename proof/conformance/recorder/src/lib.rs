//! Runs the library under loom, and prints what each thread did, in the words of the Coq.
//!
//! Each distinct trace is a line: `protocol and parameters | thread | scenario | event; event`.
//! The thread `start` lists the atomics' first values. Nothing here knows a protocol's steps.
#![cfg(loom)]

mod call;
mod channels;
mod free;
mod locks;
mod log;
mod message;
mod models;
mod mpmc;
mod printer;
mod role;
mod scenarios;
mod search;

use std::process::ExitCode;

use secrsl_prims::wait::{Park, Spin};

/// Runs the models that `request` names, such as `rel_acq Park`.
pub fn record(request: &str) -> ExitCode {
    let models = match request.split_once(' ') {
        Some(("mpmc", part @ ("Park" | "queues"))) => {
            if part == "Park" {
                mpmc::record()
            } else {
                mpmc::queues::record()
            }
            return ExitCode::SUCCESS;
        }
        Some((protocol, "Spin")) => models::of::<Spin>(protocol),
        Some((protocol, "Park")) => models::of::<Park>(protocol),
        _ => None,
    };
    let Some(models) = models else {
        eprintln!(
            "usage: trace-recorder (lock | oneshot | rel_acq | rel_cas | ring) (Spin | Park)\n   \
             or: trace-recorder mpmc (Park | queues)"
        );
        return ExitCode::FAILURE;
    };
    log::start();
    models.iter().for_each(|model| model());
    printer::print_totals(request);
    ExitCode::SUCCESS
}
