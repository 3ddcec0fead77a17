"""What a recovery tells its caller, while it runs and at its end."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from numpy.typing import ArrayLike

from trecs_core.arrays import Floats
from trecs_core.labels import Mode
from trecs_core.model import Model
from trecs_core.serving.prediction import Predictions, predict
from trecs_core.serving.ranking import Recommendations, recommend
from trecs_core.serving.served import Served
from trecs_core.usage import Usage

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


@dataclass(frozen=True)
class Outlier:
    """A value that `robust` left out: `values[position]` of `measurements[measurement]`."""

    measurement: int
    position: int


@dataclass(frozen=True)
class HoldoutRmse:
    """The root mean square error on held-out values: the model's, that of biases alone, and the mean's."""

    model: float
    biases: float
    mean: float


@dataclass(frozen=True)
class Columns:
    """The part that each column of labelled data was given."""

    value: str
    user: str
    item: str
    contexts: list[str]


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
    outliers: int | None = None
    holdout_rmse: HoldoutRmse | None = None
    columns: Columns | None = None
    source: dict[str, Any] | None = None
    seconds: dict[str, float]


@dataclass(frozen=True, eq=False)
class Result:
    """A model and its report. It unpacks as `(weights, factors)`, the form that TensorLy takes.

    `modes` has the names and labels of labelled data. `usage` is internal.
    """

    model: Model
    report: Report
    outliers: list[Outlier] | None = None
    modes: list[Mode] | None = None
    usage: Usage = field(default_factory=Usage, repr=False)

    @property
    def weights(self) -> Floats:
        return self.model.weights

    @property
    def factors(self) -> list[Floats]:
        return self.model.factors

    def __iter__(self) -> Iterator[Any]:
        return iter((self.weights, self.factors))

    def predict(
        self, indices: ArrayLike | None = None, *, records: Sequence[Mapping[str, Any]] | None = None
    ) -> Predictions:
        """The values at `indices`, of shape (count, order), or at `records`, which map mode names to labels.

        An unknown label or an omitted mode is averaged over, weighted by training counts.
        """
        return predict(self._served, indices, records)

    def recommend(
        self,
        given: Mapping[str, Any] | None = None,
        *,
        target: str | None = None,
        n: int = 10,
        candidates: Iterable[Any] | None = None,
        exclude: Iterable[Any] = (),
        exclude_seen: bool = True,
        history: Sequence[Mapping[str, Any]] = (),
    ) -> Recommendations:
        """The `n` labels of the mode `target` that score highest, best first.

        Args:
            given: A label for some of the other modes, by name. The rest are averaged over.
            target: The name of a mode; by default the item's, which is the second.
            n: The most labels to give.
            candidates: The labels to choose from; by default all.
            exclude: Labels to leave out.
            exclude_seen: Whether to leave out the items that the user has a value for, in any context.
            history: Records of the user that the fit has not seen, each with an item and a value.
        """
        return recommend(self._served, given or {}, target, n, candidates, exclude, exclude_seen, history)

    @cached_property
    def _served(self) -> Served:
        return Served(self.model, self.modes, self.usage, self.report.holdout_error or self.report.residual)


def with_notes(result: Result, warnings: Sequence[Advice], **fields: Any) -> Result:
    """The result with these warnings before its own, and these fields in its report."""
    report = replace(result.report, warnings=[*warnings, *result.report.warnings], **fields)
    return replace(result, report=report)
