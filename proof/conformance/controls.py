"""Faults that the trace checker must reject. One copy of the library has each behind a switch."""

from dataclasses import dataclass
from pathlib import Path

SWITCH: str = """
fn control(number: usize) -> bool {
    static CHOSEN: std::sync::LazyLock<Option<usize>> =
        std::sync::LazyLock::new(|| std::env::var("CONFORMANCE_CONTROL").ok()?.parse().ok());
    *CHOSEN == Some(number)
}
"""


@dataclass(frozen=True)
class Control:
    fault: str
    path: str
    # An expression that the file has once, and what takes its place.
    right: str
    wrong: str
    # For each set of models, how the rejected event must begin, and then an expected one.
    rejections: dict[str, tuple[str, str]]


# The transcripts of `mpmc`'s wait queues are replayed, not traced, and any difference will do.
QUEUES: str = "mpmc queues"
REPLAYED: dict[str, tuple[str, str]] = {QUEUES: ("", "")}

CONTROLS: list[Control] = [
    Control(
        "a skipped wipe",
        "src/protocol/slot.rs",
        "level.needs_wipe::<T>()",
        "false",
        {
            "oneshot Spin": ("", "Wipe Slot"),
            "rel_acq Spin": ("Return Send Done", "Wipe Slot"),
            "rel_cas Park": ("Return Send Done", "Wipe Slot"),
            "ring Spin": ("Store WordOf", "Wipe SlotOf"),
        },
    ),
    Control(
        "a wipe that zeroes only half",
        "src/sys/wipe.rs",
        "zeroize::zeroize_flat_type(place)",
        "place.as_mut_ptr().cast::<u8>().write_bytes(0, size_of::<T>() / 2)",
        {"rel_acq Spin": ("Put Slot of other bytes", "Wipe Slot")},
    ),
    Control(
        "a final drop that does not clear the slot",
        "src/protocol/slot.rs",
        "sys::wipe(self.0.get_mut())",
        "{ self.0.get_mut(); }",
        {"rel_acq Spin": ("Borrow Slot", "Wipe Slot")},
    ),
    Control(
        "a secret message returned as public",
        "src/protocol/slot.rs",
        "Labeled::from_parts(level, value)",
        "Labeled::Public(value)",
        {
            "oneshot Park": ("Return Recv Done Public", "Return Recv Done Secret"),
            "rel_acq Park": ("Return Recv Done Public", "Return Recv Done Secret"),
            "rel_cas Spin": ("Return Recv Done Public", "Return Recv Done Secret"),
            "ring Park": ("Return Recv Done Public", "Return Recv Done Secret"),
        },
    ),
    Control(
        "a secret lock returned as public",
        "src/protocol/guarded.rs",
        "self.held_at(self.lock.lock())",
        "{ self.lock.lock(); self.held_at(Level::Public) }",
        {"lock Spin": ("Return Lock Done Public", "Return Lock Done Secret")},
    ),
    Control(
        "a timeout returned as a disconnection",
        "src/protocol/link.rs",
        "Failure::TimedOut",
        "Failure::Disconnected",
        {"rel_acq Spin": ("Return RecvUntil Disconnected", "Return RecvUntil TimedOut")},
    ),
    Control(
        "no second check after the close",
        "src/protocol/link.rs",
        "attempt().ok()",
        "None",
        # The first load of `rel_cas`'s withdrawal passes for that check, so it is rejected later.
        {"rel_acq Spin": ("", "Load Word Acquire"), "rel_cas Spin": ("", "")},
    ),
    Control(
        "no second check after the close",
        "src/protocol/oneshot.rs",
        "(ends & WRITER_DONE != 0).then(sent)",
        "(ends & WRITER_DONE != 0).then_some(None)",
        {"oneshot Spin": ("", "Load Word Acquire")},
    ),
    Control(
        "a weaker ordering",
        "src/protocol/link.rs",
        "Ordering::Acquire",
        "Ordering::Relaxed",
        {"rel_cas Park": ("Load Flag Relaxed", "Load Flag Acquire")},
    ),
    Control(
        "a weaker ordering",
        "src/protocol/word.rs",
        "self.atomic.fetch_add(value, Ordering::Release)",
        "self.atomic.fetch_add(value, Ordering::Relaxed)",
        {"lock Park": ("Modify Word Relaxed FetchAdd", "Modify Word Release FetchAdd")},
    ),
    Control(
        "a stronger ordering, which loom alone would pass",
        "src/protocol/word.rs",
        "self.atomic.fetch_add(amount, Ordering::AcqRel)",
        "self.atomic.fetch_add(amount, Ordering::SeqCst)",
        {"oneshot Spin": ("Modify Flag SeqCst", "Modify Flag AcqRel")},
    ),
    Control(
        "a close that wakes one in place of all",
        "src/protocol/link.rs",
        "Wake::All",
        "Wake::One",
        {"rel_acq Park": ("Wake Word One", "Wake Word All")},
    ),
    Control(
        "a woken thread that does not pass the wake-up on",
        "src/protocol/lock.rs",
        "CLAIMED | SLEEPER | seen & RESERVED",
        "CLAIMED | seen & (SLEEPER | RESERVED)",
        {"lock Park": ("Cas Word", "Cas Word")},
    ),
    Control(
        "a timed waiter that leaves its reservation behind",
        "src/protocol/lock.rs",
        "core::mem::take(&mut waiter.has_reserved)",
        "false",
        {"lock Park": ("", "Modify Word Acquire FetchAnd")},
    ),
    Control(
        "a difference of counters that ignores the wrap",
        "src/protocol/rel_acq.rs",
        "value.wrapping_sub(counter) & Word::<W>::VALUE",
        "value.wrapping_sub(counter)",
        {"rel_acq Park": ("Load Flag", "")},
    ),
    Control(
        "an unread message that is never dropped",
        "src/protocol/rel_acq.rs",
        "self.link.slot.discard(level)",
        "core::mem::forget(self.link.slot.read_and_wipe(level))",
        {"rel_acq Spin": ("Wipe Slot", "Discard")},
    ),
    Control(
        "a channel that is never freed",
        "src/protocol/oneshot.rs",
        "drop(Box::from_raw(self.oneshot.as_ptr()))",
        "()",
        {"oneshot Spin": ("Return", "Free")},
    ),
    Control(
        "a quick poll in place of the full one before a sleep",
        "src/protocol/word.rs",
        "poll(quick_polls > 0)",
        "poll(quick_polls > 0 || announced)",
        {"rel_acq Park": ("", "Load Flag Acquire"), "oneshot Park": ("", "Load Flag Acquire")},
    ),
    Control(
        "no second check after the close",
        "src/protocol/ring/ends.rs",
        "word.acquire(level_in).ok()",
        "None",
        {"ring Spin": ("Return", "Load WordOf")},
    ),
    Control(
        "a weaker ordering",
        "src/protocol/ring/mod.rs",
        "self.status.load(Ordering::Acquire)",
        "self.status.load(Ordering::Relaxed)",
        {"ring Spin": ("Load Status Relaxed", "Load Status Acquire")},
    ),
    Control(
        "a weaker ordering, only in a ring that is long enough to prefetch",
        "src/protocol/ring/ends.rs",
        "self.place().word.acquire(is_empty)",
        "match self.spacing.ahead_of(0) { Some(_) => is_empty(self.place().word.peek()).ok_or(1),"
        " None => self.place().word.acquire(is_empty) }",
        {"ring Spin": ("Load WordOf(0) Relaxed", "Load WordOf(0) Acquire")},
    ),
    Control(
        "a dropped receiver that keeps its waker",
        "src/protocol/ring/ends.rs",
        "self.0.has_watched && self.unwatch()",
        "self.0.has_watched && self.unwatch() && false",
        {"ring Park": ("Modify Status Release FetchOr", "WriteNumber WakerOf")},
    ),
    Control(
        "a release that does not receive the waker",
        "src/protocol/word.rs",
        "self.atomic.swap(value, Ordering::AcqRel)",
        "self.atomic.swap(value, Ordering::Release)",
        {"ring Park": ("Modify WordOf(0) Release", "Modify WordOf(0) AcqRel")},
    ),
    Control(
        "an index that wraps only at a power of two",
        "src/protocol/ring/ends.rs",
        "after::<N>(self.index, 1)",
        "(self.index + 1) & (N - 1)",
        {"ring Spin": ("Load WordOf(0)", "Load WordOf(1)")},
    ),
    Control(
        "one waker for every message",
        "src/protocol/ring/ends.rs",
        "self.turn ^= W::WAKES",
        "()",
        {"ring Park": ("WriteNumber WakerOf", "WriteNumber WakerOf")},
    ),
    Control(
        "a close that wakes nobody",
        "src/protocol/ring/ends.rs",
        "self.place().word.wake_waiters()",
        "EMPTY",
        {"ring Park": ("Modify Status AcqRel FetchAdd", "Modify WordOf")},
    ),
    Control(
        "a drain that does not start at the oldest message",
        "src/protocol/ring/ends.rs",
        "self.ring().drain(self.index)",
        "self.ring().drain(0)",
        {"ring Spin": ("Load WordOf(0) Relaxed", "Load WordOf")},
    ),
    Control(
        "a count that is stored without a release",
        "src/mpmc/buffer.rs",
        "self.count.store(count, Release)",
        "self.count.store(count, Relaxed)",
        {"mpmc Park": ("Store Word Relaxed", "Store Word Release")},
    ),
    Control(
        "a count that is loaded without an acquire",
        "src/mpmc/buffer.rs",
        "self.count.load(Acquire)",
        "self.count.load(Relaxed)",
        {"mpmc Park": ("", "Load Word Acquire")},
    ),
    Control(
        "a buffer's slot that is not zeroed",
        "src/mpmc/chunk.rs",
        "sys::wipe(slot)",
        "()",
        {"mpmc Park": ("Store Flag", "Wipe SlotOf")},
    ),
    Control(
        "a node that is taken back without an acquire",
        "src/mpmc/waiter.rs",
        "self.node().word.acquire(take_back)",
        "take_back(self.node().word.peek()).ok_or(ENQUEUED)",
        {"mpmc Park": ("ReadNumber Slot", "Load Word Acquire")},
    ),
    Control(
        "a completed node whose owner is not woken",
        "src/mpmc/node.rs",
        "wakeups.add_thread(word.release_without_waking(COMPLETED))",
        "drop(word.release_without_waking(COMPLETED))",
        {"mpmc Park": ("Cas Status", "Wake Word All")},
    ),
    Control(
        "threads that are served before older futures",
        "src/mpmc/state.rs",
        "future < thread",
        "false",
        REPLAYED,
    ),
    Control(
        "a fast path that stays open while receivers wait",
        "src/mpmc/state.rs",
        "self.is_closed || self.has_waiting_receivers()",
        "self.is_closed",
        REPLAYED,
    ),
    Control(
        "a withdrawal of the oldest reservation",
        "src/mpmc/state.rs",
        "self.state.reserved.pop_newest()",
        "self.state.reserved.pop_oldest()",
        REPLAYED,
    ),
    Control(
        "a select that is served twice",
        "src/mpmc/state.rs",
        "node.try_select(self.wakeups)",
        "node.try_select(self.wakeups) || true",
        REPLAYED,
    ),
    Control(
        "a reservation that is not passed on",
        "src/mpmc/waiter.rs",
        "step.cancel(queue)",
        "()",
        REPLAYED,
    ),
    Control(
        "a future that loses its ticket",
        "src/mpmc/future.rs",
        "self.ticket.get() == 0",
        "true",
        REPLAYED,
    ),
    Control(
        "a batch that is not resumed",
        "src/mpmc/wakeups.rs",
        "self.is_unfinished |= !has_room",
        "()",
        REPLAYED,
    ),
]


def add_controls(tree: Path) -> None:
    """Edits a copy of the project, so that `CONFORMANCE_CONTROL=3` turns on the control with that index."""
    for number, control in enumerate(CONTROLS):
        source = (tree / control.path).read_text()
        if source.count(control.right) != 1:
            raise SystemExit(
                f"error: the control `{control.fault}` needs `{control.right}` exactly once in "
                f"{control.path}; bring proof/conformance/controls.py up to date"
            )
        switch = f"(if crate::control({number}) {{ {control.wrong} }} else {{ {control.right} }})"
        (tree / control.path).write_text(source.replace(control.right, switch))
    library = tree / "src" / "lib.rs"
    library.write_text("#![allow(warnings)]\n" + library.read_text() + SWITCH)
