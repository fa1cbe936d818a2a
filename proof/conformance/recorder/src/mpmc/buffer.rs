//! The traces of the buffer's two sides. A side's trace is all that was done under its lock, by
//! whichever threads. An access that lacks its lock is spelled so that no protocol has it.

use std::collections::HashMap;

use loom::thread::ThreadId;
use secrsl_prims::access_log::Event;

use super::log::{locking, spell};
use crate::printer::Trace;

const TAIL: usize = 0;
const HEAD: usize = 1;
const COUNTS: [&str; 2] = ["Word", "Flag"];
const RETURNS: [&str; 2] = ["Return Send Done", "Return Recv Done Secret"];

/// The first three belong to a side, and the others to a chunk.
#[derive(Clone, Copy)]
pub enum Part {
    Lock(usize),
    Count(usize),
    /// The limit, or the cursor with the slots that are set aside.
    Guarded(usize),
    Link(usize),
    Slot(usize, usize),
}

struct Chunk {
    maker: ThreadId,
    is_full: Vec<bool>,
    /// The position of its first slot, once it is linked.
    start: Option<usize>,
    /// Where the next chunk ends, or 0.
    link: usize,
}

#[derive(Default)]
pub struct Buffer {
    capacity: Option<usize>,
    chunks: Vec<Chunk>,
    holders: [Option<ThreadId>; 2],
    /// For each side, what was done in each hold of its lock.
    holds: [Vec<Vec<String>>; 2],
    last_hold_of_the_head: HashMap<ThreadId, usize>,
    /// A link was read under both locks. That was the head's doing if a slot is emptied next.
    undecided: Option<(ThreadId, String)>,
}

impl Buffer {
    pub fn new(capacity: Option<usize>) -> Self {
        Self {
            capacity,
            holds: [vec![vec![]], vec![vec![]]],
            ..Self::default()
        }
    }

    /// Returns its parts, in the order in which they are made.
    pub fn add_chunk(&mut self, maker: ThreadId, len: usize) -> impl Iterator<Item = Part> + use<> {
        let chunk = self.chunks.len();
        let start = (chunk == 0).then_some(0);
        self.chunks.push(Chunk {
            maker,
            is_full: vec![false; len],
            start,
            link: 0,
        });
        [Part::Link(chunk)]
            .into_iter()
            .chain((0..len).map(move |index| Part::Slot(chunk, index)))
    }

    pub fn traces(&self) -> impl Iterator<Item = Trace> {
        let capacity = self
            .capacity
            .map_or("unbounded".into(), |slots| slots.to_string());
        let trace = move |side: usize| {
            (
                format!("buffer Park {capacity}"),
                side.to_string(),
                self.holds[side].concat(),
            )
        };
        [TAIL, HEAD]
            .into_iter()
            .filter(|_| self.capacity != Some(0))
            .map(trace)
    }

    pub fn note(&mut self, me: ThreadId, part: Part, event: Event) {
        if let Some((_, reading)) = self.undecided.take_if(|(reader, _)| *reader == me) {
            let empties =
                matches!(part, Part::Slot(chunk, index) if self.chunks[chunk].is_full[index]);
            self.log(me, if empties { HEAD } else { TAIL }, reading);
        }
        let is_a_load = matches!(
            event,
            Event::Atomic {
                operation: "load",
                ..
            }
        );
        match (part, event) {
            (Part::Lock(side), _) => self.note_lock(me, side, event),
            (Part::Count(side), _) if is_a_load => {
                if let Some(load) = spell(COUNTS[side], event).filter(|_| self.holds(me, 1 - side))
                {
                    self.log(me, 1 - side, load);
                }
            }
            (Part::Count(side), _) => {
                self.log(
                    me,
                    side,
                    spell(COUNTS[side], event).expect("it is an atomic"),
                );
                self.log(me, side, RETURNS[side].into());
            }
            (Part::Guarded(side), _) if !is_a_load && !self.holds(me, side) => {
                self.log(me, side, "Borrow".into())
            }
            (Part::Slot(chunk, index), Event::Written(_, bytes)) => {
                // SAFETY: the listener is running, and the slot has been written.
                self.note_slot(me, chunk, index, unsafe { &*bytes })
            }
            (Part::Link(chunk), Event::Written(..)) => self.note_linking(me, chunk),
            // A bounded buffer's link is written only before the buffer is shared.
            (Part::Link(chunk), Event::Reading(..)) if self.capacity.is_none() => {
                self.note_link(me, chunk)
            }
            _ => {}
        }
    }

    fn holds(&self, me: ThreadId, side: usize) -> bool {
        self.holders[side] == Some(me)
    }

    fn log(&mut self, me: ThreadId, side: usize, event: String) {
        let event = if self.holds(me, side) {
            event
        } else {
            format!("Unlocked {event}")
        };
        self.holds[side]
            .last_mut()
            .expect("there is always one")
            .push(event);
    }

    fn note_lock(&mut self, me: ThreadId, side: usize, event: Event) {
        let Some(is_taken) = locking(event) else {
            return;
        };
        self.holders[side] = is_taken.then_some(me);
        if is_taken {
            self.holds[side].push(Vec::new());
            if side == HEAD {
                self.last_hold_of_the_head
                    .insert(me, self.holds[HEAD].len() - 1);
            }
        }
    }

    fn note_slot(&mut self, me: ThreadId, chunk: usize, index: usize, bytes: &[u8]) {
        let Chunk { is_full, start, .. } = &mut self.chunks[chunk];
        let slot = format!("SlotOf({})", start.expect("the chunk is linked") + index);
        is_full[index] ^= true;
        let (side, mut events) = match is_full[index] {
            true => (TAIL, vec!["Call Send Secret".into(), format!("Put {slot}")]),
            false => (HEAD, vec!["Call Recv".into(), format!("Take {slot}")]),
        };
        events.extend(
            bytes
                .iter()
                .all(|&byte| byte == 0)
                .then(|| format!("Wipe {slot}")),
        );
        events
            .into_iter()
            .for_each(|event| self.log(me, side, event));
    }

    /// The thread links the chunk that it made last.
    fn note_linking(&mut self, me: ThreadId, chunk: usize) {
        let end = self.end_of(chunk).expect("the chunk is linked");
        let next = self
            .chunks
            .iter()
            .rposition(|it| it.maker == me)
            .expect("it has made one");
        self.chunks[next].start = Some(end);
        self.chunks[chunk].link = end + self.chunks[next].is_full.len();
        self.log(
            me,
            TAIL,
            format!("WriteNumber WordOf({end}) {}", self.chunks[chunk].link),
        );
    }

    /// Only the walk that frees chunks reads a link with no lock. It counts as part of the hold in
    /// which its thread took those chunks from the head.
    fn note_link(&mut self, me: ThreadId, chunk: usize) {
        let (Some(start), Some(end)) = (self.chunks[chunk].start, self.end_of(chunk)) else {
            return;
        };
        let reading = format!("ReadNumber WordOf({end}) -> {}", self.chunks[chunk].link);
        match [TAIL, HEAD].map(|side| self.holds(me, side)) {
            [true, true] => self.undecided = Some((me, reading)),
            [true, false] => self.log(me, TAIL, reading),
            [false, true] => self.log(me, HEAD, reading),
            [false, false] => {
                let cells = (start..end).map(|slot| format!("SlotOf({slot})"));
                let frees = cells
                    .chain([format!("WordOf({end})")])
                    .map(|cell| format!("WriteNumber {cell} -1"));
                self.holds[HEAD][self.last_hold_of_the_head[&me]].extend(frees);
            }
        }
    }

    fn end_of(&self, chunk: usize) -> Option<usize> {
        Some(self.chunks[chunk].start? + self.chunks[chunk].is_full.len())
    }
}
