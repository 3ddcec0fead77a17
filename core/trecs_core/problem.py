"""A request's measurements, pooled by contraction and ready for the solvers."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import frexp, prod
from typing import Self

import numpy as np

from trecs_core.arrays import Floats, Pair, Shape, joint_norm
from trecs_core.measurements import Measurement
from trecs_core.model import Model
from trecs_core.operators.base import Operator
from trecs_core.threads import Answer, allowed_threads, parallel_map
from trecs_core.weighting import Weighting


@dataclass(frozen=True, eq=False)
class Contraction:
    """The values that one operator took from one contraction Z of the tensor.

    Fits minimise ‖weights · (operator(Z) − values)‖. The weights undo the operator's gain, so that
    kinds count alike, and a weight of zero holds a value out.
    """

    modes: Pair
    weighting: Weighting
    operator: Operator
    values: Floats
    weights: Floats

    def predict(self, model: Model) -> Floats:
        p, q = self.modes
        diagonal = model.weights * self.weighting.diagonal(model.factors)
        return self.operator.apply(model.factors[p] * diagonal, model.factors[q])

    def misfit(self, predicted: Floats) -> Floats:
        return self.weights * (predicted - self.values)

    def seen_from(self, mode: int) -> Operator:
        """The operator on Z, turned so that `mode` runs down its rows."""
        return self.operator if mode == self.modes[0] else self.operator.transposed

    @cached_property
    def norm(self) -> float:
        return joint_norm([self.weights * self.values])

    @cached_property
    def density(self) -> float:
        """‖weights · operator(Z)‖² / ‖Z‖², for a Z that has nothing to do with the operator."""
        return (joint_norm([self.weights]) * self.operator.gain) ** 2 / prod(self.operator.shape)


@dataclass(frozen=True, eq=False)
class Problem:
    """The values are the given ones times 2^−exponent, so that no square overflows or vanishes."""

    shape: Shape
    contractions: list[Contraction]
    exponent: int = 0

    @classmethod
    def pooled(cls, shape: Shape, measurements: Sequence[Measurement]) -> Self:
        pools: dict[Hashable, list[Measurement]] = defaultdict(list)
        for measurement in measurements:
            pools[measurement.pair, measurement.contraction_key].append(measurement)
        exponent = frexp(max(float(np.abs(each.values).max()) for each in measurements))[1]
        return cls(shape, [_pool(shape, pool, exponent) for pool in pools.values()], exponent)

    @cached_property
    def count(self) -> int:
        return sum(contraction.operator.count for contraction in self.contractions)

    @cached_property
    def norm(self) -> float:
        return float(np.linalg.norm([contraction.norm for contraction in self.contractions]))

    @cached_property
    def modes(self) -> list[int]:
        """The modes that some contraction keeps."""
        return sorted({mode for contraction in self.contractions for mode in contraction.modes})

    @cached_property
    def separates_rows(self) -> bool:
        return all(contraction.operator.separates_rows for contraction in self.contractions)

    def for_each(self, function: Callable[[int], Answer], rank: int) -> list[Answer]:
        """`function` of each contraction's position, for work that is a few passes over its values."""
        positions = range(len(self.contractions))
        if len(positions) < allowed_threads():  # the kernels inside can then use more threads than this could
            return [function(position) for position in positions]
        return parallel_map(function, positions, work=self.count * rank)

    def touching(self, mode: int) -> list[int]:
        """The positions of the contractions that keep `mode`."""
        return [position for position, each in enumerate(self.contractions) if mode in each.modes]

    def residual(self, model: Model) -> float:
        """The model's weighted error on the values, relative to their size."""
        return joint_norm(each.misfit(each.predict(model)) for each in self.contractions) / (self.norm or 1.0)

    def worst_fitted(self, model: Model) -> tuple[float, str]:
        """The largest error of one contraction relative to its own size, and that contraction's label."""
        errors = (
            (joint_norm([each.misfit(each.predict(model))]) / each.norm, each.weighting.label)
            for each in self.contractions
            if each.norm > 0
        )
        return max(errors, default=(0.0, ""))

    def reweighted(self, factors: Sequence[Floats]) -> Self:
        """The problem with each contraction's weights multiplied by its array in `factors`."""
        pairs = zip(self.contractions, factors, strict=True)
        return replace(self, contractions=[replace(each, weights=each.weights * by) for each, by in pairs])


def _pool(shape: Shape, measurements: Sequence[Measurement], exponent: int) -> Contraction:
    first, operators = measurements[0], [each.operator(shape) for each in measurements]
    operator = operators[0] if len(operators) == 1 else operators[0].joined(operators)
    values = np.ldexp(np.concatenate([np.asarray(each.values) for each in measurements]), -exponent)
    operator, values = operator.rearranged(values)
    weights = np.full(operator.count, 1.0 / operator.gain)
    return Contraction(first.pair, first.weighting(shape), operator, values, weights)
