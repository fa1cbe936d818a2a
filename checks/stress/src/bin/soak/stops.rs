//! Stops threads at random instructions, as a busy scheduler would, but far more often.
//!
//! A thread may then be holding a channel's lock, or be halfway through waking a peer.

use std::ffi::c_int;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;
use std::{mem, ptr};

use fastrand::Rng;

use crate::fail;

/// The longest stop. It outlasts every timeout in the run, and most stops are far shorter.
const LONGEST_STOP_MICROS: u64 = 20_000;
const BETWEEN_STOPS: Duration = Duration::from_millis(1);

static THREADS: Mutex<Vec<usize>> = Mutex::new(Vec::new());
static NEXT_STOP_MICROS: AtomicU64 = AtomicU64::new(0);
static STOPS: AtomicU64 = AtomicU64::new(0);

/// Lets the calling thread be stopped. Nobody may join it until [`during`] has returned.
pub fn register_this_thread() {
    // SAFETY: this call has no preconditions.
    let this = unsafe { libc::pthread_self() };
    let mut threads = THREADS.lock().expect("a panic ends the process");
    threads.push(this as usize);
}

extern "C" fn stop(_signal: c_int) {
    STOPS.fetch_add(1, Relaxed);
    thread::sleep(Duration::from_micros(NEXT_STOP_MICROS.load(Relaxed)));
}

/// Stops registered threads for as long as `run` takes. Returns its result and the number of stops.
pub fn during<R>(mut random: Rng, run: impl FnOnce() -> R) -> (R, u64) {
    // SAFETY: zeroes are a valid `sigaction`, and the handler only uses atomics and sleeps.
    let status = unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = stop as *const () as usize;
        libc::sigaction(libc::SIGUSR1, &action, ptr::null_mut())
    };
    assert_eq!(status, 0, "no signal handler");

    let is_over = AtomicBool::new(false);
    let result = thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Relaxed) {
                thread::sleep(BETWEEN_STOPS);
                stop_one(&mut random);
            }
        });
        let result = run();
        is_over.store(true, Relaxed);
        result
    });
    match STOPS.load(Relaxed) {
        0 => fail(format_args!("no thread was ever stopped")),
        stops => (result, stops),
    }
}

fn stop_one(random: &mut Rng) {
    let micros = random.u64(..LONGEST_STOP_MICROS) >> random.u32(..10);
    NEXT_STOP_MICROS.store(micros, Relaxed);
    let threads = THREADS.lock().expect("a panic ends the process");
    if let Some(&thread) = random.choice(threads.iter()) {
        // SAFETY: a thread's id is valid until it is joined, even after it has finished.
        unsafe { libc::pthread_kill(thread as libc::pthread_t, libc::SIGUSR1) };
    }
}
