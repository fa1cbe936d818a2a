//! The floor: two threads bounce one atomic, with release stores and acquire loads.
//!
//! A round with an acknowledgement must move a cache line there and back, and this does no more.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::slice::{Job, Laps};

#[derive(Default)]
#[repr(align(128))]
struct Line(AtomicU32);

/// The two jobs of a slice. `relax` runs between two loads of the atomic: `hint::spin_loop`, or
/// `thread::yield_now` where the threads share a core.
pub fn jobs<L: Laps>(relax: impl Fn() + Copy + Send + 'static) -> Vec<Job<L>> {
    let near: Arc<Line> = Arc::default();
    let far: Arc<Line> = Arc::clone(&near);
    let (mut last_received, mut last_sent): (u32, u32) = (0, 0);
    vec![
        Job::leading(move || {
            let word: &AtomicU32 = &near.0;
            let request: u32 = last_received.wrapping_add(1);
            let reply: u32 = request.wrapping_add(1);
            last_received = reply;
            word.store(request, Release);
            while word.load(Acquire) != reply {
                relax();
            }
        }),
        Job::checking(move || {
            let word: &AtomicU32 = &far.0;
            let request: u32 = last_sent.wrapping_add(1);
            let reply: u32 = request.wrapping_add(1);
            last_sent = reply;
            while word.load(Acquire) != request {
                relax();
            }
            word.store(reply, Release);
            Ok(())
        }),
    ]
}
