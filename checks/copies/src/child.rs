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
    // The parent ends this process, or closes the pipe by ending itself. This reads nothing, because
    // the key is still in the pipe if the case took it from the file.
    let mut closed = libc::pollfd {
        fd: libc::STDIN_FILENO,
        events: 0,
        revents: 0,
    };
    // SAFETY: `closed` is valid for the read and the write. Attaching `gcore` may interrupt it.
    while unsafe { libc::poll(&mut closed, 1, -1) } < 1 {}
    process::exit(0)
}

/// The pipe that the key comes through, without the buffer of `io::stdin`.
pub fn pipe() -> File {
    File::from(io::stdin().as_fd().try_clone_to_owned().unwrap())
}

/// Reads the key straight into its place.
pub fn load(key: &mut Key) {
    pipe().read_exact(key).unwrap();
}

/// Runs `work` on a thread that then sleeps for ever, so that its stack stays to be searched.
pub fn on_a_thread<R: Send + 'static>(work: impl FnOnce() -> R + Send + 'static) -> R {
    start(work).recv().unwrap()
}

/// The same for two threads, of which the second gives the output.
pub fn on_two_threads(
    first: impl FnOnce() + Send + 'static,
    second: impl FnOnce() -> Output + Send + 'static,
) -> Output {
    let (first, second) = (start(first), start(second));
    first.recv().unwrap();
    second.recv().unwrap()
}

/// As [`on_a_thread`], without waiting for the result.
pub fn start<R: Send + 'static>(side: impl FnOnce() -> R + Send + 'static) -> mpsc::Receiver<R> {
    let (done, result) = mpsc::sync_channel(1);
    thread::spawn(move || {
        // Far enough down that reporting and sleeping do not overwrite what it leaves.
        done.send(below::<{ 32 << 10 }, _>(side)).unwrap();
        loop {
            thread::park();
        }
    });
    result
}

/// Runs `work` with `GAP` bytes of stack between it and the caller.
#[inline(never)]
pub fn below<const GAP: usize, R>(work: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn call<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    let mut gap = [0u8; GAP];
    black_box(&mut gap);
    call(work)
}
