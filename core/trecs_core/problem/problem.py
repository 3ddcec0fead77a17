"""The sum that fits minimise, over all of a request's measurements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, prod, sqrt
from typing import Any, Literal, Self
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Mask, Shape, root_mean_square
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.base.threads import Answer, allowed_threads, parallel_map
from trecs_core.evaluation.gaps import boxes_like_gaps, has_pattern, may_have_pattern, sample_of_gaps
from trecs_core.evaluation.rivals.biases import biases_alone
from trecs_core.measurements.mode_graph import usable_pairs
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.measurements.operators.slice_search import FoundSlice
from trecs_core.measurements.weighting import Weighting
from trecs_core.problem.priors import Order, Prior
from trecs_core.problem.slices import lie_in_slices
from trecs_core.problem.terms import Cells, Contraction, Sums, Term
from trecs_core.request.request import Earlier
from trecs_core.results.model import Model
from trecs_core.results.report import LEAST_GAIN, held_out_count

_NEARLY_LEAST = 1.05  # along a short mode, spare cells can complete further fibres
_BARE, _WELL_SAMPLED = 1.5, 10  # values per degree of freedom
_FILLED, _ALL_BUT_FULL = 0.25, 0.98  # of the cells
_PARTS = ("values", "weights")


@dataclass(frozen=True, eq=False)
class Problem:
    """Σ_terms loss(weights · (predicted − values)), with a prior for each mode.

    The contractions come first among the terms. The values are the given ones times 2^−exponent, so that no
    square overflows or vanishes. `seed` fixes which of them are held out: with `holds_pairs`, whole user-item
    pairs. An `is_array` problem is a grid of quantities, and not users' ratings of items. A ranking may have
    the `times` of its values, and an `earlier` fit to go on from. A value's position counts through all
    terms. If outliers are to be named, `origins` says where each stands among the request's values.
    """

    shape: Shape
    terms: Sequence[Term]
    priors: Sequence[Prior] = ()
    loss: Literal["squared", "cauchy"] = "squared"
    symmetric: bool = False
    exponent: int = 0
    seed: int = 0
    times: Floats | None = None
    origins: Indices | None = None
    earlier: Earlier | None = None
    holds_pairs: bool = False
    is_array: bool = True

    @cached_property
    def contractions(self) -> list[Contraction]:
        return [term for term in self.terms if isinstance(term, Contraction)]

    @cached_property
    def cells(self) -> Cells | None:
        return next((term for term in self.terms if isinstance(term, Cells)), None)

    @cached_property
    def sums(self) -> Sums | None:
        return next((term for term in self.terms if isinstance(term, Sums)), None)

    @property
    def is_cells(self) -> bool:
        """Whether single cells are its only term."""
        return self.cells is not None and len(self.terms) == 1

    @property
    def is_contractions(self) -> bool:
        """Whether contractions are its only terms."""
        return len(self.contractions) == len(self.terms)

    @property
    def nonnegative(self) -> bool:
        return any(prior.nonnegative for prior in self.priors)

    @property
    def smooth(self) -> dict[int, Order]:
        """The order of each mode whose neighbours are alike."""
        return {k: prior.order for k, prior in enumerate(self.priors) if prior.order}

    @cached_property
    def all_cells(self) -> Cells:
        """All values as one term, given that each is a single cell."""
        if self.cells is not None and not self.contractions:
            return self.cells
        given = [each.cells() for each in self.contractions] + (
            [self.cells.operator.indices] if self.cells else []
        )
        parts = {name: np.concatenate([getattr(each, name) for each in self.terms]) for name in _PARTS}
        return Cells(operator=CellSampling(self.shape, np.concatenate(given)), **parts)

    @property
    def is_labelled(self) -> bool:
        return any(prior.role == "user" for prior in self.priors)

    @cached_property
    def count(self) -> int:
        """The values that are not held out."""
        return sum(int(np.count_nonzero(term.weights)) for term in self.terms)

    @cached_property
    def span(self) -> int:
        """The number of values, with those that are held out."""
        return sum(len(term.values) for term in self.terms)

    @cached_property
    def norm(self) -> float:
        return float(np.linalg.norm([term.norm for term in self.terms]))

    @cached_property
    def modes(self) -> list[int]:
        """The modes that some contraction keeps."""
        return sorted({mode for contraction in self.contractions for mode in contraction.modes})

    @cached_property
    def separates_rows(self) -> bool:
        """Whether each value is one cell, so that the rows of a mode can be fitted one by one."""
        return self.sums is None and all(isinstance(each.operator, Sampling) for each in self.contractions)

    @property
    def is_complete(self) -> bool:
        """Whether every cell is known."""
        return self.cells is not None and self.cells.operator.is_complete and bool(self.cells.weights.all())

    @cached_property
    def spare(self) -> Indices | None:
        """The positions of the cells beyond the fibres, if the cells are like those of a plan; else None.

        Real arrays have whole fibres too. But they are matrices, or mostly known, or have far more of them.
        """
        is_thin = len(self.shape) > 2 and self.is_cells and 2 * len(self.terms[0].values) <= prod(self.shape)
        if self.cells is None or not is_thin or (skeleton := self.cells.operator.skeleton) is None:
            return None
        spare, freedom = np.delete(np.arange(self.span), skeleton.positions), self.freedom(skeleton.rank)
        is_least = len(self.cells.values) - len(spare) <= _NEARLY_LEAST * freedom
        return spare if is_least and 2 * len(spare) < len(self.cells.values) else None

    def is_bare(self, rank: int) -> bool:
        """Whether it is the fibres of a plan, with hardly more values than this rank needs."""
        return self.spare is not None and self.count < _BARE * self.freedom(rank)

    def is_sparse(self, rank: int) -> bool:
        """Whether least squares alone could leave factors of this rank far off."""
        return self.count < _WELL_SAMPLED * self.freedom(rank)

    def is_ample(self, rank: int) -> bool:
        """Whether it is single cells, and so many at every index that no prior could change a fit by much."""
        if not self.is_cells or self.is_sparse(rank):
            return False
        return min(each.min() for each in self.all_cells.counts) >= _WELL_SAMPLED * rank

    def is_filled(self, rank: int) -> bool:
        """Whether it is an array in which zeros for the gaps act as noise that leaves this rank visible."""
        if not self.is_cells or len(self.shape) < 3 or rank > sorted(self.shape)[-2] or self.is_sparse(rank):
            return False
        share = self.count / prod(self.shape)
        return share >= _ALL_BUT_FULL or (share >= _FILLED and not self._has_pattern)

    @cached_property
    def _has_pattern(self) -> bool:
        return has_pattern(self.all_cells.operator.mask(), np.random.default_rng([self.seed, 5]))

    def freedom(self, rank: int) -> int:
        return degrees_of_freedom(self.shape, rank, self.symmetric)

    def for_each(self, function: Callable[[int], Answer], rank: int) -> list[Answer]:
        """`function` of each term's position, for work that is a few passes over its values."""
        positions = range(len(self.terms))
        # The kernels inside can use more threads than this could, if the terms are few or one is most of all.
        if len(positions) < allowed_threads() or not self.is_contractions:
            return [function(position) for position in positions]
        return parallel_map(function, positions, work=self._passes * rank)

    @cached_property
    def _passes(self) -> int:
        """About the numbers that a product with all operators reads."""
        return sum(
            prod(each.operator.shape) * each.operator.count // 30
            if each.operator.is_heavy
            else each.operator.count
            for each in self.contractions
        )

    def touching(self, mode: int) -> list[int]:
        """The positions of the contractions that keep `mode`."""
        return [position for position, each in enumerate(self.contractions) if mode in each.modes]

    def misfits(self, model: Model) -> list[Floats]:
        return [term.misfit_of(model) for term in self.terms]

    def residual(self, model: Model) -> float:
        """The model's weighted error on the values, relative to their size."""
        return sqrt(sum(self._squared_misfits(model))) / (self.norm or 1.0)

    def _squared_misfits(self, model: Model) -> list[float]:
        """Those of each term. The judge and the report ask again for the same model."""
        if model not in self._known_misfits:
            self._known_misfits[model] = self.for_each(
                lambda at: self.terms[at].squared_misfit(model), model.rank
            )
        return self._known_misfits[model]

    @cached_property
    def _known_misfits(self) -> WeakKeyDictionary[Model, list[float]]:
        return WeakKeyDictionary()

    def worst_fitted(self, model: Model) -> tuple[float, Term]:
        """The largest error of one term relative to its own size, and that term. Zeros count as fitted."""
        pairs = zip(self._squared_misfits(model), self.terms, strict=True)
        errors = ((sqrt(squared) / (term.norm or inf), term) for squared, term in pairs)
        return max(errors, key=lambda each: each[0])

    def changed(self, **changes: Callable[[Term], Any]) -> Self:
        """The problem with these fields of every term worked out anew from the term."""

        def changed(term: Term) -> Term:
            return replace(term, **{name: change(term) for name, change in changes.items()})

        return replace(self, terms=list(map(changed, self.terms)))

    def minus(self, model: Model) -> Self:
        """The problem whose values are what the model leaves."""
        return self.changed(values=lambda term: term.left_by(model))

    def reweighted(self, by_position: NDArray[Any]) -> Self:
        ends = np.cumsum([len(term.values) for term in self.terms])
        own = dict(zip(self.terms, np.split(by_position, ends[:-1]), strict=True))
        return self.changed(weights=lambda term: term.weights * own[term])

    @cached_property
    def split(self) -> tuple[Self, Self]:
        """The part to fit and the part to hold out: the same for every fit, whatever its method or rank."""
        held, count = np.zeros(self.span, bool), held_out_count(self.span)
        random = np.random.default_rng([self.seed, 1])  # apart from the stream of the starts
        if self.holds_pairs:
            pairs = self._pairs()
            count = max(count * (pairs[-1] + 1) // len(pairs), 1)
            held = np.isin(pairs, random.choice(pairs[-1] + 1, count, replace=False))
        elif self.spare is not None and len(self.spare):  # the rest would fix nothing without any other
            held[random.permutation(self.spare)[::2][:count]] = True
        elif self.boxes is not None:
            held[self.boxes[0]] = True
        else:
            held[random.choice(self.span, count, replace=False)] = True
        return self.reweighted(~held), self.reweighted(held)

    @cached_property
    def boxes(self) -> tuple[Indices, Indices] | None:
        """The cells that boxes like the gaps hold out, and the box of each. None if the gaps have no pattern.

        The values of one box say little more than one does, so twice as many are held out.
        """
        if not (self.is_cells and self.is_array and may_have_pattern(self.shape, self.count)):
            return None
        if self.spare is not None:
            return None
        operator, random = self.all_cells.operator, np.random.default_rng([self.seed, 2])
        if not self._has_pattern or lie_in_slices(self.all_cells):
            return None
        boxes, runs = (
            boxes_like_gaps(operator.mask(), 2 * held_out_count(operator.different), random),
            operator.runs,
        )
        cells = runs.numbered(runs.row_major(range(len(self.shape))))
        boxes = np.concatenate([boxes.ravel()[numbers] for _, numbers in cells])
        held = np.flatnonzero(boxes)
        return (held, np.unique(boxes[held], return_inverse=True)[1]) if len(held) else None

    @cached_property
    def held_boxes(self) -> Indices:
        """For each held-out value, the number of the part that was held out as a whole with it."""
        if self.boxes is None:
            return np.arange(self.split[1].count)
        positions, numbers = self.boxes
        return np.unique(numbers[self.terms[0].weights[positions] > 0], return_inverse=True)[1]

    @cached_property
    def gaps(self) -> Indices:
        """A sample of the cells that are not given."""
        return sample_of_gaps(self.all_cells.operator, np.random.default_rng([self.seed, 3]))

    @cached_property
    def begins_pair(self) -> Mask:
        """Whether each cell is the first of its user-item pair. The cells are sorted."""
        assert self.cells is not None
        users, items = self.cells.operator.indices.T[:2]
        return np.append(True, (users[1:] != users[:-1]) | (items[1:] != items[:-1]))

    def _pairs(self) -> Indices:
        """The number of each cell's pair."""
        return np.cumsum(self.begins_pair) - 1

    @cached_property
    def are_unseen(self) -> Mask:
        """For each held-out cell, whether the part to fit has no cell of its user-item pair."""
        pairs, is_held = self._pairs(), self.split[1].terms[0].weights > 0
        return (np.bincount(pairs, ~is_held) == 0)[pairs[is_held]]

    @cached_property
    def by_pairs(self) -> Self:
        """Ratings with a split that tests on unseen pairs: their own, if that mostly does or none can."""
        is_kept = self.is_array or self.are_unseen.mean() >= 0.5 or not self.begins_pair[1:].any()
        return self if is_kept else replace(self, holds_pairs=True)

    @property
    def baseline_rmse(self) -> tuple[float, float]:
        """The RMSE on the held-out cells of biases alone, and of the mean."""
        return root_mean_square(self.baseline_errors[0]), root_mean_square(self.baseline_errors[1])

    @cached_property
    def baseline_errors(self) -> tuple[Floats, Floats]:
        training, held = (part.cells for part in self.split)
        assert training is not None
        assert held is not None
        predictions = biases_alone(training, held.used.operator.indices)
        biases, mean = (np.clip(each, *self.bounds) - held.used.values for each in predictions)
        return biases, mean

    @property
    def has_biases(self) -> bool:
        """Whether a bias for each index predicts the held-out cells better than their mean does."""
        return self.baseline_rmse[0] < (1 - LEAST_GAIN) * self.baseline_rmse[1]

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The range of a prediction. Labelled values are taken for scores, which stay on their scale."""
        values = self.terms[-1].values
        return (float(values.min()), float(values.max())) if self.is_labelled else (-np.inf, np.inf)

    def rich_slices(self, rank: int) -> list[FoundSlice]:
        """The slices that the cells sample well enough for this rank, beyond the contractions."""
        if self.cells is None:
            return []
        linked = usable_pairs(each.modes for each in self.contractions)
        labels = {each.label for each in self.contractions}
        found = self.cells.operator.slices.rich(rank, linked, self.symmetric)
        return [each for each in found if Weighting.of_slice(each.at).label not in labels]

    def separable(self, rank: int) -> Self:
        """The contractions alone, with the `rich_slices`."""
        if self.cells is None:
            return self if self.is_contractions else replace(self, terms=self.contractions)
        return replace(self, terms=[*self.contractions, *map(self.cells.within, self.rich_slices(rank))])

    def is_by_contractions(self, rank: int) -> bool:
        """Whether a few contractions or slices hold most of the values, rather than the tensor at large."""
        if self.is_contractions:
            return True
        inside = sum(int(np.count_nonzero(each.weights)) for each in self.contractions)
        if self.is_bare(rank) or (
            self.is_cells and 2 * (given := self.all_cells.operator).slices.capacity < given.different
        ):
            return False
        found, weights = self.rich_slices(rank), self.terms[-1].weights
        inside += sum(int(np.count_nonzero(weights[each.positions])) for each in found)
        are_few = 2 * sum(prod(map(len, each.counts)) for each in found) < prod(self.shape)
        return are_few and 2 * inside > self.count
