"""Faults that the tie must reject. One copy of the library holds them all, each behind a switch."""

from dataclasses import dataclass
from pathlib import Path

SWITCH: str = """
fn control(number: usize) -> bool {
    static CHOSEN: std::sync::LazyLock<Option<usize>> =
        std::sync::LazyLock::new(|| std::env::var("TIE_CONTROL").ok()?.parse().ok());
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


CONTROLS: list[Control] = [
    Control(
        "a skipped wipe",
        "src/logic/slot.rs",
        "level.needs_wipe::<T>()",
        "false",
        {
            "handoff Spin": ("", "Wipe Slot"),
            "relay Spin": ("Return Send Done", "Wipe Slot"),
            "mailbox Park": ("Return Send Done", "Wipe Slot"),
            "ring Spin": ("Store WordOf", "Wipe SlotOf"),
        },
    ),
    Control(
        "a wipe that zeroes only half",
        "src/sys/wipe.rs",
        "zeroize::zeroize_flat_type(place)",
        "place.as_mut_ptr().cast::<u8>().write_bytes(0, size_of::<T>() / 2)",
        {"relay Spin": ("Put Slot of other bytes", "Wipe Slot")},
    ),
    Control(
        "a final drop that does not clear the slot",
        "src/logic/slot.rs",
        "sys::wipe(self.0.get_mut())",
        "{ self.0.get_mut(); }",
        {"relay Spin": ("Borrow Slot", "Wipe Slot")},
    ),
    Control(
        "a secret message returned as public",
        "src/logic/slot.rs",
        "Labeled::from_parts(level, value)",
        "Labeled::Public(value)",
        {
            "handoff Park": ("Return Recv Done Public", "Return Recv Done Secret"),
            "relay Park": ("Return Recv Done Public", "Return Recv Done Secret"),
            "mailbox Spin": ("Return Recv Done Public", "Return Recv Done Secret"),
            "ring Park": ("Return Recv Done Public", "Return Recv Done Secret"),
        },
    ),
    Control(
        "a secret lock returned as public",
        "src/logic/guarded.rs",
        "self.held_at(self.latch.lock())",
        "{ self.latch.lock(); self.held_at(Level::Public) }",
        {"latch Spin": ("Return Lock Done Public", "Return Lock Done Secret")},
    ),
    Control(
        "a timeout returned as a disconnection",
        "src/logic/link.rs",
        "Stop::TimedOut",
        "Stop::Disconnected",
        {"relay Spin": ("Return RecvUntil Disconnected", "Return RecvUntil TimedOut")},
    ),
    Control(
        "no second look after the close",
        "src/logic/link.rs",
        "look().ok()",
        "None",
        # The first load of `rel_cas`'s withdrawal passes for the look, so it is rejected later.
        {"relay Spin": ("", "Load Word Acquire"), "mailbox Spin": ("", "")},
    ),
    Control(
        "no second look after the close",
        "src/logic/handoff.rs",
        "(ends & WRITER_DONE != 0).then(sent)",
        "(ends & WRITER_DONE != 0).then_some(None)",
        {"handoff Spin": ("", "Load Word Acquire")},
    ),
    Control(
        "a weaker ordering",
        "src/logic/link.rs",
        "Ordering::Acquire",
        "Ordering::Relaxed",
        {"mailbox Park": ("Load Flag Relaxed", "Load Flag Acquire")},
    ),
    Control(
        "a weaker ordering",
        "src/logic/word.rs",
        "self.atomic.fetch_add(value, Ordering::Release)",
        "self.atomic.fetch_add(value, Ordering::Relaxed)",
        {"latch Park": ("Modify Word Relaxed FetchAdd", "Modify Word Release FetchAdd")},
    ),
    Control(
        "a stronger ordering, which loom alone would pass",
        "src/logic/word.rs",
        "self.atomic.fetch_add(amount, Ordering::AcqRel)",
        "self.atomic.fetch_add(amount, Ordering::SeqCst)",
        {"handoff Spin": ("Modify Flag SeqCst", "Modify Flag AcqRel")},
    ),
    Control(
        "a close that wakes one in place of all",
        "src/logic/link.rs",
        "Wake::All",
        "Wake::One",
        {"relay Park": ("Wake Word One", "Wake Word All")},
    ),
    Control(
        "a woken thread that does not pass the wake-up on",
        "src/logic/latch.rs",
        "sleeps > 0",
        "false",
        {"latch Park": ("Cas Word", "Cas Word")},
    ),
    Control(
        "a difference of counters that ignores the wrap",
        "src/logic/relay.rs",
        "value.wrapping_sub(counter) & Word::<W>::VALUE",
        "value.wrapping_sub(counter)",
        {"relay Park": ("Load Flag", "")},
    ),
    Control(
        "an unread message that is never dropped",
        "src/logic/relay.rs",
        "drop(unsafe { self.take_unread() })",
        "core::mem::forget(unsafe { self.take_unread() })",
        {"relay Spin": ("Wipe Slot", "Discard")},
    ),
    Control(
        "a channel that is never freed",
        "src/logic/handoff.rs",
        "drop(Box::from_raw(self.handoff.as_ptr()))",
        "()",
        {"handoff Spin": ("Return", "Free")},
    ),
    Control(
        "a glance in place of the look before a sleep",
        "src/logic/word.rs",
        "look(glances > 0)",
        "look(glances > 0 || announced)",
        {"relay Park": ("", "Load Flag Acquire"), "handoff Park": ("", "Load Flag Acquire")},
    ),
    Control(
        "no second look after the close",
        "src/logic/ring/ends.rs",
        "word.acquire(level_in).ok()",
        "None",
        {"ring Spin": ("Return", "Load WordOf")},
    ),
    Control(
        "a weaker ordering",
        "src/logic/ring/mod.rs",
        "self.life.load(Ordering::Acquire)",
        "self.life.load(Ordering::Relaxed)",
        {"ring Spin": ("Load Life Relaxed", "Load Life Acquire")},
    ),
    Control(
        "a release that does not receive the waker",
        "src/logic/word.rs",
        "self.atomic.swap(value, Ordering::AcqRel)",
        "self.atomic.swap(value, Ordering::Release)",
        {"ring Park": ("Modify WordOf(0) Release", "Modify WordOf(0) AcqRel")},
    ),
    Control(
        "an index that wraps only at a power of two",
        "src/logic/ring/ends.rs",
        "after::<N>(self.index, 1)",
        "(self.index + 1) & (N - 1)",
        {"ring Spin": ("Load WordOf(0)", "Load WordOf(1)")},
    ),
    Control(
        "one waker for every message",
        "src/logic/ring/ends.rs",
        "self.turn ^= W::WAKES",
        "()",
        {"ring Park": ("WriteNumber WakerOf", "WriteNumber WakerOf")},
    ),
    Control(
        "a close that wakes nobody",
        "src/logic/ring/ends.rs",
        "self.place().word.alert()",
        "EMPTY",
        {"ring Park": ("Modify Life AcqRel FetchAdd", "Modify WordOf")},
    ),
    Control(
        "a drain that does not start at the oldest message",
        "src/logic/ring/ends.rs",
        "self.ring().drain(self.index)",
        "self.ring().drain(0)",
        {"ring Spin": ("Load WordOf(0) Relaxed", "Load WordOf")},
    ),
]


def add_controls(tree: Path) -> None:
    """Edits a copy of the project, so that `TIE_CONTROL=3` turns on the control with that index."""
    for number, control in enumerate(CONTROLS):
        source = (tree / control.path).read_text()
        if source.count(control.right) != 1:
            raise SystemExit(
                f"error: the control `{control.fault}` needs `{control.right}` exactly once in "
                f"{control.path}; bring proof/tie/controls.py up to date"
            )
        switch = f"(if crate::control({number}) {{ {control.wrong} }} else {{ {control.right} }})"
        (tree / control.path).write_text(source.replace(control.right, switch))
    library = tree / "src" / "lib.rs"
    library.write_text("#![allow(warnings)]\n" + library.read_text() + SWITCH)
