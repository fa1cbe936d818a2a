"""The driver of scripts/mutants.

It builds one copy of the library in which an environment variable selects the mutant. A first run
of every model, with no mutant, must pass and shows which sites each reaches. A mutant then faces
only the models that reach its site, quickest first, until one fails.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Optional

from sites import Site, instrument

ROOT: Path = Path(__file__).resolve().parents[2]
WORK: Path = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "mutants"
EXCUSES: Path = ROOT / "scripts" / "mutants-excused.txt"
SECONDS_FOR_A_MODEL: int = 120
CONTROL_MODELS: int = 10

# A site, its change, the verdict and the evidence for it.
Finding = tuple[Site, str, str, str]


@dataclass(frozen=True)
class Run:
    model: str
    seconds: float
    status: Optional[int]  # None after a timeout
    stderr: str

    def reached(self, site: Site) -> bool:
        return f"reached site {site.number}\n" in self.stderr

    def panic(self) -> Optional[str]:
        """The model's own failure. A timeout, or a kill from outside, is none."""
        message: Optional[re.Match] = re.search(r"panicked at .*\n(.*)", self.stderr)
        return message[1] if message and self.status not in (0, None) else None


@dataclass(frozen=True)
class Excuse:
    path: str
    code: str
    reason: str

    def covers(self, site: Site) -> bool:
        return site.path == self.path and self.code in site.code


def read_excuses() -> list[Excuse]:
    lines: list[str] = EXCUSES.read_text().splitlines()
    return [Excuse(*line.split(" | ", 2)) for line in lines if line and not line.startswith("#")]


def choose_files(arguments: list[str]) -> list[str]:
    sources: list[Path] = sorted((ROOT / "src").rglob("*.rs"))
    chosen: set[Path] = set()
    for argument in arguments or [str(ROOT / "src")]:
        path: Path = (Path(argument) if Path(argument).exists() else ROOT / argument).resolve()
        matches: list[Path] = [source for source in sources if source.is_relative_to(path)]
        if not matches:
            sys.exit(
                f"error: {argument} is no Rust file or folder in src/\nusage: scripts/mutants [FILE_OR_DIR...]"
            )
        chosen.update(matches)
    return sorted(path.relative_to(ROOT).as_posix() for path in chosen if path.name != "tests.rs")


def copy_tree(tree: Path, files: list[str]) -> list[Site]:
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(".git", "target", WORK.parent.name))
    sites: list[Site] = []
    for file in files:
        (tree / file).write_text(instrument(file, (tree / file).read_text(), sites))
    shutil.copy(Path(__file__).with_name("switch.rs"), tree / "src")
    with open(tree / "src" / "lib.rs", "a") as library:
        library.write("#[allow(dead_code)]\nmod switch;\n")
    return sites


def build(tree: Path) -> str:
    cargo: subprocess.CompletedProcess = subprocess.run(
        [
            tree / "scripts" / "loom",
            "--test",
            "models",
            "--no-run",
            "--quiet",
            "--message-format=json-render-diagnostics",
        ],
        env={**os.environ, "CARGO_TARGET_DIR": str(WORK), "CARGO_PROFILE_RELEASE_OPT_LEVEL": "1"},
        stdout=subprocess.PIPE,
        text=True,
    )
    if cargo.returncode != 0:
        sys.exit(f"error: the copy in {tree} does not build, so no mutant counts as caught")
    messages: list[dict] = [json.loads(line) for line in cargo.stdout.splitlines()]
    return next(message["executable"] for message in messages if message.get("executable"))


def list_models(binary: str) -> list[str]:
    listing: str = subprocess.check_output([binary, "--list", "--skip", "controls::"], text=True)
    return re.findall(r"^(\S+): test$", listing, re.MULTILINE)


def run(binary: str, model: str, mutant: Optional[str] = None) -> Run:
    env: dict[str, str] = {**os.environ, "RUST_BACKTRACE": "0", "LOOM_TESTS_IN_CHILD": "1"}
    env.pop("MUTANT", None)
    if mutant:
        env["MUTANT"] = mutant
    start: float = time.monotonic()
    try:
        process: subprocess.CompletedProcess = subprocess.run(
            [binary, "--exact", model, "--nocapture"],
            env=env,
            capture_output=True,
            text=True,
            timeout=SECONDS_FOR_A_MODEL,
        )
    except subprocess.TimeoutExpired:
        return Run(model, SECONDS_FOR_A_MODEL, None, f"timed out after {SECONDS_FOR_A_MODEL} s")
    return Run(model, time.monotonic() - start, process.returncode, process.stderr)


def hunt(binary: str, baseline: list[Run], site: Site, change: str) -> tuple[str, str]:
    """Returns the mutant's verdict and the evidence for it."""
    models: list[str] = [passed.model for passed in baseline if passed.reached(site)]
    for model in models:
        result: Run = run(binary, model, f"{site.number}:{change}")
        if result.panic():
            return "caught", f"{model}: {result.panic()[:80]}"
        if result.status != 0:
            return (
                "UNDECIDED",
                f"{model} ended without a verdict: {result.stderr.splitlines()[-1:]}",
            )
    return "SURVIVED", f"passes the {len(models)} models that reach it"


def run_baseline(binary: str, pool: ThreadPoolExecutor) -> list[Run]:
    """Runs every model with no mutant, and returns the runs, quickest first."""
    baseline: list[Run] = list(pool.map(lambda model: run(binary, model), list_models(binary)))
    for result in baseline:
        if result.status != 0:
            sys.exit(f"{result.stderr}\nerror: {result.model} fails with no mutant")
    return sorted(baseline, key=lambda passed: passed.seconds)


def run_control(binary: str, baseline: list[Run], site: Site) -> None:
    """A stronger ordering breaks nothing, so a catch here would make every catch suspect."""
    quickest: list[Run] = [passed for passed in baseline if passed.reached(site)][:CONTROL_MODELS]
    verdict, evidence = hunt(binary, quickest, site, "SeqCst")
    if verdict != "SURVIVED":
        sys.exit(
            f"error: the control, SeqCst at {site.path}:{site.line}, did not survive: {evidence}"
        )


def report(findings: Iterable[Finding], excuses: list[Excuse]) -> bool:
    """Prints each finding as it comes, then the total. Returns whether all is well."""
    unused: set[Excuse] = set(excuses)
    verdicts: Counter[str] = Counter()
    for site, change, verdict, evidence in findings:
        excuse: Optional[Excuse] = next((each for each in excuses if each.covers(site)), None)
        if excuse and verdict in ("SURVIVED", "UNREACHED"):
            verdict, evidence = "excused", excuse.reason
            unused.discard(excuse)
        verdicts[verdict] += 1
        print(f"{verdict:9} {site.path}:{site.line} {site.ordering} -> {change}")
        print(f"{'':9} {evidence}", flush=True)
    for excuse in unused:
        print(f"STALE     `{excuse.code}` in {excuse.path} needs no excuse in {EXCUSES.name}")
    if excused := verdicts.pop("excused", 0):
        print(f"{excused} excused, and not counted below")
    total: int = sum(verdicts.values())
    print(f"{verdicts['caught']} of {total} caught")
    return verdicts["caught"] == total and not unused


def main(arguments: list[str]) -> bool:
    files: list[str] = choose_files(arguments)
    sites: list[Site] = copy_tree(WORK / "tree", files)
    if not any(site.changes() for site in sites):
        sys.exit("error: these files hold no ordering to weaken and no fence to remove")
    binary: str = build(WORK / "tree")
    pool: ThreadPoolExecutor = ThreadPoolExecutor(os.cpu_count())

    baseline: list[Run] = run_baseline(binary, pool)
    reached: list[Site] = [site for site in sites if any(run.reached(site) for run in baseline)]
    print(
        f"{len(baseline)} tests pass unmutated, and reach {len(reached)} of {len(sites)} orderings"
    )
    if reached:
        run_control(binary, baseline, reached[0])

    unreached: list[Finding] = [
        (site, change, "UNREACHED", f"no model runs `{site.code}`")
        for site in sites
        if site not in reached
        for change in site.changes() or ["(nothing weaker)"]
    ]
    hunted: Iterable[Finding] = pool.map(
        lambda mutant: (*mutant, *hunt(binary, baseline, *mutant)),
        [(site, change) for site in reached for change in site.changes()],
    )
    excuses: list[Excuse] = [each for each in read_excuses() if each.path in files or not arguments]
    return report(chain(unreached, hunted), excuses)


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
