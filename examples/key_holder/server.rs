//! The service on a loopback socket. Each request is one line, and so is its answer.
//!
//! | request | answer |
//! |---|---|
//! | `sign MESSAGE` | `ok PUBLIC_KEY SIGNATURE` |
//! | `tag SESSION MESSAGE` | `ok PUBLIC_KEY TAG`, an HMAC-SHA-256 under that session's key |
//! | `rotate` | `ok PUBLIC_KEY`, having read the key file again |
//! | anything else, or a failure | `error REASON` |
//!
//! All but a session's name is in hex, and an empty message is left out. Clients are not
//! authenticated: any program on this machine may ask.

use std::io;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::Duration;

use base16ct::lower::encode_string as hex;
use secrsl_prims::sync::watch;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{sleep, timeout};
use tracing::{info, warn};

use crate::Fallible;
use crate::service::{Keys, Service};

const LONGEST_LINE: usize = 64 << 10;
const LONGEST_SESSION_NAME: usize = 64;
/// A client that does not read its answer can hold up a shutdown for this long.
const WRITE_TIMEOUT: Duration = Duration::from_secs(5);
/// A failure to accept, as when files run out, would otherwise repeat at once.
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

#[derive(Clone)]
struct Handler {
    service: Service,
    key_file: PathBuf,
    /// Its sender is dropped at shutdown.
    running: watch::Receiver<()>,
}

/// Serves until a signal comes, and then answers the requests that have begun.
pub async fn serve(service: Service, key_file: PathBuf, port: u16) -> Fallible {
    let mut stop = std::pin::pin!(stop_signal()?);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .await
        .map_err(|error| format!("cannot listen on port {port}: {error}"))?;
    println!("listening on {}", listener.local_addr()?);

    let (keep_running, running) = watch::channel(());
    let handler = Handler {
        service,
        key_file,
        running,
    };
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            () = &mut stop => break,
            accepted = listener.accept() => match accepted {
                Ok((socket, _)) => drop(connections.spawn(handler.clone().converse(socket))),
                Err(error) => {
                    warn!(%error, "cannot accept a client");
                    sleep(ACCEPT_RETRY).await;
                }
            },
            Some(ended) = connections.join_next() => if let Err(error) = ended? {
                warn!(%error, "lost a client");
            },
        }
    }
    info!(clients = connections.len(), "shutting down");
    drop((listener, keep_running));
    connections.join_all().await;
    Ok(())
}

impl Handler {
    async fn converse(mut self, socket: TcpStream) -> io::Result<()> {
        let mut socket = BufReader::new(socket);
        let mut is_overlong = false;
        loop {
            let mut line = Vec::new();
            let mut limited = (&mut socket).take(LONGEST_LINE as u64);
            tokio::select! {
                biased;
                _ = self.running.changed_async() => return Ok(()),
                read = limited.read_until(b'\n', &mut line) => if read? == 0 {
                    return Ok(());
                },
            }
            if line.len() == LONGEST_LINE && !line.ends_with(b"\n") {
                is_overlong = true;
                continue;
            }
            let outcome = if std::mem::take(&mut is_overlong) {
                Err(format!("a request may have at most {LONGEST_LINE} bytes").into())
            } else {
                self.answer(&line).await
            };
            let answer = match outcome {
                Ok(words) => format!("ok {words}\n"),
                Err(reason) => {
                    warn!(%reason, "refused a request");
                    format!("error {reason}\n")
                }
            };
            timeout(WRITE_TIMEOUT, socket.write_all(answer.as_bytes())).await??;
        }
    }

    async fn answer(&self, line: &[u8]) -> Fallible<String> {
        let line = std::str::from_utf8(line).or(Err("a request must be UTF-8"))?;
        let words: Vec<&str> = line.split_ascii_whitespace().collect();
        match words[..] {
            ["sign", ref message @ ..] => {
                let (key, signature) = self.service.sign(decode(message)?).await?;
                Ok(format!("{} {}", hex(&key), hex(&signature)))
            }
            ["tag", session, ..] if session.len() > LONGEST_SESSION_NAME => Err(format!(
                "a session's name may have at most {LONGEST_SESSION_NAME} bytes"
            )
            .into()),
            ["tag", session, ref message @ ..] => {
                let (key, tag) = self.service.tag(session.into(), decode(message)?).await?;
                Ok(format!("{} {}", hex(&key), hex(&tag)))
            }
            ["rotate"] => {
                let (service, path) = (self.service.clone(), self.key_file.clone());
                let rotation = spawn_blocking(move || service.rotate(|| Keys::load(&path)));
                Ok(hex(&rotation.await??))
            }
            _ => Err("expected `sign MESSAGE`, `tag SESSION MESSAGE` or `rotate`".into()),
        }
    }
}

fn decode(words: &[&str]) -> Result<Vec<u8>, &'static str> {
    match words {
        [] => Ok(Vec::new()),
        [digits] => base16ct::mixed::decode_vec(digits).or(Err("a message is pairs of hex digits")),
        _ => Err("a message is one word"),
    }
}

/// Listens for Ctrl-C and `SIGTERM` from the moment that it is called.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut ctrl_c = tokio::signal::windows::ctrl_c()?;
    Ok(async move { _ = ctrl_c.recv().await })
}
