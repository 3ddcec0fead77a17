"""pyttb's `gcp_opt` with the Gaussian loss and L-BFGS-B, its one optimiser that takes a mask."""

import numpy as np
import pyttb
from pyttb.gcp.handles import Objectives
from pyttb.gcp.optimizers import LBFGSB

from benchmarks.peers.problem import Floats, Problem
from benchmarks.peers.referee import Referee

# In units of rounding. Its default of 1e7 can end a descent before it arrives.
_STALLED = 1e4


def run(problem: Problem, referee: Referee, _threads: int, steps: int) -> None:
    rank = problem.rank
    assert rank is not None

    def watch(unknowns: Floats) -> None:
        parts = np.split(unknowns, rank * np.cumsum(problem.shape)[:-1])
        if referee.has_seen_enough(np.ones(rank), [part.reshape(rank, -1).T for part in parts]):
            raise StopIteration  # which is how a callback ends SciPy's minimisers

    tensor, known = pyttb.tensor(problem.tensor(gap=0.0)), problem.mask()
    mask = None if known is None else pyttb.tensor(known)
    referee.start()
    for seed in referee.starts():
        np.random.seed(seed)
        optimiser = LBFGSB(maxiter=steps, factr=_STALLED, pgtol=0.0, callback=watch)
        pyttb.gcp_opt(tensor, rank, Objectives.GAUSSIAN, optimiser, mask=mask, printitn=0)
