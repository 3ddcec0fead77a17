"""What a recovery tells its caller, while it runs and at its end."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from trecs_core.arrays import Floats
from trecs_core.model import Model

Verdict = Literal["exact", "approximate", "underdetermined"]


@dataclass(frozen=True)
class Progress:
    """The current stage, the share of the work that is done (an estimate), and the latest residual."""

    stage: str
    fraction: float
    residual: float | None


@dataclass(frozen=True)
class Advice:
    """A warning: `code` is for programs, and `detail` gives the cause and what to do about it."""

    code: str
    detail: str


@dataclass(frozen=True, kw_only=True)
class Report:
    """What ran, and how far the answer can be trusted."""

    verdict: Verdict
    method: str
    solver: str | None
    rank: int
    measurements: int
    degrees_of_freedom: int
    residual: float
    holdout_error: float | None
    warnings: list[Advice]
    seconds: dict[str, float]


@dataclass(frozen=True, eq=False)
class Result:
    """A model and its report. It unpacks as `(weights, factors)`, the form that TensorLy takes."""

    model: Model
    report: Report

    @property
    def weights(self) -> Floats:
        return self.model.weights

    @property
    def factors(self) -> list[Floats]:
        return self.model.factors

    def __iter__(self) -> Iterator[Any]:
        return iter((self.weights, self.factors))
