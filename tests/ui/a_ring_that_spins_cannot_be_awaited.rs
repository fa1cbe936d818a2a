use secrsl_prims::channel::ring::Receiver;
use secrsl_prims::wait::Spin;

// Its sender does not look for a waker.
async fn receive(mut rx: Receiver<'_, u8, 1, Spin>) {
    let _ = rx.recv_async().await;
}

fn main() {}
