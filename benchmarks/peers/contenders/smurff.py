"""SMURFF's Bayesian CP, with normal priors and adaptive noise, on standardised values.

Its docs advise centring. It predicts the hidden cells while it samples, and keeps no model.
"""

import numpy as np
import smurff

from benchmarks.peers.problem import Cells, Problem
from benchmarks.peers.referee import Referee

# The first signal-to-noise ratio is that of its docs. Their cap of 10 is too low for sensor data.
_FIRST_RATIO, _HIGHEST_RATIO = 1.0, 1000.0


def run(problem: Problem, referee: Referee, threads: int, rank: int, burn_in: int, kept: int) -> None:
    mean, spread = problem.known.values.mean(), problem.known.values.std()

    def standardised(cells: Cells) -> smurff.SparseTensor:
        columns = [np.ascontiguousarray(column, np.int32) for column in cells.indices.T]
        return smurff.SparseTensor(((cells.values - mean) / spread, columns), list(problem.shape))

    known, hidden = standardised(problem.known), standardised(problem.hidden)
    referee.start()
    session = smurff.TrainSession(
        priors=["normal"] * len(problem.shape),
        num_latent=rank,
        burnin=burn_in,
        nsamples=kept,
        num_threads=threads,
        seed=problem.seed,
        verbose=0,
    )
    session.addTrainAndTest(known, hidden, smurff.AdaptiveNoise(_FIRST_RATIO, _HIGHEST_RATIO))
    session.init()
    while session.step():
        pass
    means = {tuple(each.coords): each.pred_avg for each in session.getTestPredictions()}
    referee.score(mean + spread * np.array([means[tuple(cell)] for cell in problem.hidden.indices.tolist()]))
