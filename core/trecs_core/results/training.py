"""What queries need to know beyond λ and the factors. Any part may be missing."""

from collections.abc import Sequence
from dataclasses import dataclass

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import InputError
from trecs_core.results.events import Events
from trecs_core.results.features import Feature
from trecs_core.results.habits import Habits
from trecs_core.results.preferences import FoldIn
from trecs_core.results.scatter import Scatter

EVERYTHING = "everything"
_LEFT_OUT = {
    "pairs": "which items each user has had",
    "habits": "the users' histories",
    "features": "the features",
    EVERYTHING: "all but λ, the factors, the labels and the report",
}


@dataclass(frozen=True, eq=False)
class PredictiveVariance:
    """The variance of a new value around the model. In units of `unit`², at a cell it is

        noise[user] + Π_k table[k][index in mode k],

    where the table is `seen` if the user has a value for the item, and `unseen` if not. With `cells`, an
    array of the tensor's shape, it is that, and the tables serve only where a mode is averaged over.
    """

    unit: float
    noise: Floats
    seen: list[Floats]
    unseen: list[Floats]
    cells: Floats | None = None


@dataclass(frozen=True)
class Objective:
    """The options under which a few components were fitted, and so those under which new labels are."""

    loss: str = "squared"
    absent: str = "unknown"
    nonnegative: bool = False
    robust: bool = False

    @property
    def is_of_counts(self) -> bool:
        """Whether it has an option that is meant for those, whatever the values were."""
        return self.loss == "poisson" or self.absent == "zero"


@dataclass(frozen=True, eq=False)
class Training:
    """What the data looked like, and how sure the fit is.

    Attributes:
        counts: Per mode, how many values each index has.
        pairs: user · n_1 + item for each pair that has a value, in rising order. In a ranking, those that
            count as seen.
        bounds: The range that predictions are clipped to.
        value: The name of the column of values, if there was one.
        ignored: The names of the columns that the fit left out.
        features: Those of the users and of the items.
        fold_in: What a ranking needs to take in a history.
        habits: What it knows of order, baskets and repeats.
        timestamp: The name of the column of times.
        feature_columns: Those that were taken as features.
        smooth: The modes in which an index without values was filled in from its neighbours.
        variables: The mode whose labels are different quantities.
        floors: The least prediction, 0 or −infinity: for each of those, or else one for all cells.
        time: The mode along which the cells are series, if they are kept in `given`.
        given: An array of the tensor's shape with the given values, outliers too, and NaN in the gaps.
        forecast: How many of the last indices of that mode were added to the data's.
        hidden: For the users and for the items, the indices that no list may have.
        std: The name of the column of standard deviations.
        objective: That of the goal components.
        scatter: The bands that were taken for gaps.
        dispersion: For counts, the variance of a new one over its mean.
        residuals: Per mode, the size of each index's misfits.
        deviations: Per mode, the standard deviation of each entry of the factor.
        lacks: The names of the parts that an export left out, or `EVERYTHING`.
    """

    counts: list[Indices] | None = None
    pairs: Indices | None = None
    bounds: tuple[float, float] | None = None
    variance: PredictiveVariance | None = None
    value: str | None = "value"
    ignored: tuple[str, ...] = ()
    features: Sequence[Feature] = ()
    fold_in: FoldIn | None = None
    habits: Habits | None = None
    timestamp: str | None = None
    events: Events | None = None
    feature_columns: Sequence[str] = ()
    smooth: Sequence[int] = ()
    variables: int | None = None
    floors: Floats | None = None
    time: int | None = None
    given: Floats | None = None
    forecast: int = 0
    hidden: Sequence[Indices] = ()
    std: str | None = None
    objective: Objective | None = None
    scatter: Scatter | None = None
    dispersion: float | None = None
    residuals: list[Floats] | None = None
    deviations: list[Floats] | None = None
    lacks: Sequence[str] = ()

    def need(self, *parts: str) -> None:
        """An InputError if an export left one of them out, or everything."""
        for part in (each for each in (*parts, EVERYTHING) if each in self.lacks):
            detail = f"this result is from an export, which leaves out {_LEFT_OUT[part]}"
            raise InputError.at("", f"{detail}. Ask the service, or fit with the library and `save` that")
