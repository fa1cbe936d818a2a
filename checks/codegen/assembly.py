"""Reads rustc's x86-64 or AArch64 ELF assembly, and follows calls and jumps through it."""

import re
from dataclasses import dataclass, field

SYMBOL = r"[A-Za-z_.$][\w.$]*"
CALL = re.compile(r"(callq?|blr?)\b")
JUMP = re.compile(r"(jmpq?|br?) ")
STOP = re.compile(r"(retq?|ud2|brk)\b")
# Calls that never return, and the library's own for a send that has failed.
LEAVES_THE_ROUND = re.compile(r"panicking|_Unwind_Resume|(unwrap|expect)_failed|process\d+abort|6refuse")


@dataclass
class Function:
    instructions: list[str] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)


class Program:
    """The functions of some assembly files, by symbol."""

    def __init__(self, paths):
        self.functions = {}
        for path in paths:
            with open(path, encoding="utf-8") as file:
                self._read(file)

    def _read(self, lines):
        declared, aliases, current = set(), {}, None
        for line in lines:
            line = " ".join(re.sub(r"(//|# |#APP|#NO_APP|#MEMBARRIER).*", "", line).split())
            if found := re.fullmatch(rf"\.type ({SYMBOL}),@function", line):
                declared.add(found[1])
            elif found := re.fullmatch(rf"(?:\.set )?({SYMBOL})(?:,| =) ({SYMBOL})", line):
                aliases[found[1]] = found[2]
            elif line.endswith(":") and line[:-1] in declared:
                current = self.functions[line[:-1]] = Function()
            elif line.startswith(".Lfunc_end"):
                current = None
            elif current and line.endswith(":"):
                current.labels[line[:-1]] = len(current.instructions)
            elif current and line and not line.startswith("."):
                current.instructions.append(line)
        for alias, original in aliases.items():
            if original in self.functions:
                self.functions[alias] = self.functions[original]

    def _callees(self, instruction):
        return [name for name in re.findall(SYMBOL, instruction) if name in self.functions]

    def executed(self, name):
        """The instructions on any path from a function's entry to its return, with its callees'."""
        names, instructions = [name], []
        for current in names:
            for instruction in returning_paths(self.functions[current]):
                instructions.append(instruction)
                names += [callee for callee in self._callees(instruction) if callee not in names]
        if not instructions:
            raise ValueError(f"{name} never returns, so any claim about it would be empty")
        return instructions

    def unfollowed(self, name):
        """The calls and jumps on those paths to code whose instructions are unknown."""
        return [
            instruction
            for instruction in self.executed(name)
            if (CALL.match(instruction) or JUMP.match(instruction))
            and " .LBB" not in instruction
            and not self._callees(instruction)
        ]


def returning_paths(function):
    """The instructions that can run between a function's entry and its return."""
    end = len(function.instructions)
    edges = {(at, to) for at in range(end) for to in successors(function, at)}
    live = closure(0, edges) & closure(end, {(to, at) for at, to in edges})
    return [function.instructions[at] for at in sorted(live - {end})]


def has_loop_or_call(function):
    """Whether a run of the function could take more steps than it has instructions."""
    edges = {(at, to) for at in range(len(function.instructions)) for to in successors(function, at)}
    leaves = any(CALL.match(line) or JUMP.match(line) and " .LBB" not in line for line in function.instructions)
    return leaves or any(at in closure(to, edges) for at, to in edges if to <= at)


def successors(function, at):
    """Where control can go after an instruction. One past the last means a return."""
    instruction, end = function.instructions[at], len(function.instructions)
    following = [at + 1] if at + 1 < end else []
    target = function.labels.get(instruction.split()[-1])
    if instruction.startswith("ret"):
        return [end]
    if STOP.match(instruction) or LEAVES_THE_ROUND.search(instruction):
        return []
    if JUMP.match(instruction):
        return [end if target is None else target]
    return following if target is None else [*following, target]


def closure(start, edges):
    """The nodes that can be reached from `start`."""
    reached = {start}
    while more := {to for at, to in edges if at in reached} - reached:
        reached |= more
    return reached
