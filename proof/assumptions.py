"""Shows that the proofs assume nothing. `scripts/proof` runs it in the folder where it built them.

Coq reports what the theorems rest on. A search of the text also finds a gap that no theorem uses.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

LIBRARY: str = "Secrsl"
STATEMENTS: str = "Statements.v"
GAP: re.Pattern = re.compile(
    r"\b(?:Axioms?|Parameters?|Conjectures?|Admitted|Admit|admit|give_up|Declare|bypass_check"
    r"|Unset\s+\w+\s+Checking)\b"
)
CLOSED: str = "Closed under the global context"

# Each must be refused by both checks, and the name is the assumption that Coq must report.
CONTROLS: dict[str, str] = {
    "granted": "Axiom granted : False. Theorem absurd : 0 = 1. Proof. case granted. Qed.",
    "skipped": "Lemma skipped : 0 = 1. Admitted. Theorem absurd : 0 = 1. Proof. exact skipped. Qed.",
}


def code(source: Path) -> str:
    """The text without its comments, which nest, but with its line breaks."""
    kept: list[str] = []
    depth = 0
    for piece in re.split(r"(\(\*|\*\))", source.read_text()):
        depth += piece == "(*"
        kept.append("\n" * piece.count("\n") if depth else piece)
        depth -= piece == "*)" and depth > 0
    return "".join(kept)


def gaps(source: Path) -> list[str]:
    text = code(source)
    lines = ((text.count("\n", 0, gap.start()) + 1, gap[0]) for gap in GAP.finditer(text))
    return [f"{source.name}:{line}: {word}" for line, word in lines]


def module(root: Path, source: Path) -> str:
    return ".".join([LIBRARY, *source.relative_to(root).with_suffix("").parts])


def theorems(root: Path, source: Path) -> list[str]:
    """The full name of each `Theorem`. Coq's index of the file knows which module holds it."""
    names = set(re.findall(r"\bTheorem\s+([\w']+)", code(source)))
    index = re.findall(
        r"^(?:prf|thm) \S+ (\S+) (\S+)$", source.with_suffix(".glob").read_text(), re.M
    )
    if missing := names - {name for _, name in index}:
        sys.exit(f"error: {source.name} states but does not prove {', '.join(sorted(missing))}")
    return [
        ".".join(part for part in (module(root, source), inner, name) if part != "<>")
        for inner, name in index
        if name in names
    ]


def coqc(root: Path, source: Path) -> str:
    return subprocess.check_output(["coqc", "-Q", root, LIBRARY, source], text=True)


def assumptions(root: Path, sources: list[Path], names: list[str]) -> str:
    """What the theorems assume between them. One question walks their shared lemmas only once."""
    with tempfile.TemporaryDirectory() as scratch:
        question = Path(scratch, "Question.v")
        question.write_text(
            "".join(f"Require {module(root, source)}.\n" for source in sources)
            + f"Definition theorems := {''.join(f'let _ := @{name} in ' for name in names)}tt.\n"
            + "Print Assumptions theorems.\n"
        )
        return coqc(root, question).strip()


def run_controls() -> None:
    for name, text in CONTROLS.items():
        with tempfile.TemporaryDirectory() as scratch:
            root, source = Path(scratch), Path(scratch, "Control.v")
            source.write_text(text)
            coqc(root, source)
            if not gaps(source) or name not in assumptions(root, [source], theorems(root, source)):
                sys.exit(f"error: the control was not caught: {text}")
    print("controls: an axiom and an admitted lemma are both caught")


def main(root: Path) -> None:
    run_controls()
    sources = sorted(root.rglob("*.v"))
    if found := [gap for source in sources for gap in gaps(source)]:
        sys.exit("error: the proofs may have no axiom and no admitted step:\n" + "\n".join(found))
    stated = {source: names for source in sources if (names := theorems(root, source))}
    names = [name for in_file in stated.values() for name in in_file]
    if root / STATEMENTS not in stated:
        sys.exit(f"error: found no theorem in {STATEMENTS}")
    if (answer := assumptions(root, list(stated), names)) != CLOSED:
        sys.exit(f"error: the theorems rest on assumptions:\n{answer}")
    for name in names:
        print(f"assumptions: none  {name.removeprefix(LIBRARY + '.')}")
    print(f"{len(names)} theorems, with no assumption")


if __name__ == "__main__":
    main(Path.cwd())
