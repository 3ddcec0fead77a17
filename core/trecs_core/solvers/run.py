"""What one recovery carries from stage to stage: random numbers, clock, progress and warnings."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import log
from time import perf_counter

import numpy as np

from trecs_core.base.tolerances import CONVERGED
from trecs_core.results.report import Advice, Progress, Step

Listener = Callable[[Progress], object]

# The stretch of the progress bar that each stage covers.
_STRETCHES = {
    "prepare": (0.0, 0.05),
    "contractions": (0.05, 0.7),
    "search": (0.05, 0.75),
    "diagonalise": (0.7, 0.72),
    "align": (0.72, 0.73),
    "weigh": (0.73, 0.75),
    "refine": (0.75, 0.85),
    "judge": (0.85, 1.0),
    "suggest": (0.97, 1.0),
    "burn_in": (0.05, 0.45),
    "sample": (0.45, 0.95),
    "compress": (0.95, 1.0),
    "screen": (0.0, 0.2),
    "blend": (0.7, 0.98),
    "forecast": (0.98, 1.0),
    "tune": (0.05, 0.75),
    "test": (0.75, 0.88),
    "fit": (0.88, 1.0),
}


class Run:
    def __init__(self, seed: int = 0, listener: Listener | None = None) -> None:
        self.random = np.random.default_rng(seed)
        self.warnings: list[Advice] = []
        self.steps: list[Step] = []
        self._listener = listener
        self._started = perf_counter()
        self._seconds: dict[str, float] = {}
        self._stage: str | None = None
        self._fraction = 0.0
        self._residual: float | None = None
        self._span = (0.0, 1.0)
        self._rank: int | None = None

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time and announce a stage. A stage inside another counts as the outer one."""
        if self._stage is not None:
            yield
            return
        self._stage, started = name, perf_counter()
        self._announce(0.0)
        try:
            yield
        finally:
            self._stage = None
            self._seconds[name] = self._seconds.get(name, 0.0) + perf_counter() - started

    @contextmanager
    def part(self, share: float, rank: int | None = None) -> Iterator[None]:
        """Let the stages of the body cover only `share` of what is left of the progress bar.

        `rank` is the one that a search tries there.
        """
        outer, self._rank = self._span, rank
        self._span = (self._fraction, self._fraction + share * (outer[1] - self._fraction))
        try:
            yield
        finally:
            self._span, self._rank = outer, None

    def step(self, residual: float | None = None) -> None:
        """Announce one iteration. The digits that its residual has gained stand for the work done."""
        if residual is None or not np.isfinite(residual):
            self._announce(0.0)
            return
        self._residual = float(residual)
        self._announce(log(min(max(residual, CONVERGED), 1.0)) / log(CONVERGED))

    def advance(self, done: float, residual: float | None) -> None:
        """Announce one iteration of a stage that knows what share of its work is done."""
        self._residual = residual
        self._announce(done)

    def aside(self, seed: int | None = None) -> "Run":
        """A run for a side computation, whose warnings and times are not the job's."""
        return Run(int(self.random.integers(2**53)) if seed is None else seed, lambda _: self._announce(0.0))

    def reseed(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def spawned(self) -> int:
        """A seed that does not depend on how many random numbers have been used."""
        return int(self.random.spawn(1)[0].integers(2**53))

    def note_step(self, method: str, rank: int, reason: str, started: float) -> None:
        self.steps.append(Step(method, rank, reason, perf_counter() - started))

    def warn(self, code: str, detail: str) -> None:
        if (advice := Advice(code, detail)) not in self.warnings:
            self.warnings.append(advice)

    def seconds(self) -> dict[str, float]:
        return {**self._seconds, "total": perf_counter() - self._started}

    def _announce(self, done: float) -> None:
        if self._listener is None or self._stage is None:
            return
        (first, last), (low, high) = _STRETCHES[self._stage], self._span
        self._fraction = max(self._fraction, low + (high - low) * (first + (last - first) * done))
        self._listener(Progress(self._stage, self._fraction, self._residual, self._rank))
