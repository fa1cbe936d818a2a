//! Under `Park`, two ends on one core hand it over rather than spin out their time slices.

use std::time::Duration;

use secrsl_prims::wait::Spin;

use crate::support::channels::{Channel, RelAcq};
use crate::support::payload::{number_of, numbered};
use crate::support::threads::{both, eventually, must_finish};

/// Less than the shortest time slice that Linux gives, and far more than a thread switch.
const SPUN_OUT: Duration = Duration::from_micros(500);
const ROUNDS: u32 = 10;

run_on!(rendezvous under [park = Park]: a_round_costs_less_than_a_time_slice);

fn thread_cpu_time() -> Duration {
    // SAFETY: zeroes are a valid `timespec`, and the call only writes to it.
    let time = unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        assert_eq!(
            libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time),
            0
        );
        time
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Processor time, which unlike elapsed time does not grow with the machine's load.
fn cost_of_a_round<C: Channel>() -> Duration {
    let core = core_affinity::get_core_ids().unwrap()[0];
    let pinned = |round: &mut dyn FnMut(u64)| {
        assert!(core_affinity::set_for_current(core));
        let start = thread_cpu_time();
        (0..ROUNDS.into()).for_each(round);
        thread_cpu_time() - start
    };
    let (mut tx, mut rx) = C::channel();
    let (sending, receiving) = both(
        || pinned(&mut |n| C::send(&mut tx, numbered(n)).unwrap()),
        || pinned(&mut |n| assert_eq!(number_of(C::recv(&mut rx).unwrap()), n)),
    );
    (sending + receiving) / ROUNDS
}

// Both tests retry, so a disturbed measurement delays them and cannot fail them.

fn a_round_costs_less_than_a_time_slice<C: Channel>() {
    eventually(|| (cost_of_a_round::<C>() < SPUN_OUT).then_some(()));
}

#[test]
fn control_a_spinning_round_costs_a_time_slice() {
    must_finish(|| eventually(|| (cost_of_a_round::<RelAcq<Spin>>() > SPUN_OUT).then_some(())));
}
