//! Copies a buffer out in 32 KiB blocks: lent to another thread, or with `memcpy` on one.

use std::hint::black_box;
use std::sync::Arc;

use secrsl_prims::channel::lend;
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level};

use super::SEED;
use crate::measure::data::{Messages, Mismatch, check_level, check_value};
use crate::measure::slice::{Job, Laps};
use crate::measure::transfer::{CONNECTED, label, open};

const BLOCK_WORDS: usize = (32 << 10) / size_of::<u64>();

/// Aligned, because the speed of `memcpy` depends on that.
#[repr(align(4096))]
pub struct Block([u64; BLOCK_WORDS]);

/// Random blocks that every slice reads, and none writes.
#[derive(Clone)]
pub struct Source {
    blocks: Arc<[Block]>,
    /// Each slice starts at a random block, so that it does not find its blocks cached by the last.
    position: usize,
}

impl Source {
    pub fn new(bytes: usize) -> Self {
        let mut rng: fastrand::Rng = fastrand::Rng::with_seed(SEED);
        let blocks: Arc<[Block]> = (0..bytes / size_of::<Block>())
            .map(|_| Block(std::array::from_fn(|_| rng.u64(..))))
            .collect();
        Self {
            blocks,
            position: 0,
        }
    }

    fn at_random_block(&self) -> Self {
        Self {
            position: fastrand::usize(..self.blocks.len()),
            ..self.clone()
        }
    }

    #[inline]
    fn next_block(&mut self) -> &Block {
        self.position = if self.position + 1 == self.blocks.len() {
            0
        } else {
            self.position + 1
        };
        &self.blocks[self.position]
    }
}

/// Where blocks are copied to, and the check on them.
struct Sink {
    copy: Box<Block>,
    expected: Source,
    checked_word: usize,
}

impl Sink {
    fn new(expected: Source) -> Self {
        Self {
            copy: Box::new(Block([0; BLOCK_WORDS])),
            expected,
            checked_word: 0,
        }
    }

    #[inline]
    fn copy(&mut self, block: &Block) {
        black_box(&mut self.copy.0).copy_from_slice(&block.0);
    }

    /// Checks one word, another each time. To compare them all would cost more than the copy, on
    /// both sides of the ratio, and so pull the ratio towards 1.
    #[inline]
    fn check(&mut self) -> Result<(), Mismatch> {
        self.checked_word = (self.checked_word + 1021) % BLOCK_WORDS;
        let sent: u64 = self.expected.next_block().0[self.checked_word];
        let received: u64 = black_box(&self.copy.0)[self.checked_word];
        check_value(sent, received)
    }
}

pub fn lent<L: Laps>(source: &Source, wait: impl Wait) -> Vec<Job<L>> {
    let mut source: Source = source.at_random_block();
    let mut sink: Sink = Sink::new(source.clone());
    let (mut tx, mut rx) = lend::channel_with::<Block, _>(wait);
    let (mut levels, mut expected_levels): (Messages, Messages) =
        (Messages::new(SEED), Messages::new(SEED));
    vec![
        Job::leading(move || {
            tx.send(label(source.next_block(), levels.draw::<u64>().1))
                .expect(CONNECTED)
        }),
        Job::checking(move || {
            let copy_out = |message: Labeled<&Block>| -> Level {
                let level: Level = message.level();
                sink.copy(open(message).0);
                level
            };
            let level: Level = rx.recv_with(copy_out).expect(CONNECTED);
            sink.check()
                .and(check_level(expected_levels.draw::<u64>().1, level))
        }),
    ]
}

pub fn memcpy(source: &Source) -> Vec<Job<()>> {
    let mut source: Source = source.at_random_block();
    let mut sink: Sink = Sink::new(source.clone());
    vec![Job::checking(move || {
        sink.copy(source.next_block());
        sink.check()
    })]
}
