//! The child's side: running one case, and leaving its memory as the case left it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::parent_id;
use std::sync::mpsc;
use std::{panic, process, thread};

use crate::cases;
use crate::usage::{Key, Output, Usage};

/// Never frees, so that no copy is hidden by the next use of its memory.
struct Hoard;

// SAFETY: every block comes from the system's allocator.
unsafe impl GlobalAlloc for Hoard {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // Only the parent's buffers are so large.
        if layout.size() > 64 << 10 {
            // SAFETY: the caller's promises are passed on.
            unsafe { System.dealloc(block, layout) }
        }
    }
}

#[global_allocator]
static HEAP: Hoard = Hoard;

pub fn run(name: &str, usage: Usage) -> ! {
    // A panic on one thread would leave the other, and the parent, waiting.
    panic::set_hook(Box::new(|panic| {
        eprintln!("{panic}");
        process::exit(1);
    }));
    // Under Yama, this lets the parent's `gcore` attach. Elsewhere it fails, and is not needed.
    // SAFETY: the call takes only a number.
    unsafe { libc::prctl(libc::PR_SET_PTRACER, libc::c_ulong::from(parent_id())) };

    let case = cases::all().into_iter().find(|case| case.name == name);
    let output = (case.expect("no case has this name").run)(usage);
    let mut stdout = io::stdout();
    stdout.write_all(&output).unwrap();
    stdout.flush().unwrap();
    // The parent ends this process, or closes the pipe by ending itself.
    let _ = io::stdin().read(&mut [0]);
    process::exit(0)
}

/// Reads the key straight into its place, past the buffer of `io::stdin`.
pub fn load(key: &mut Key) {
    let mut pipe = File::from(io::stdin().as_fd().try_clone_to_owned().unwrap());
    pipe.read_exact(key).unwrap();
}

/// Runs each side on a thread that then sleeps for ever, so that its stack stays to be searched.
pub fn on_two_threads(
    send: impl FnOnce() + Send + 'static,
    receive: impl FnOnce() -> Output + Send + 'static,
) -> Output {
    let (sent, received) = (start(send), start(receive));
    sent.recv().unwrap();
    received.recv().unwrap()
}

fn start<R: Send + 'static>(side: impl FnOnce() -> R + Send + 'static) -> mpsc::Receiver<R> {
    let (done, result) = mpsc::sync_channel(1);
    thread::spawn(move || {
        done.send(deep_in_the_stack(side)).unwrap();
        loop {
            thread::park();
        }
    });
    result
}

/// Runs `side` below a gap, so that reporting and sleeping do not overwrite what it leaves.
#[inline(never)]
fn deep_in_the_stack<R>(side: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn call<R>(side: impl FnOnce() -> R) -> R {
        side()
    }

    let mut gap = [0u8; 32 << 10];
    black_box(&mut gap);
    call(side)
}
