//! Several tasks send requests to one, and each awaits its reply on a channel made for it.

use secrsl_prims::sync;
use tokio::runtime::Runtime;

use super::tasks::{self, Task};
use crate::contender::Contender;
use crate::measure::data::Messages;
use crate::measure::transfer::CONNECTED;

const CLIENTS: u64 = 8;
const CAPACITY: usize = 64;

/// A macro, since the crates have the same calls under different names, and no trait in common.
macro_rules! service {
    ($name:expr, $runtime:expr, $bounded:path, $send:ident, $recv:ident, $oneshot:path) => {
        tasks::contender($name, $runtime, |rounds| {
            #[allow(unused_mut, reason = "only tokio's receiver needs it")]
            let (requests, mut queue) = $bounded(CAPACITY);
            let mut tasks: Vec<Task> = Vec::new();
            for seed in 0..CLIENTS {
                let requests = Clone::clone(&requests);
                tasks.push(Box::pin(async move {
                    let (mut outgoing, mut expected) = (Messages::new(seed), Messages::new(seed));
                    for _ in 0..rounds / CLIENTS {
                        let (tx, rx) = $oneshot();
                        let sent = requests.$send((outgoing.draw::<u64>().0, tx)).await;
                        assert!(sent.is_ok(), "{CONNECTED}");
                        expected.check::<u64>(rx.await.expect(CONNECTED), None)?;
                    }
                    Ok(())
                }));
            }
            tasks.push(Box::pin(async move {
                while let Some((value, tx)) = queue.$recv().await.into_iter().next() {
                    // The client notices a reply that is lost.
                    let _ = tx.send(value);
                }
                Ok(())
            }));
            tasks
        })
    };
}

pub fn ours(runtime: &'static Runtime) -> Contender {
    use sync::{mpmc::bounded, oneshot::channel};
    service!("sync", runtime, bounded, send_async, recv_async, channel)
}

/// tokio sets the target.
pub fn peers(runtime: &'static Runtime) -> Vec<Contender> {
    use crossfire::{mpsc::bounded_async, oneshot::oneshot};
    use tokio::sync::{mpsc, oneshot::channel};

    use super::peers::CROSSFIRE_SINGLE;
    vec![
        service!("tokio", runtime, mpsc::channel, send, recv, channel),
        service!(
            "kanal + tokio's oneshot",
            runtime,
            kanal::bounded_async,
            send,
            recv,
            channel
        )
        .for_reference(),
        service!(
            CROSSFIRE_SINGLE,
            runtime,
            bounded_async,
            send,
            recv,
            oneshot
        )
        .for_reference(),
    ]
}
