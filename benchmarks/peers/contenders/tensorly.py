"""TensorLy's `parafac` with a mask: from its SVD start first, and then from random ones."""

from typing import Any

from tensorly.decomposition import parafac

from benchmarks.peers.problem import Problem
from benchmarks.peers.referee import Referee

# Its default of 1e-8 ends slow but steady descents before they arrive.
_STALLED = 1e-11


def run(problem: Problem, referee: Referee, _threads: int, sweeps: int, linesearch: bool = False) -> None:
    def is_done(model: Any, _: float) -> bool:
        return referee.has_seen_enough(*model)

    gap = 0.0 if problem.is_exact else problem.known.values.mean()
    tensor, mask = problem.tensor(gap), problem.mask()
    referee.start()
    for number, seed in enumerate(referee.starts()):
        parafac(
            tensor,
            problem.rank,
            mask=mask,
            init="random" if number else "svd",
            n_iter_max=sweeps,
            tol=_STALLED,
            linesearch=linesearch,
            random_state=seed,
            callback=is_done,
        )
