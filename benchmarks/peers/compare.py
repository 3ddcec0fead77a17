"""The command: every case, with one contender at a time."""

from pathlib import Path

import typer

from benchmarks.machine import describe_machine
from benchmarks.peers.cases import Case, full_cases, toy_cases
from benchmarks.peers.isolation import Contender, run_alone
from benchmarks.peers.problem import RECOVERED
from benchmarks.peers.report import describe, name_of, verdict
from trecs_core.base.processors import available_cores

_OURS = Contender("trecs_core")


def main(
    quick: bool = False,
    data: str = "",
    seed: int = 1,
    threads: int | None = None,
    only: str | None = None,
) -> None:
    """Compare with the peers. --data is the folder of public data, and --only names one case."""
    cases = toy_cases() if quick else full_cases(Path(data) if data else None)
    threads = threads or available_cores()
    if only not in (None, *(names := [case.name for case in cases])):
        raise typer.BadParameter(f"must be one of {', '.join(names)}", param_hint="--only")
    print(f"{describe_machine()}; threads for each contender: {threads}")
    for case in cases:
        if only in (None, case.name):
            _compare(case, seed, threads, must_be_right=quick)


def _compare(case: Case, seed: int, threads: int, must_be_right: bool) -> None:
    print(f"\n{case.name}: {case.title}", flush=True)
    if case.problem is None:
        print("  skipped: it needs --data")
        return
    problems = [case.problem(seed * case.trials + trial) for trial in range(case.trials)]
    ours, is_exact = run_alone(_OURS, problems, threads, case.patience), problems[0].is_exact
    print(f"  ours: {describe(ours, is_exact)}", flush=True)
    if must_be_right and is_exact and not max(ours.errors) <= RECOVERED:
        raise SystemExit(f"an easy planted tensor came back with an error of {max(ours.errors):.1e}")
    for peer in case.peers:
        if not peer.is_installed:
            print(f"  {name_of(peer)}: skipped, since it is not installed")
            continue
        outcome = run_alone(peer, problems, threads, case.patience)
        print(f"  {name_of(peer)}: {describe(outcome, is_exact)}")
        print(f"    {verdict(ours, outcome, is_exact)}", flush=True)
