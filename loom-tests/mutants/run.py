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
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from sites import Site, instrument

ROOT: Path = Path(__file__).resolve().parents[2]
WORK: Path = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "mutants"
EXCUSES: Path = ROOT / "scripts" / "mutants-excused.txt"
SECONDS_FOR_A_MODEL: int = 120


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
            sys.exit(f"error: {argument} is no Rust file or folder in src/\nusage: scripts/mutants [FILE_OR_DIR...]")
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
        [tree / "scripts" / "loom", "--test", "models", "--no-run", "--quiet", "--message-format=json-render-diagnostics"],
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
    env: dict[str, str] = {**os.environ, "RUST_BACKTRACE": "0"}
    env.pop("MUTANT", None)
    if mutant:
        env["MUTANT"] = mutant
    start: float = time.monotonic()
    try:
        process: subprocess.CompletedProcess = subprocess.run(
            [binary, "--exact", model, "--nocapture"], env=env, capture_output=True, text=True, timeout=SECONDS_FOR_A_MODEL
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
            return "UNDECIDED", f"{model} ended without a verdict: {result.stderr.splitlines()[-1:]}"
    return "SURVIVED", f"passes the {len(models)} models that reach it"


def main() -> int:
    sites: list[Site] = copy_tree(WORK / "tree", files := choose_files(sys.argv[1:]))
    if not any(site.changes() for site in sites):
        sys.exit("error: these files hold no ordering to weaken and no fence to remove")
    binary: str = build(WORK / "tree")
    pool: ThreadPoolExecutor = ThreadPoolExecutor(os.cpu_count())

    baseline: list[Run] = sorted(pool.map(lambda model: run(binary, model), list_models(binary)), key=lambda passed: passed.seconds)
    for result in baseline:
        if result.status != 0:
            sys.exit(f"{result.stderr}\nerror: {result.model} fails with no mutant")
    reached: list[Site] = [site for site in sites if any(passed.reached(site) for passed in baseline)]
    print(f"{len(baseline)} models pass unmutated, and reach {len(reached)} of {len(sites)} orderings", flush=True)

    excuses: list[Excuse] = [excuse for excuse in read_excuses() if excuse.path in files or not sys.argv[1:]]
    used: set[Excuse] = set()
    verdicts: list[str] = []

    def report(site: Site, change: str, verdict: str, evidence: str) -> None:
        excuse: Optional[Excuse] = next((excuse for excuse in excuses if excuse.covers(site)), None)
        if excuse and verdict in ("SURVIVED", "UNREACHED"):
            verdict, evidence = "excused", excuse.reason
            used.add(excuse)
        verdicts.append(verdict)
        print(f"{verdict:9} {site.path}:{site.line} {site.ordering} -> {change}\n{'':9} {evidence}", flush=True)

    for site in sites:
        if site not in reached:
            for change in site.changes() or ["(nothing weaker)"]:
                report(site, change, "UNREACHED", f"no model runs `{site.code}`")
    mutants: list[tuple[Site, str]] = [(site, change) for site in reached for change in site.changes()]
    for mutant, finding in zip(mutants, pool.map(lambda mutant: hunt(binary, baseline, *mutant), mutants)):
        report(*mutant, *finding)

    stale: list[Excuse] = [excuse for excuse in excuses if excuse not in used]
    for excuse in stale:
        print(f"STALE     {EXCUSES.name} excuses `{excuse.code}` in {excuse.path}, which needs no excuse")
    caught: int = verdicts.count("caught")
    excused: int = verdicts.count("excused")
    if excused:
        print(f"{excused} excused, and not counted below")
    print(f"{caught} of {len(verdicts) - excused} caught")
    return 0 if caught + excused == len(verdicts) and not stale else 1


if __name__ == "__main__":
    sys.exit(main())
