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

/// The two jobs of a slice. `relax` runs between two looks at the atomic: `hint::spin_loop`, or
/// `thread::yield_now` where the threads share a core.
pub fn jobs<L: Laps>(relax: impl Fn() + Copy + Send + 'static) -> Vec<Job<L>> {
    let near: Arc<Line> = Arc::default();
    let far: Arc<Line> = Arc::clone(&near);
    let (mut served, mut returned): (u32, u32) = (0, 0);
    vec![
        Job::leading(move || {
            let word: &AtomicU32 = &near.0;
            let ball: u32 = served.wrapping_add(1);
            let reply: u32 = ball.wrapping_add(1);
            served = reply;
            word.store(ball, Release);
            while word.load(Acquire) != reply {
                relax();
            }
        }),
        Job::checking(move || {
            let word: &AtomicU32 = &far.0;
            let ball: u32 = returned.wrapping_add(1);
            let reply: u32 = ball.wrapping_add(1);
            returned = reply;
            while word.load(Acquire) != ball {
                relax();
            }
            word.store(reply, Release);
            Ok(())
        }),
    ]
}
