//! Tasks that stream messages, as a server's do: each receiver runs until the senders are gone.

use tokio::runtime::Runtime;

use super::checksum::{Checksum, Incoming, Outgoing};
use super::tasks::{self, ReceivingAsync, SendingAsync, Task};
use crate::contender::Contender;

/// `channel` makes a new channel's ends. The senders share the rounds evenly.
pub fn contender<Tx: SendingAsync, Rx: ReceivingAsync>(
    name: &'static str,
    runtime: &'static Runtime,
    channel: impl Fn() -> (Vec<Tx>, Vec<Rx>) + Copy + Send + 'static,
) -> Contender {
    tasks::contender(name, runtime, move |rounds| stream(channel(), rounds))
}

fn stream(
    (txs, rxs): (Vec<impl SendingAsync>, Vec<impl ReceivingAsync>),
    rounds: u64,
) -> Vec<Task> {
    let checksum = Checksum::new(txs.len() + rxs.len());
    let share = rounds / txs.len() as u64;
    let mut tasks: Vec<Task> = Vec::new();
    for mut rx in rxs {
        let checksum = checksum.clone();
        tasks.push(Box::pin(async move {
            let mut incoming = Incoming::default();
            while let Some(message) = rx.take().await {
                incoming.note(message);
            }
            incoming.report(&checksum)
        }));
    }
    for (mut tx, seed) in txs.into_iter().zip(0..) {
        let checksum = checksum.clone();
        tasks.push(Box::pin(async move {
            let mut outgoing = Outgoing::new(seed);
            for _ in 0..share {
                let (value, level) = outgoing.draw();
                tx.put(value, level).await;
            }
            outgoing.report(&checksum)
        }));
    }
    tasks
}

#[cfg(test)]
mod tests {
    use secrsl_prims::Level;
    use secrsl_prims::sync::mpmc;

    use super::*;
    use crate::measure::data::Mismatch;

    /// Drops the messages whose level the function picks.
    struct Lossy(fn(Level) -> bool, mpmc::Sender<u64>);

    impl SendingAsync for Lossy {
        async fn put(&mut self, value: u64, level: Level) {
            if !self.0(level) {
                self.1.put(value, level).await;
            }
        }
    }

    #[test]
    fn a_lost_message_is_caught() {
        let run = |loses| {
            let (tx, rx) = mpmc::bounded(2);
            let ends = (vec![Lossy(loses, tx)], vec![rx; 2]);
            tasks::run_all(&tasks::current_thread(), stream(ends, 3))
        };
        run(|_| false).unwrap();
        let verdict = run(|level| level == Level::Secret);
        assert!(matches!(verdict, Err(Mismatch::Value { .. })));
    }
}
