"""A model with its report and labels, ready to be queried."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from trecs_core.base.arrays import Floats
from trecs_core.results.labels import Mode
from trecs_core.results.model import Model
from trecs_core.results.projection.scores import Scores, scores_of
from trecs_core.results.queries.diagnostics import Diagnostics, diagnostics
from trecs_core.results.queries.prediction import Predictions, predict
from trecs_core.results.queries.recommendation import Recommendations, answers, batch_answers, question
from trecs_core.results.queries.selection import Choosing
from trecs_core.results.queries.series import Forecast, forecast
from trecs_core.results.queries.served import Served
from trecs_core.results.queries.similarity import similar
from trecs_core.results.report import Outlier, Report
from trecs_core.results.shown import Shown
from trecs_core.results.suggestions import Suggestions
from trecs_core.results.training import Training


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown):
    """A model and its report. It unpacks as `(weights, factors)`, the form that TensorLy takes.

    `modes` has the names and labels of labelled data, and `suggestions` the cells that `suggest` asked for.
    `training` is internal.
    """

    model: Model
    report: Report
    outliers: list[Outlier] | None = None
    modes: list[Mode] | None = None
    training: Training = field(default_factory=Training)
    suggestions: Suggestions | None = None

    @property
    def weights(self) -> Floats:
        return self.model.weights

    @property
    def factors(self) -> list[Floats]:
        return self.model.factors

    def __iter__(self) -> Iterator[Any]:
        return iter((self.weights, self.factors))

    def predict(
        self,
        indices: ArrayLike | None = None,
        *,
        records: Sequence[Mapping[str, Any]] | None = None,
        history: Sequence[Mapping[str, Any]] = (),
    ) -> Predictions:
        """The values at `indices`, of shape (count, order), or at `records`, which map mode names to labels.

        An unknown label or an omitted mode is averaged over, weighted by training counts. A ranking gives its
        scores. With a `history`, as in `recommend`, all cells must be one user's.
        """
        return predict(self._served, indices, records, history)

    def forecast(self) -> Forecast:
        """The cells of the steps that the option `forecast` added, with intervals that hold nine in ten."""
        return forecast(self._served, self.modes)

    def project(self, data: Any, *, mode: int | str | None = None, std: Any = None) -> Scores:
        """The scores of new labels of one mode, such as new samples, from some of their cells.

        They are fitted under the model's own loss, bounds and scatter, with the other factors fixed.

        Args:
            data: Records, in any form that `recover_records` takes. Or an array with NaN for gaps, which
                holds new indices of one mode, or is one such slice. Or a wide frame or an xarray object,
                which is matched to the model by its labels.
            mode: Its name or number. By default the one with labels that the model lacks, or else the first.
            std: The values' known standard deviations: the name of a column, or an array like `data`.
        """
        from trecs_core.objects.projecting import samples_in

        return scores_of(self._served, samples_in(self._served, data, mode, std))

    def diagnostics(self) -> Diagnostics:
        """Each label's residual and leverage, and error bars on the factors. It needs the goal components."""
        return diagnostics(self._served)

    def recommend(
        self,
        given: Mapping[str, Any] | None = None,
        *,
        target: str | None = None,
        n: int = 10,
        offset: int = 0,
        candidates: Iterable[Any] | None = None,
        exclude: Iterable[Any] = (),
        where: Mapping[str, Any] | None = None,
        exclude_seen: bool | None = None,
        history: Sequence[Mapping[str, Any]] = (),
        basket: Iterable[Any] = (),
        seen: str | None = None,
        at_most: Mapping[str, int] | None = None,
        fields: Sequence[str] | None = None,
        explain: bool = False,
    ) -> Recommendations:
        """The `n` labels of the mode `target` that score highest, best first.

        Args:
            given: A label for some of the other modes, by name. The rest are averaged over.
            target: The name of a mode; by default the item's, which is the second.
            n: The most labels to give.
            offset: How many of the best to skip.
            candidates: The labels to choose from; by default all.
            exclude: Labels to leave out.
            where: Features that a label must all have, such as {"genre": ["drama", "war"]} for either,
                {"genre": {"not": ["war"]}}, or {"year": {"min": 1990, "max": 1999}}.
            exclude_seen: True for `seen="exclude"`, and False for `seen="include"`.
            history: Records of the user that the fit has not seen, oldest first unless they have times. Each
                has an item and, unless the model is a ranking, a value.
            basket: For a ranking, the items in the cart now. They lead the list, and are not in it.
            seen: What becomes of the items that the user has a row for, in any context: "exclude", "include"
                or "only". They are left out by default, unless there is a basket.
            at_most: For some features, how many labels of the list may share a value: {"genre": 2}.
            fields: The features to give with each label.
            explain: Whether each item is to name up to three of the user's own that raised it most.
        """
        choosing = vars(Choosing(n, offset, candidates, exclude, where, at_most, fields))
        asked = question(
            self._served, given, target, exclude_seen, history, basket, seen, explain, **choosing
        )
        return answers(self._served, [asked])[0]

    def recommend_batch(self, queries: Sequence[Mapping[str, Any]]) -> list[Recommendations]:
        """An answer for each query, which is a dict of the keywords of `recommend`."""
        return list(batch_answers(self._served, queries))

    def similar(
        self,
        to: Mapping[str, Any],
        *,
        n: int = 10,
        offset: int = 0,
        candidates: Iterable[Any] | None = None,
        exclude: Iterable[Any] = (),
        where: Mapping[str, Any] | None = None,
        at_most: Mapping[str, int] | None = None,
        fields: Sequence[str] | None = None,
    ) -> Recommendations:
        """The `n` labels most like the one in `to`, such as {"item": "i9"}. A score is a cosine."""
        return similar(self._served, to, Choosing(n, offset, candidates, exclude, where, at_most, fields))

    def _as_result(self) -> "Result":
        return self

    @cached_property
    def _served(self) -> Served:
        error = self.report.holdout_error or self.report.residual
        return Served(self.model, self.modes, self.training, error, self.report.verdict == "exact")


def served_of(result: Result) -> Served:
    return result._served
