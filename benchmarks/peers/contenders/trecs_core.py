"""This library as a user calls it: the rank if it is known, and the goal. The verdict is timed too."""

from math import prod

import numpy as np

from benchmarks.peers.problem import Problem
from benchmarks.peers.referee import Referee
from trecs_core import Dense, Entries, recover, recover_records
from trecs_core.pipeline import load_everything

load_everything()


def run(problem: Problem, referee: Referee, threads: int) -> None:
    if problem.rank is None:
        _on_records(problem, referee, threads)
        return
    known = problem.known
    is_dense = 2 * len(known.values) > prod(problem.shape)
    cells = (
        Dense(values=problem.tensor(gap=np.nan))
        if is_dense
        else Entries(indices=known.indices, values=known.values)
    )
    referee.start()
    goal = "auto" if problem.is_exact else "values"
    result = recover(problem.shape, [cells], goal=goal, rank=problem.rank, seed=problem.seed, threads=threads)
    referee.score(result.model.values_at(problem.hidden.indices))


def _on_records(problem: Problem, referee: Referee, threads: int) -> None:
    names = ["user", "item", *(f"context {mode}" for mode in range(2, len(problem.shape)))]
    table = dict(zip(names, problem.known.indices.T, strict=True)) | {"rating": problem.known.values}
    queries = [dict(zip(names, cell, strict=True)) for cell in problem.hidden.indices.tolist()]
    referee.start()
    result = recover_records(table, value="rating", seed=problem.seed, threads=threads)
    referee.score(result.predict(records=queries).values)
