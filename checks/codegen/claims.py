"""Checks the claims about the Spin paths' instructions, and that each control breaks one.

Usage: claims.py x86_64|aarch64, with the JSON messages of a build that emitted assembly on stdin.
"""

import json
import re
import sys
from pathlib import Path

from assembly import Program, has_loop_or_call

# LLVM writes a full fence on x86-64 as `mfence`, or as a locked `or` on the stack.
X86_FENCE = r"[lsm]fence|lock or.*%rsp"
X86_LOCKED = r"lock|xchg.*\("
# On Linux, AArch64 read-modify-writes are calls that pick their instructions at run time.
ARM_CAS = r"cas|.*__aarch64_cas"
ARM_RMW = rf"{ARM_CAS}|lda?xr|stl?xr|swp|ld(add|clr|set|eor)|.*__aarch64_"
ARM_FENCE = r"dmb|dsb"

RING_TRIES = ["ring_try_send", "ring_try_recv"]
REL_ACQ = ["rel_acq_send", "rel_acq_recv", *RING_TRIES]
BY_CAS = ["rel_cas_send", "rel_cas_recv", "spin_lock", "mixed_mutex"]


def claims(program, architecture):
    """Yields a claim, its test, the functions that must pass it, and those that must not."""

    def matching(pattern, name):
        return [line for line in program.executed(name) if re.match(pattern, line)]

    def has(pattern):
        return lambda name: bool(matching(pattern, name))

    def lacks(pattern):
        return lambda name: not matching(pattern, name)

    def only_cas(rmw, cas):
        return lambda name: matching(rmw, name) == matching(cas, name) != []

    def is_followed(name):
        return all("__aarch64_" in call for call in program.unfollowed(name))

    def is_bounded(name):
        return not has_loop_or_call(program.functions[name])

    def round_cost(kind):
        return len(program.executed(f"{kind}_send")) + len(program.executed(f"{kind}_recv"))

    def costs_no_more_than_plain(kind):
        return round_cost(kind) <= round_cost("plain")

    every = REL_ACQ + BY_CAS
    yield "every call is followed", is_followed, every, ["call_into_std", "call_through_pointer"]
    yield "no loop and no call", is_bounded, RING_TRIES, ["rel_acq_recv"]
    if architecture == "x86_64":
        yield "no locked instruction", lacks(X86_LOCKED), REL_ACQ, ["sc_send", "sc_recv"]
        yield "no fence", lacks(X86_FENCE), every, ["fence_in_callee"]
        yield "locks only cmpxchg", only_cas(X86_LOCKED, "lock cmpxchg"), BY_CAS, ["swap"]
    else:
        yield "has ldar or ldapr", has(r"ldar|ldapu?r"), REL_ACQ, ["relaxed_round"]
        yield "has stlr", has(r"stlu?r"), every, ["relaxed_round"]
        yield "no dmb", lacks(ARM_FENCE), every, ["fence_in_callee"]
        yield "no read-modify-write", lacks(ARM_RMW), REL_ACQ, ["swap"]
        yield "no read-modify-write but CAS", only_cas(ARM_RMW, ARM_CAS), BY_CAS, ["swap"]
    typed, plain = round_cost("typestate"), round_cost("plain")
    counts = f"a round has {typed} instructions, and a plain one no fewer: {plain}"
    yield counts, costs_no_more_than_plain, ["typestate"], ["recorded"]


def assembly_files(messages):
    for message in map(json.loads, messages):
        for artifact in map(Path, message.get("filenames", [])):
            path = artifact.with_name(artifact.stem.removeprefix("lib") + ".s")
            if artifact.suffix == ".rmeta" and path.exists():
                yield path


def main():
    architecture = sys.argv[1]
    files = list(assembly_files(sys.stdin))
    program = Program(files)
    passed = True
    for claim, holds, subjects, controls in claims(program, architecture):
        broken = [name for name in subjects if not holds(name)]
        missed = [name for name in controls if holds(name)]
        verdict = "FAILED" if broken or missed else "ok"
        print(f"codegen: {architecture}: {verdict}: {claim} ({', '.join(subjects)})")
        for name in broken:
            print(f"  false of {name}; the assembly is in {files[-1]}")
        for name in missed:
            print(f"  the control {name} was not caught")
        passed &= verdict == "ok"
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
