"""Checks the Rust's traces against the extracted protocols, and then runs the controls.

`scripts/proof` calls it with a folder to work in and the two programs that it has built: the
checker of traces, and the replay of `mpmc`'s transcripts.
"""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from controls import CONTROLS, QUEUES, add_controls

ROOT: Path = Path(__file__).resolve().parents[2]
EXCUSES: Path = Path(__file__).with_name("excused.txt")
PROTOCOLS: list[str] = ["ring", "rel_cas", "lock", "rel_acq", "oneshot"]
MODELS: list[str] = [f"{protocol} {wait}" for wait in ("Park", "Spin") for protocol in PROTOCOLS]
MPMC: str = "mpmc Park"


def build_recorder(tree: Path, target: Path) -> Path:
    """The searches are short and spend their time in loom, so only dependencies are optimised."""
    cargo = subprocess.run(
        ["cargo", "build", "--quiet", "--package=trace-recorder", f"--target-dir={target}"]
        + ["--config=profile.dev.debug=false", "--config=profile.dev.incremental=false"]
        + ["--config=profile.dev.package.loom.opt-level=2"],
        cwd=tree,
        env={**os.environ, "RUSTFLAGS": "--cfg loom --cfg secrsl_test_hooks"},
    )
    if cargo.returncode != 0:
        sys.exit(f"error: the recorder does not build in {tree}")
    return target / "debug" / "trace-recorder"


def build_faulty_recorder(work: Path) -> Path:
    """The copy has a target folder of its own, so that cargo cannot take it for the real tree."""
    tree = work / "controls"
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(
        ROOT, tree, ignore=shutil.ignore_patterns(".git", "target", work.parents[1].name)
    )
    shutil.copytree(work / "cargo", tree / "target")
    add_controls(tree)
    return build_recorder(tree, tree / "target")


def record(recorder: Path, models: str) -> subprocess.CompletedProcess:
    return subprocess.run([recorder, *models.split()], capture_output=True, text=True)


def check(checker: Path, traces: str, excuses: Path) -> subprocess.CompletedProcess:
    return subprocess.run([checker, excuses], input=traces, stdout=subprocess.PIPE, text=True)


def check_the_library(checker: Path, recordings: list[subprocess.CompletedProcess]) -> str:
    """Returns the traces. Those of a model that failed are checked too, for they may show why."""
    traces = "".join(recording.stdout for recording in recordings)
    verdict = check(checker, traces, EXCUSES)
    print("".join(recording.stderr for recording in recordings) + verdict.stdout, end="")
    if any(recording.returncode != 0 for recording in recordings):
        sys.exit("error: a model failed under loom")
    if verdict.returncode != 0:
        sys.exit(
            "error: the Rust and the Coq disagree. Mend whichever is wrong. An untaken transition "
            "needs a scenario in proof/conformance/recorder/src/scenarios.rs, "
            "or a reason in proof/conformance/excused.txt"
        )
    return traces


def run_coverage_controls(checker: Path, traces: str, work: Path) -> None:
    def without(pattern: str) -> str:
        return "".join(line for line in traces.splitlines(True) if not re.search(pattern, line))

    taken = "rel_acq Park sender: Idle -[Call Send Secret]-> Filling(Secret)"
    stale = work / "stale-excuse.txt"
    stale.write_text(f"{EXCUSES.read_text()}\n# A control.\n{taken}\n")
    for fault, given, excuses, finding in [
        (
            "no trace with a `Wake One`",
            without("Wake Word One"),
            EXCUSES,
            "UNTAKEN lock Park: Local(ClearingSleeper",
        ),
        ("no trace of a protocol", without("^oneshot Park"), EXCUSES, "UNTRACED oneshot Park"),
        ("a stale excuse", traces, stale, f"STALE EXCUSE {taken}"),
    ]:
        verdict = check(checker, given, excuses)
        if verdict.returncode != 1 or finding not in verdict.stdout:
            sys.exit(f"{verdict.stdout}error: the coverage check missed {fault}")
        print(f"caught    {fault}")


def run_control(checker: Path, recorder: Path, number: int, models: str) -> tuple[bool, str]:
    """Returns whether the checker, not loom, rejected the fault at the right event, and a report."""
    control = CONTROLS[number]
    with subprocess.Popen(
        [recorder, *models.split()],
        env={**os.environ, "CONFORMANCE_CONTROL": str(number)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as recording:
        verdict = subprocess.run(
            [checker], stdin=recording.stdout, stdout=subprocess.PIPE, text=True
        )
        recording.kill()
    did, expected = map(re.escape, control.rejections[models])
    reason = re.search(
        rf"The Rust did:\n +({did}.*)\n.*expected:\n(?:.*\n)*? +({expected}.*), at", verdict.stdout
    )
    if verdict.returncode != 1 or not reason:
        return False, f"{verdict.stdout}MISSED    {control.fault} ({models})"
    return True, f"caught    {control.fault} ({models}): `{reason[1]}` for `{reason[2]}`"


def replay_the_queues(replay: Path, recorder: Path, control: str = "") -> subprocess.CompletedProcess:
    recording = subprocess.run(
        [recorder, *QUEUES.split()],
        env={**os.environ, "CONFORMANCE_CONTROL": control},
        stdout=subprocess.PIPE,
        text=True,
        check=not control,
    )
    return subprocess.run([replay], input=recording.stdout, stdout=subprocess.PIPE, text=True)


def run_replayed_control(replay: Path, recorder: Path, number: int) -> tuple[bool, str]:
    verdict = replay_the_queues(replay, recorder, str(number))
    call = re.search(r"The Rust did:\n(.*?) \|", verdict.stdout)
    if verdict.returncode != 1 or not call:
        return False, f"{verdict.stdout}MISSED    {CONTROLS[number].fault} ({QUEUES})"
    return True, f"caught    {CONTROLS[number].fault} ({QUEUES}): at `{call[1]}`"


def main(work: Path, checker: Path, replay: Path) -> None:
    pool = ThreadPoolExecutor(os.cpu_count())
    recorder = build_recorder(ROOT, work / "cargo")
    traces = check_the_library(
        checker, list(pool.map(lambda models: record(recorder, models), [MPMC, *MODELS]))
    )
    (work / "traces.txt").write_text(traces)
    run_coverage_controls(checker, traces, work)
    verdict = replay_the_queues(replay, recorder)
    print(verdict.stdout, end="")
    if verdict.returncode != 0:
        sys.exit(
            "error: src/mpmc and proof/Mpmc/Queues/State.v disagree, or no transcript has one of "
            "the rare cases that are counted above"
        )

    faulty = build_faulty_recorder(work)
    unswitched = pool.map(
        lambda models: record(faulty, models).stdout,
        [MPMC, *(f"{protocol} Spin" for protocol in PROTOCOLS)],
    )
    verdict = subprocess.run([checker], input="".join(unswitched), capture_output=True, text=True)
    if verdict.returncode or replay_the_queues(replay, faulty).returncode:
        sys.exit("error: the copy is rejected with no fault turned on, so no catch would count")
    trials = [
        (number, models) for number, each in enumerate(CONTROLS) for models in each.rejections
    ]

    def run_trial(number: int, models: str) -> tuple[bool, str]:
        if models == QUEUES:
            return run_replayed_control(replay, faulty, number)
        return run_control(checker, faulty, number, models)

    results = list(pool.map(lambda trial: run_trial(*trial), trials))
    print("\n".join(report for _, report in results))
    if not all(was_caught for was_caught, _ in results):
        sys.exit("error: the checker did not reject every fault where it should")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
