use secrsl_prims::channel::lend::Receiver;

fn returned(rx: &mut Receiver<[u8]>) {
    let _loan = rx.recv_with(|loan| loan);
}

fn stored(rx: &mut Receiver<[u8]>) {
    let mut kept = None;
    let _ = rx.recv_with(|loan| kept = Some(loan));
}

fn main() {}
