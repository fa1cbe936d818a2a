use secrsl_prims::channel::{lend, mpmc, oneshot, rel_acq, rel_cas};
use secrsl_prims::lock::{MixedGuard, PublicGuard, SecretGuard, SpinLockGuard};
use secrsl_prims::typestate::{self, Zero};

type Long = &'static u8;

fn oneshot_sender<'a>(end: oneshot::Sender<Long>) -> oneshot::Sender<&'a u8> {
    end
}

fn oneshot_receiver<'a>(end: oneshot::Receiver<Long>) -> oneshot::Receiver<&'a u8> {
    end
}

fn rel_acq_sender<'a>(end: rel_acq::Sender<Long>) -> rel_acq::Sender<&'a u8> {
    end
}

fn rel_acq_receiver<'a>(end: rel_acq::Receiver<Long>) -> rel_acq::Receiver<&'a u8> {
    end
}

fn rel_cas_sender<'a>(end: rel_cas::Sender<Long>) -> rel_cas::Sender<&'a u8> {
    end
}

fn rel_cas_receiver<'a>(end: rel_cas::Receiver<Long>) -> rel_cas::Receiver<&'a u8> {
    end
}

fn mpmc_sender<'a>(end: mpmc::Sender<Long>) -> mpmc::Sender<&'a u8> {
    end
}

fn mpmc_receiver<'a>(end: mpmc::Receiver<Long>) -> mpmc::Receiver<&'a u8> {
    end
}

fn lend_sender<'a>(end: lend::Sender<Long>) -> lend::Sender<&'a u8> {
    end
}

fn lend_receiver<'a>(end: lend::Receiver<Long>) -> lend::Receiver<&'a u8> {
    end
}

fn typestate_sender<'a>(end: typestate::Sender<Long, Zero>) -> typestate::Sender<&'a u8, Zero> {
    end
}

fn typestate_recver<'a>(end: typestate::Recver<Long, Zero>) -> typestate::Recver<&'a u8, Zero> {
    end
}

fn typestate_pending<'a>(end: typestate::Pending<Long, Zero>) -> typestate::Pending<&'a u8, Zero> {
    end
}

fn spin_lock_guard<'a>(guard: SpinLockGuard<'a, Long>) -> SpinLockGuard<'a, &'a u8> {
    guard
}

fn mixed_guard<'a>(guard: MixedGuard<'a, Long>) -> MixedGuard<'a, &'a u8> {
    guard
}

fn public_guard<'a>(guard: PublicGuard<'a, Long>) -> PublicGuard<'a, &'a u8> {
    guard
}

fn secret_guard<'a>(guard: SecretGuard<'a, Long>) -> SecretGuard<'a, &'a u8> {
    guard
}

fn main() {}
