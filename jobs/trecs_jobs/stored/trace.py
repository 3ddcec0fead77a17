"""The residual of a job's iterations, in a bounded number of points however many there are."""

from math import isfinite
from typing import NamedTuple

from trecs_core import Progress

MAX_POINTS = 128


class Point(NamedTuple):
    step: int
    stage: str
    residual: float


class Tracer:
    """Keeps every step at first, then every second, every fourth, …, and always the latest."""

    def __init__(self) -> None:
        self._kept: list[Point] = []
        self._latest: Point | None = None
        self._stride = 1

    def add(self, progress: Progress) -> None:
        residual, latest = progress.residual, self._latest
        # A stage that has no residual of its own repeats the one before.
        if residual is None or not isfinite(residual) or (latest and latest.residual == residual):
            return
        if latest and latest.step % self._stride == 0:
            self._kept.append(latest)
        if len(self._kept) == MAX_POINTS:
            self._kept, self._stride = self._kept[::2], 2 * self._stride
        self._latest = Point(latest.step + 1 if latest else 0, progress.stage, float(residual))

    def points(self) -> list[Point]:
        return [*self._kept, self._latest] if self._latest else []
