//! The service, apart from its sockets: tasks queue jobs, and threads do them with the current keys.

pub mod keys;

use std::error::Error;
use std::{fmt, io};

use base16ct::HexDisplay;
use secrsl_prims::sync::{mpmc, oneshot, watch};

pub use keys::Keys;
use keys::{PublicKey, Signature, Tag};

/// Beyond this many waiting jobs, a client waits its turn to queue one.
const QUEUED_JOBS: usize = 64;

/// Each answer names the key that made it, since that may have been replaced by the time it arrives.
#[derive(Debug)]
pub enum Job {
    Sign {
        message: Vec<u8>,
        reply: oneshot::Sender<(PublicKey, Signature)>,
    },
    Tag {
        session: String,
        message: Vec<u8>,
        reply: oneshot::Sender<(PublicKey, Tag)>,
    },
}

/// A client's handle. Dropping the last one shuts the service down.
#[derive(Clone)]
pub struct Service {
    jobs: mpmc::Sender<Job>,
    keys: watch::Sender<Keys>,
}

/// Does the jobs. Run a clone on each of as many threads as you like.
#[derive(Clone)]
pub struct Worker {
    jobs: mpmc::Receiver<Job>,
    keys: watch::Receiver<Keys>,
}

/// No worker is left to do a job.
#[derive(Debug)]
pub struct Stopped;

impl Service {
    pub fn new(keys: Keys) -> (Self, Worker) {
        let (job_tx, job_rx) = mpmc::bounded(QUEUED_JOBS);
        let (key_tx, key_rx) = watch::channel(keys);
        let service = Self {
            jobs: job_tx,
            keys: key_tx,
        };
        let worker = Worker {
            jobs: job_rx,
            keys: key_rx,
        };
        (service, worker)
    }

    pub async fn sign(&self, message: Vec<u8>) -> Result<(PublicKey, Signature), Stopped> {
        self.ask(|reply| Job::Sign { message, reply }).await
    }

    pub async fn tag(
        &self,
        session: String,
        message: Vec<u8>,
    ) -> Result<(PublicKey, Tag), Stopped> {
        self.ask(|reply| Job::Tag {
            session,
            message,
            reply,
        })
        .await
    }

    /// Switches to the keys that `load` gives, or keeps the old ones if it fails. A job that has
    /// begun finishes with the old keys, which are zeroed when the last such job ends.
    pub fn rotate(&self, load: impl Fn() -> io::Result<Keys>) -> io::Result<PublicKey> {
        loop {
            let old = self.keys.borrow();
            let new = load()?;
            let public = new.public;
            // If another rotation came between, it may have read a newer file, so read it again.
            if self.keys.replace_if(&old, new).is_ok() {
                tracing::info!(key = %format_args!("{:x}", HexDisplay(&public)), "rotated");
                return Ok(public);
            }
        }
    }

    async fn ask<T>(&self, job: impl FnOnce(oneshot::Sender<T>) -> Job) -> Result<T, Stopped> {
        let (reply, answer) = oneshot::channel();
        self.jobs.send_async(job(reply)).await.or(Err(Stopped))?;
        answer.await.or(Err(Stopped))
    }
}

impl Worker {
    /// Returns once every [`Service`] is dropped, and the queue is empty.
    pub fn run(self) {
        while let Ok(job) = self.jobs.recv() {
            let keys = self.keys.borrow();
            // A send fails if its client has gone, which is no reason to stop.
            match job {
                Job::Sign { message, reply } => {
                    tracing::info!(bytes = message.len(), "signing");
                    _ = reply.send((keys.public, keys.sign(&message)));
                }
                Job::Tag {
                    session,
                    message,
                    reply,
                } => {
                    tracing::info!(session, bytes = message.len(), "tagging");
                    _ = reply.send((keys.public, keys.tag(&session, &message)));
                }
            }
        }
    }
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the service has stopped")
    }
}

impl Error for Stopped {}
