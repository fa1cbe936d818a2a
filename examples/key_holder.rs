//! A signing service on tokio, whose Ed25519 key is rotated while it signs for many clients.
//!
//! ```sh
//! openssl rand -hex 32 > signing.key
//! cargo run --features tokio --example key_holder -- --key-file signing.key --port 7070
//! echo "sign 68656c6c6f" | nc -N 127.0.0.1 7070
//! ```
//!
//! With no `--key-file` it opens no socket, and runs a short demonstration instead.
//!
//! | file | job |
//! |---|---|
//! | `service/keys.rs` | reads a key and uses it. It is the only file that calls `expose`, so audit it first |
//! | `service/mod.rs` | passes jobs to worker threads, and rotates the key |
//! | `server.rs` | the sockets, and what a client may ask |
//! | `demo.rs` | the demonstration |
//!
//! `loom-tests/tests/key_holder.rs` checks `service`, and its log, for leaks.

#[path = "key_holder/demo.rs"]
mod demo;
#[path = "key_holder/server.rs"]
mod server;
#[path = "key_holder/service/mod.rs"]
mod service;

use std::error::Error;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{io, thread};

use clap::Parser;
use tokio::runtime::Runtime;

use service::{Keys, Service};

type Fallible<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// Signs messages for clients on this machine, until it is interrupted.
#[derive(Parser)]
struct Options {
    /// A file that holds an Ed25519 seed as 64 hex digits. Without one, runs a demonstration
    #[arg(long)]
    key_file: Option<PathBuf>,
    /// The loopback port to listen on, or 0 for any that is free
    #[arg(long, default_value_t = 0, requires = "key_file")]
    port: u16,
}

fn main() -> ExitCode {
    match run(Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(Options { key_file, port }: Options) -> Fallible {
    let Some(key_file) = key_file else {
        return with_service(demo::keys(0)?, demo::run);
    };
    tracing_subscriber::fmt().with_writer(io::stderr).init();
    let keys = Keys::load(&key_file)?;
    with_service(keys, |service| server::serve(service, key_file, port))?;
    tracing::info!("stopped");
    Ok(())
}

/// Runs `task` with a worker on each core. The workers finish the jobs that it leaves, and the last
/// to end zeroes the keys.
fn with_service<F: Future<Output = Fallible>>(
    keys: Keys,
    task: impl FnOnce(Service) -> F,
) -> Fallible {
    let (service, worker) = Service::new(keys);
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    thread::scope(|scope| {
        for worker in vec![worker; cores] {
            scope.spawn(|| worker.run());
        }
        Runtime::new()?.block_on(task(service))
    })
}
