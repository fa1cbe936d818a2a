//! The traces of one wait node: for each thread, its accesses to the node, and its holds of the state
//! lock from the node's making on.

use loom::thread::ThreadId;
use secrsl_prims::access_log::Event;
use secrsl_prims::transcript::has_entry;

use super::log::{locking, spell};
use crate::printer::Trace;

const TOUCH_THE_PLACE: &str = "ReadNumber Slot -> 0";
const TOUCH_THE_ENTRY: &str = "ReadNumber Waker -> 0";

#[derive(Clone, Copy)]
pub enum Part {
    Word,
    Place,
    Entry,
}

pub struct Node {
    may_sleep: bool,
    /// A node is in a queue while it has an entry.
    is_queued: bool,
    is_freed: bool,
    /// The owner's is first.
    traces: Vec<(ThreadId, Vec<String>)>,
    holder: Option<ThreadId>,
}

impl Node {
    pub fn new(owner: ThreadId, may_sleep: bool) -> Self {
        Self {
            may_sleep,
            is_queued: false,
            is_freed: false,
            traces: vec![(owner, Vec::new())],
            holder: None,
        }
    }

    /// The threads that are not the owner are all alike.
    pub fn traces(&self) -> impl Iterator<Item = Trace> {
        let protocol = format!("node Park {}", self.may_sleep);
        (self.traces.iter().enumerate()).map(move |(index, (_, events))| {
            (protocol.clone(), index.min(1).to_string(), events.clone())
        })
    }

    pub fn note_lock(&mut self, me: ThreadId, event: Event) {
        let (Some(is_taken), Some(access)) = (locking(event), spell("Status", event)) else {
            return;
        };
        if is_taken {
            self.holder = Some(me);
            self.log(me, &access);
            self.log(
                me,
                &format!("ReadNumber Unread -> {}", u8::from(self.is_queued)),
            );
        } else if self.holder.take().is_some() {
            self.log(me, &access);
        }
    }

    pub fn note(&mut self, me: ThreadId, part: Part, event: Event) {
        match (part, event) {
            (Part::Word, Event::Sleep { expected, .. }) => {
                self.log(me, &format!("Sleep Word {expected}"))
            }
            (Part::Word, Event::Wake { all, .. }) => self.log(
                me,
                if all {
                    "Wake Word All"
                } else {
                    "Wake Word One"
                },
            ),
            (Part::Word, _) => spell("Word", event)
                .iter()
                .for_each(|access| self.log(me, access)),
            (Part::Place, _) => self.log(me, TOUCH_THE_PLACE),
            (Part::Entry, _) => self.log(me, TOUCH_THE_ENTRY),
        }
        if let (Part::Entry, Event::Written(_, bytes)) = (part, event) {
            // SAFETY: the listener is running, and the scenarios' messages are of this type.
            let is_queued = unsafe { has_entry::<u64>(bytes) };
            if std::mem::replace(&mut self.is_queued, is_queued) != is_queued {
                self.log(me, &format!("WriteNumber Unread {}", u8::from(is_queued)));
            }
        }
    }

    /// A call of thread `me` has returned, which frees the node if it was that call's.
    pub fn free(&mut self, me: ThreadId) {
        if self.traces[0].0 == me && !std::mem::replace(&mut self.is_freed, true) {
            for event in [TOUCH_THE_PLACE, TOUCH_THE_ENTRY, "WriteNumber Word 2"] {
                self.log(me, event);
            }
        }
    }

    /// A run of touches to one cell is logged once.
    fn log(&mut self, me: ThreadId, event: &str) {
        let index = self
            .traces
            .iter()
            .position(|&(thread, _)| thread == me)
            .unwrap_or_else(|| {
                self.traces.push((me, Vec::new()));
                self.traces.len() - 1
            });
        let events = &mut self.traces[index].1;
        if events.last().is_none_or(|last| last != event)
            || ![TOUCH_THE_PLACE, TOUCH_THE_ENTRY].contains(&event)
        {
            events.push(event.into());
        }
    }
}
