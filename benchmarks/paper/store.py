"""The trials of one method in one experiment, kept as lines of JSON so that a run can resume."""

import json
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path

from benchmarks.paper.cases import Cell, Outcome, Tally


class Store:
    def __init__(self, folder: Path, experiment: str, method: str) -> None:
        self._file = folder / f"{experiment}-{method}.jsonl"
        self._outcomes = defaultdict[Cell, dict[int, Outcome]](dict)
        for line in self._file.read_text().splitlines() if self._file.exists() else ():
            record = json.loads(line)
            self._outcomes[Cell(**record["cell"])][record["trial"]] = Outcome(**record["outcome"])

    def has(self, cell: Cell, trial: int) -> bool:
        return trial in self._outcomes.get(cell, ())

    def add(self, cell: Cell, trial: int, outcome: Outcome) -> None:
        self._outcomes[cell][trial] = outcome
        self._file.parent.mkdir(parents=True, exist_ok=True)
        with self._file.open("a") as file:
            file.write(json.dumps({"cell": asdict(cell), "trial": trial, "outcome": asdict(outcome)}) + "\n")

    def clear(self) -> None:
        self._outcomes.clear()
        self._file.unlink(missing_ok=True)

    def tallies(self) -> dict[Cell, Tally]:
        return {cell: Tally.of(outcomes.values()) for cell, outcomes in self._outcomes.items()}
