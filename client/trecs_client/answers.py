"""What the service answers. A field that a later release adds is passed over.

A report, a mode and a progress are the library's own types. It is slow to import, so it loads on first use.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from trecs_client.items import Item
from trecs_core.base.documents import built as built
from trecs_core.base.documents import typed
from trecs_core.results.shown import Shown

if TYPE_CHECKING:
    from trecs_core import Advice, Forecast, Mode, Model, Outlier, Progress, Report, Rival, Suggestions
    from trecs_core import Result as LibraryResult

Floats = NDArray[np.float64]
Status = Literal["queued", "running", "succeeded", "failed", "canceled"]


@dataclass(frozen=True)
class Job:
    """A job at the moment it was asked for. `json` is the service's whole answer."""

    id: str
    name: str | None
    status: Status
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    error: dict[str, str] | None
    json: dict[str, Any] = field(repr=False)
    options: dict[str, Any] | None = None
    dataset: str | None = None

    @classmethod
    def of(cls, answer: dict[str, Any]) -> Self:
        return built(cls, answer | {"json": answer})

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")

    @property
    def progress(self) -> "Progress":
        return typed(_core().Progress, self.json["progress"])

    @property
    def report(self) -> "Report | None":
        return typed(_core().Report, self.json["report"])


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown):
    """λ and the factors of the job `job`. It unpacks as `(weights, factors)`, as TensorLy expects."""

    job: str
    weights: Floats
    factors: list[Floats]
    modes: "list[Mode] | None"
    outliers: "list[Outlier] | None"
    report: "Report"
    suggestions: "Suggestions | None" = None

    @classmethod
    def of(cls, job: str, answer: dict[str, Any]) -> Self:
        core, suggestions = _core(), None
        if (found := answer.get("suggestions")) is not None:
            cells = np.array(found["indices"], np.int64).reshape(-1, len(answer["factors"]))
            suggestions = core.Suggestions(cells, found.get("records"))
        return cls(
            job,
            np.array(answer["weights"], float),
            [np.asarray(factor, float) for factor in answer["factors"]],
            typed(list[core.Mode], answer["modes"]),  # type: ignore[name-defined]
            typed(list[core.Outlier], answer["outliers"]),  # type: ignore[name-defined]
            typed(core.Report, answer["report"]),
            suggestions,
        )

    @property
    def model(self) -> "Model":
        """For `to_tensor()`, `values_at(indices)` and `distance(other)`, with no service."""
        return _core().Model(self.weights, self.factors)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.weights, self.factors))

    def _as_result(self) -> "LibraryResult":
        from trecs_core.results.training import EVERYTHING, Training

        training = Training(lacks=[EVERYTHING])
        return _core().Result(self.model, self.report, self.outliers, self.modes, training, self.suggestions)

    def _heading(self) -> list[tuple[str, str]]:
        return [("job", self.job)]


@dataclass(frozen=True, eq=False)
class Predictions:
    """A value for each row. `unknown[row]` names the modes whose label the model has never seen."""

    values: Floats
    std: Floats | None
    unknown: list[list[str]]
    job: str
    warnings: "list[Advice]" = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Scores:
    """As the library's. The `warnings` say what was guessed or left out in reading a file."""

    mode: str
    labels: list[str | None]
    scores: Floats
    std: Floats
    residual: Floats
    leverage: Floats
    job: str
    warnings: "list[Advice]" = field(default_factory=list)


@dataclass(frozen=True)
class Recommendations:
    """The items, best first. `unknown` names the modes whose label the model has never seen."""

    items: list[Item]
    unknown: list[str]
    job: str
    warnings: "list[Advice]" = field(default_factory=list)

    @classmethod
    def of(cls, answer: dict[str, Any], job: str) -> Self:
        items = [
            Item(each["id"], each["score"], each.get("features"), each.get("because"))
            for each in answer["items"]
        ]
        return cls(items, answer.get("unknown", []), job, warnings_in(answer))

    def __iter__(self) -> Iterator[Item]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)


@dataclass(frozen=True)
class Plan:
    """`job` is a request whose measurements lack only their values; `fill_plan` adds them."""

    job: dict[str, Any] = field(repr=False)
    measurements: int
    degrees_of_freedom: int


@dataclass(frozen=True)
class Publication:
    job: str
    published_at: datetime


@dataclass(frozen=True)
class NamedModel:
    """`previous` lists the jobs that had the name and still exist, newest first."""

    name: str
    job: str
    published_at: datetime
    previous: list[Publication] = field(default_factory=list, compare=False)


@dataclass(frozen=True)
class ModelMode:
    """What a model can be asked about. `labels` is None where they are the indices.

    `titles` has one for each label, if a feature is named like one. `features` has the values of each.
    """

    name: str
    length: int
    labels: list[str | None] | None = field(repr=False)
    titles: list[str | None] | None = field(repr=False)
    positions: list[float] | None = field(repr=False)
    features: dict[str, list[str]] = field(repr=False)
    hidden: list[str] = field(repr=False)


@dataclass(frozen=True)
class Edited:
    """How many `labels` an edit named, how many of those it `added`, and how many are `hidden` now in all."""

    labels: int
    added: int
    hidden: int
    job: str


@dataclass(frozen=True)
class Evaluation:
    """`held_out` counts the values that were scored or, for a ranking, the new items that were right."""

    rivals: "list[Rival]"
    held_out: int
    job: str

    @classmethod
    def of(cls, answer: dict[str, Any]) -> Self:
        return cls(
            [built(_core().Rival, each) for each in answer["rivals"]], answer["held_out"], answer["job"]
        )


@dataclass(frozen=True)
class Dataset:
    """`timestamp` names the column of times, and `bytes` is what the rows take in the service."""

    name: str
    columns: list[str]
    timestamp: str | None
    rows: int
    bytes: int
    updated_at: datetime


@dataclass(frozen=True)
class Erased(Dataset):
    """A dataset, after `erased` rows have gone."""

    erased: int


def forecast_of(cells: list[dict[str, Any]]) -> "Forecast":
    indices, records = np.array([each["indices"] for each in cells]), [each["record"] for each in cells]
    numbers = (np.array([each[name] for each in cells], float) for name in ("value", "low", "high"))
    return _core().Forecast(indices, *numbers, records if any(records) else None)


def warnings_in(answer: dict[str, Any]) -> "list[Advice]":
    return [built(_core().Advice, each) for each in answer.get("warnings", ())]


def _core() -> Any:
    return import_module("trecs_core")
