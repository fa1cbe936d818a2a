"""Finds the memory orderings and fences in Rust source, and routes each through switch.rs."""

import re
from dataclasses import dataclass

# Loom treats a SeqCst access as acquire and release, so only Relaxed is weaker in its eyes.
WEAKER_ACCESS = {
    "Relaxed": [],
    "Acquire": ["Relaxed"],
    "Release": ["Relaxed"],
    "AcqRel": ["Acquire", "Release"],
    "SeqCst": ["Relaxed"],
}
WEAKER_FENCE = {
    "Acquire": ["removed"],
    "Release": ["removed"],
    "AcqRel": ["removed", "Acquire", "Release"],
    "SeqCst": ["removed", "AcqRel"],
}

NAME = r"(?:\w+::)*(?:" + "|".join(WEAKER_ACCESS) + r")\b"
TOKEN = re.compile(
    rf"""
      //[^\n]* | /\*.*?\*/ | '"' | "(?:\\.|[^"\\])*" | \buse\s[^;]*;
    | \#\[cfg\((?:all\()?test\b[^\]]*\]\s*mod\s+\w+\s*\{{.*?\n\}}
    | \b(?P<fence>(?:\w+::)*\w*fence)\(\s*(?P<strength>{NAME})\s*\)
    | \b(?P<ordering>{NAME})
    """,
    re.VERBOSE | re.DOTALL,
)


@dataclass(frozen=True)
class Site:
    number: int
    path: str
    line: int
    code: str
    ordering: str
    is_fence: bool

    def changes(self) -> list[str]:
        return (WEAKER_FENCE if self.is_fence else WEAKER_ACCESS)[self.ordering]


def instrument(path: str, source: str, sites: list[Site]) -> str:
    """Returns `source` with a switch at each site, and appends the sites to `sites`.

    >>> sites = []
    >>> instrument("a.rs", "w.swap(1, Ordering::AcqRel); // Release", sites)
    'w.swap(1, crate::switch::ordering(0, Ordering::AcqRel)); // Release'
    >>> instrument("b.rs", "use Ordering::{Acquire, SeqCst}; sys::fence(SeqCst);", sites)
    'use Ordering::{Acquire, SeqCst}; crate::switch::fence(1, SeqCst, sys::fence);'
    >>> instrument("c.rs", 'Released("Acquire")', sites)
    'Released("Acquire")'
    >>> [site.changes() for site in sites]
    [['Acquire', 'Release'], ['removed', 'AcqRel']]
    """
    lines: list[str] = source.split("\n")

    def switch(token: re.Match) -> str:
        original: str = token["strength"] or token["ordering"]
        if not original:
            return token[0]
        number: int = len(sites)
        line: int = source.count("\n", 0, token.start()) + 1
        ordering: str = original.rsplit("::", 1)[-1]
        sites.append(
            Site(number, path, line, lines[line - 1].strip(), ordering, bool(token["fence"]))
        )
        if token["fence"]:
            return f"crate::switch::fence({number}, {original}, {token['fence']})"
        return f"crate::switch::ordering({number}, {original})"

    return TOKEN.sub(switch, source)
