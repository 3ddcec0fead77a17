"""What a recovery tells its caller, while it runs and at its end."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from trecs_core.results.events import Events

Verdict = Literal["exact", "approximate", "underdetermined"]

# Fewer held-out values than this cannot tell two models apart. The most give an error to about a percent.
FEWEST_TO_COMPARE, _MOST_HELD_OUT = 20, 20_000
# On pure noise, chance alone puts a model up to about this share ahead of the mean.
LEAST_GAIN = 0.01
LIST_LENGTH = 10  # of the lists that a ranking is judged by
# The code of a warning that no user sees. It has any objection to replacing the live ranking.
BESIDE_LIVE = "beside_live"
UNLESS_NONE = {"exclude_if": lambda part: part is None}
# The measures by which rivals are scored.
HIGHER_IS_BETTER = {
    "rmse": False,
    "forecast_rmse": False,
    "deviance": False,
    "ndcg": True,
    "all_ndcg": True,
    "basket_ndcg": True,
}


def held_out_count(count: int) -> int:
    """How many of `count` values are held out: a tenth, within limits."""
    return min(max(count // 10, 1), _MOST_HELD_OUT)


@dataclass(frozen=True)
class Progress:
    """The current stage, the share of the work that is done (an estimate), and the latest residual.

    During a search for the rank, `rank` is the one that is being tried.
    """

    stage: str
    fraction: float
    residual: float | None
    rank: int | None = field(default=None, metadata=UNLESS_NONE)


@dataclass(frozen=True)
class Advice:
    """A warning: `code` is for programs, and `detail` gives the cause and what to do about it."""

    code: str
    detail: str


@dataclass(frozen=True)
class Outlier:
    """A value that `robust` left out: `values[position]` of `measurements[measurement]`.

    A single cell also has its `indices`, its labels as a `record` if there are any, the `value` that was
    given, and the one that the result `expected` there.
    """

    measurement: int
    position: int
    indices: list[int] | None = field(default=None, compare=False)
    record: dict[str, str | None] | None = field(default=None, compare=False)
    value: float | None = field(default=None, compare=False)
    expected: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Variable:
    """One quantity, in its own unit: the error to expect on its gaps, and its standard deviation.

    In an array, its `label` is its index.
    """

    label: int | str | None
    rmse: float
    spread: float


@dataclass(frozen=True)
class HoldoutRmse:
    """The root mean square error on held-out values: the model's, that of biases alone, and the mean's."""

    model: float
    biases: float
    mean: float


@dataclass(frozen=True)
class Rival:
    """A simple method, scored on the same held-out values as the result.

    Attributes:
        name: The method, such as "mean", "linear", "last_value" or "popular".
        measure: "rmse" on held-out values or "forecast_rmse" on the last steps, where lower is better. It is
            in the values' own unit or, if there are variables, in each one's standard deviations. Likewise
            "deviance", the mean over the held-out cells of counts. Or "ndcg"
            among new items, "all_ndcg" among all or "basket_ndcg" on the rest of a basket, where higher is.
        theirs: The rival's score.
        ours: The result's.
    """

    name: str
    measure: str
    theirs: float
    ours: float


@dataclass(frozen=True)
class Columns:
    """The part that each column of labelled data was given. JSON leaves out the later parts that are None.

    A ranking's `features` are the columns that all but follow from the user or the item.
    """

    value: str | None
    user: str
    item: str
    contexts: list[str]
    timestamp: str | None = field(default=None, metadata=UNLESS_NONE)
    basket: str | None = field(default=None, metadata=UNLESS_NONE)
    events: Events | None = field(default=None, metadata=UNLESS_NONE)
    features: list[str] | None = field(default=None, metadata=UNLESS_NONE)
    std: str | None = field(default=None, metadata=UNLESS_NONE)


@dataclass(frozen=True)
class Ranking:
    """How good lists of ten were on held-out user-item pairs, and how good the most popular items were.

    `ndcg` and `recall` are means over users. `coverage` is the share of the items that some list had.
    """

    ndcg: float
    recall: float
    coverage: float
    popular_ndcg: float
    popular_recall: float


@dataclass(frozen=True)
class Step:
    """One step of the route: the method that gave its fit, that fit's rank, and why it ran."""

    method: str
    rank: int
    reason: str
    seconds: float


@dataclass(frozen=True)
class RankTrial:
    """How one rank did.

    Attributes:
        holdout_error: The relative error on held-out values.
        core_consistency: After Bro and Kiers (2003). Near 100 where the components need no interactions, and
            far lower, or negative, with too many. None where the core is too large to work out.
        stability: The least congruence between the components of two fits, each to half the values or half
            the samples: 1 where they agree, and 0 where one has a component that the other lacks.
        holdout_deviance: For counts, the mean Poisson deviance of the held-out cells.
    """

    rank: int
    holdout_error: float
    core_consistency: float | None
    stability: float
    holdout_deviance: float | None = field(default=None, metadata=UNLESS_NONE)


@dataclass(frozen=True, kw_only=True)
class Report:
    """What ran, and how far the answer can be trusted. Older stored reports lack the fields with defaults.

    `expected_error` is the relative error to expect on the cells that were not given. `smooth` and
    `variable_mode`, whose labels are the `variables`, name a labelled mode and number an array's.
    """

    verdict: Verdict
    goal: str | None = None
    method: str
    solver: str | None
    rank: int
    measurements: int
    degrees_of_freedom: int
    residual: float
    holdout_error: float | None
    holdout_deviance: float | None = field(default=None, metadata=UNLESS_NONE)
    expected_error: float | None = None
    warnings: list[Advice]
    smooth: list[int | str] = field(default_factory=list)
    variable_mode: int | str | None = None
    variables: list[Variable] = field(default_factory=list)
    ranks: list[RankTrial] = field(default_factory=list)
    outliers: int | None = None
    holdout_rmse: HoldoutRmse | None = None
    unseen_pairs_rmse: HoldoutRmse | None = None
    ranking: Ranking | None = None
    rivals: list[Rival] = field(default_factory=list)
    held_out: int | None = None
    notes: list[Advice] = field(default_factory=list)
    columns: Columns | None = None
    source: dict[str, Any] | None = None
    steps: list[Step] = field(default_factory=list)
    seconds: dict[str, float]

    def with_warnings(self, warnings: Sequence[Advice]) -> Self:
        """The report with these warnings before its own, except those that put all else in doubt.

        A file's reader knows the line of a far index, so its warning takes the place of the fit's.
        """
        told = {each.code for each in warnings} & {"far_index"}
        own = (each for each in self.warnings if each.code not in told)
        joined = sorted([*warnings, *own], key=lambda each: each.code not in ("far_index", "suspect_value"))
        return replace(self, warnings=joined)
