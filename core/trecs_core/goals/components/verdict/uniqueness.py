"""Whether a nearby tensor of the same rank fits the measurements as well.

A perfect fit can be the wrong tensor: a row with too few samples is free to move. So take a random step
δ of the factors, and try to work it out again from what it does to the measurements, J δ. If the tensor
moves as it did under δ, then J misses no direction. This never forms J for a large job.

The test is local. It cannot see a distant solution, or a component that no measurement touches.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, islice

import numpy as np

from trecs_core.base.arrays import Floats, Mask, root_mean_square
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.problem.contractions import is_by_contractions, is_contractions
from trecs_core.problem.coverage import is_well_sampled
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model, joined
from trecs_core.solvers.algebra.linear_systems import first_within
from trecs_core.solvers.gauss_newton.forms import FactorForm
from trecs_core.solvers.gauss_newton.normal_equations import NormalEquations, solves_directly
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.run import Run
from trecs_core.solvers.smooth.smoothing import posterior_draws


@dataclass(frozen=True)
class Propagation:
    """The relative error over all cells that the noise causes and a few draws of it."""

    error: float = 0.0
    draws: Sequence[Model] = ()


def propagation_of(problem: Problem, model: Model, run: Run) -> Propagation:
    """What the noise does to the model. Smoothness holds some of that back, though not between slices."""
    if not model.rank:
        return Propagation()
    if not problem.smooth:
        return Neighbourhood(problem, model, run).propagation()
    is_between = is_by_contractions(problem, model.rank)
    if (is_between or is_well_sampled(problem, model.rank)) and (
        around := Neighbourhood(problem, model, run)
    ).is_fixed():
        found = around.propagation()
        if is_between or found.error < problem.residual(model):
            return found
    draws = posterior_draws(problem, model, run)
    error = root_mean_square(np.array([each.distance(model) for each in draws])) / model.norm()
    return Propagation(error, [joined(each, Model(-model.weights, model.factors)) for each in draws])


class Neighbourhood:
    """The tensors near a model. Every λ is taken as 1, so that a weak component is tested like the rest."""

    def __init__(self, problem: Problem, model: Model, run: Run) -> None:
        self._form, self._model, self._run = FactorForm.around(problem, model), model, run
        self._point = Point(self._form, self._form.table(Model(np.ones(model.rank), model.factors)))
        self._normal = NormalEquations.at(self._point)
        self._shift = VERDICT.unseen * self._normal.mean_diagonal
        self.is_faint = False  # whether `is_fixed` met a direction that the measurements barely see
        self.unseen_share = 1.0  # of a random movement of the tensor, what `is_fixed` could not work out

    def is_fixed(self) -> bool:
        """Whether every direction that moves the tensor also moves the measurements."""
        if not self._shift > 0:
            return False
        step, before = self._run.random.standard_normal(self._point.table.shape), np.inf
        whole = self._movement(step)
        try:
            # The shift holds back part of a faint direction, so each round works on what the last one left.
            for _ in range(VERDICT.most_rounds):
                step = self._unexplained(step)
                if (movement := self._movement(step)) <= VERDICT.unexplained or movement > before / 2:
                    break
                before, self.is_faint = movement, True
        except np.linalg.LinAlgError:
            return False
        self.unseen_share = min(movement / (whole or 1.0), 1.0)
        return movement <= VERDICT.unexplained

    def _unexplained(self, step: Floats) -> Floats:
        """The part of the step that cannot be worked out from J · step."""
        seen, rest = self._point.normal_times(step), step
        iterates = islice(self._normal.iterates(self._shift, seen), VERDICT.most_iterations)
        for iteration, (solution, left) in enumerate(iterates):
            self._run.step()
            rest = step - solution
            if left <= VERDICT.solved or (
                iteration % VERDICT.check_every == 0 and self._movement(rest) <= VERDICT.unexplained
            ):
                break
        return rest

    def unchecked_values(self) -> int:
        """How many values the fit could follow wherever they lay. An outlier among those would not show."""
        left = []
        for _ in range(VERDICT.noise_draws):
            terms = self._form.problem.terms
            noise = [self._run.random.standard_normal(len(term.values)) * term.is_used for term in terms]
            iterates = self._normal.iterates(self._shift, self._point.transposed_times(noise))
            step = np.zeros_like(self._point.table) + first_within(
                iterates, VERDICT.followed**2, VERDICT.most_iterations
            )
            left.append(np.concatenate(noise) - np.concatenate(self._point.times(step)))
        active = np.concatenate([term.is_used for term in terms])
        return int(np.count_nonzero(active & (np.abs(left).max(axis=0) < VERDICT.followed)))

    def propagation(self) -> Propagation:
        """What noise as large as the misfit does to the tensor, to first order (a wild bootstrap; Wu, 1986).

        Held-out values lie in the measured contractions, so they cannot show this.
        """
        problem, model = self._form.problem, self._model
        is_cheap = is_contractions(problem) and solves_directly(problem, *self._point.table.shape)
        if not (steps := self._steps(VERDICT.draws_if_cheap if is_cheap else VERDICT.noise_draws)):
            return Propagation(np.inf)
        error = root_mean_square(np.array([self._movement(step) for step in steps])) / model.norm()
        return Propagation(error, [self._change(step) for step in steps] if problem.cells else [])

    def shifted(
        self, count: int, size: float, noise: list[Floats] | None = None, free: Mask | None = None
    ) -> list[Model]:
        """The models that so many draws of the noise would give, were it only this `size` of itself.

        By default each value's `noise` is its misfit. Only the `free` entries of the factors move.
        """
        factors, weights = self._model.factors, self._model.weights
        moves = (self._form.factors(size * step / weights) for step in self._steps(count, noise, free))
        return [Model.from_factors(list(map(np.add, factors, each)), weights) for each in moves]

    def _steps(self, count: int, noise: list[Floats] | None = None, free: Mask | None = None) -> list[Floats]:
        """What each draw does to the table; none if that cannot be worked out."""
        problem, model = self._form.problem, self._model
        spare = problem.count - problem.freedom(model.rank)
        if (spare <= 0 and noise is None) or not self._shift > 0:
            return []
        steps, inflation = [], 1.0
        if noise is None:
            noise, inflation = [term.left_by(model) for term in problem.terms], np.sqrt(problem.count / spare)
            for each, term in zip(noise, problem.terms, strict=True):
                each *= term.weights
        for _ in range(count):
            self._run.step()
            for each in noise:
                each *= 2 * self._run.random.integers(2, size=len(each), dtype=np.int8) - 1
            try:
                pull = inflation * self._point.transposed_times(noise)
                steps.append(self._normal.solve(self._shift, pull, free))
            except np.linalg.LinAlgError:
                return []
        return steps

    def _change(self, step: Floats) -> Model:
        """The tensor's first-order change under the step: the sum of the models with one factor replaced."""
        pairs = list(zip(self._model.factors, self._form.factors(step), strict=True))
        factors = [np.hstack([pair[k == mode] for k in range(len(pairs))]) for mode, pair in enumerate(pairs)]
        return Model(np.ones(factors[0].shape[1]), factors)

    def _movement(self, step: Floats) -> float:
        """The norm of the tensor's first-order change under the step, through Gram matrices."""
        factors, steps = self._model.factors, self._form.factors(step)
        # Stretches along the columns cancel each other; gathering them first keeps the digits.
        stretches = [np.sum(factor * own, axis=0) for factor, own in zip(factors, steps, strict=True)]
        steps = [own - factor * by for own, factor, by in zip(steps, factors, stretches, strict=True)]
        steps[0] += factors[0] * np.sum(stretches, axis=0)
        grams = [factor.T @ factor for factor in factors]
        mixed = [own.T @ factor for own, factor in zip(steps, factors, strict=True)]

        def others(*modes: int) -> Floats:
            kept = (gram for k, gram in enumerate(grams) if k not in modes)
            return reduce(np.multiply, kept, np.ones_like(grams[0]))

        squared: float = sum(np.sum(own.T @ own * others(k)) for k, own in enumerate(steps))
        squared += 2 * sum(
            np.sum(mixed[j] * mixed[k].T * others(j, k)) for j, k in combinations(range(len(steps)), 2)
        )
        return float(np.sqrt(max(squared, 0.0)))
