"""The Bayesian method: burn in, choose, sample, compress."""

from dataclasses import dataclass
from math import frexp, sqrt

import numpy as np

from trecs_core.arrays import Floats, Indices, Shape
from trecs_core.bayesian.chain import Chain
from trecs_core.bayesian.observations import Observations
from trecs_core.bayesian.posterior import Posterior
from trecs_core.bayesian.schedule import Schedule, sampled_rank
from trecs_core.bayesian.trials import Manner, Trials
from trecs_core.errors import SolverError
from trecs_core.model import Model
from trecs_core.result import HoldoutRmse
from trecs_core.run import Run
from trecs_core.signs import is_on_a_scale
from trecs_core.usage import Spread


@dataclass(frozen=True, eq=False)
class Completion:
    """`residual` and `holdout_error` are relative to the size of the values."""

    model: Model
    spread: Spread
    residual: float
    holdout_error: float | None
    holdout_rmse: HoldoutRmse | None
    repeated_cells: int


def complete(
    shape: Shape, indices: Indices, values: Floats, rank: int | str, manner: Manner, run: Run
) -> Completion:
    """The posterior mean of the tensor."""
    with run.stage("prepare"):
        # A power of two, so that no square overflows or vanishes, and no value changes.
        unit = 2.0 ** (frexp(np.abs(values).max())[1] - 1)
        data, kept = Observations.compacted(indices, values / unit)
    if np.ptp(data.values) == 0:
        return _constant(shape, float(values[0]), data.repeated_cells)
    rank = sampled_rank(data.shape, rank)
    schedule = Schedule.of(data.shape, len(data), rank, is_on_a_scale(data.values), manner.clips)
    with run.stage("burn_in"):
        chains, rmse, held_size = _burn_in(Trials(data, rank, schedule, manner, run))
    with run.stage("sample"):
        posterior = _sample(data, chains, schedule, run)
    with run.stage("compress"):
        mean, spread = posterior.mean(), posterior.spread()
        errors = mean.values_at(data.cells - np.cumsum([0, *data.shape[:-1]])) - data.values

        def widened(mode: int, rows: Floats) -> Floats:
            """An index without values gets the average of the others."""
            whole = np.empty((shape[mode], *rows.shape[1:]))
            whole[:], whole[kept[mode]] = data.shares[mode] @ rows, rows
            return whole

        model = Model.from_factors([widened(*each) for each in enumerate(mean.factors)], mean.weights)
        seen, unseen = ([widened(*each) for each in enumerate(part)] for part in (spread.seen, spread.unseen))
        return Completion(
            _times(unit, model),
            Spread(unit, widened(0, spread.noise), seen, unseen),
            sqrt((errors @ errors) / (data.values @ data.values)),
            rmse.model / held_size if rmse and held_size else None,
            rmse and HoldoutRmse(unit * rmse.model, unit * rmse.biases, unit * rmse.mean),
            data.repeated_cells,
        )


def _burn_in(trials: Trials) -> tuple[list[Chain], HoldoutRmse | None, float]:
    held = trials.held.values
    return *trials.best_chains(), sqrt(held @ held / max(len(held), 1))


def _sample(data: Observations, chains: list[Chain], schedule: Schedule, run: Run) -> Posterior:
    """The chains go on with all the data, which is far quicker than starting again."""
    posterior = Posterior(data, chains[0], schedule.merge_sweeps, run.random)
    length, size = schedule.settle + schedule.kept, sqrt(np.mean(data.values**2))
    for number, chain in enumerate(chains):
        for sweep in range(length):
            run.advance((number + sweep / length) / len(chains), chain.sweep(data) / size)
            if sweep >= schedule.settle:
                posterior.add(chain)
    return posterior


def _constant(shape: Shape, value: float, repeated_cells: int) -> Completion:
    model = Model.from_factors([np.ones((length, 1)) for length in shape], np.sign(value))
    nothing = [np.zeros(length) for length in shape]
    spread = Spread(abs(value) or 1.0, nothing[0], nothing, nothing)
    return Completion(_times(abs(value), model), spread, 0.0, None, None, repeated_cells)


def _times(unit: float, model: Model) -> Model:
    with np.errstate(over="ignore"):
        weights = unit * model.weights
    if not np.isfinite(weights).all():
        raise SolverError("λ is too large for a double; divide the values by a constant")
    return Model(weights, model.factors)
