"""Find the two factors of a mode pair from its contractions."""

from math import comb

import numpy as np

from trecs_core.base.arrays import Floats, Pair
from trecs_core.goals.components.trecs.compress import Compressed
from trecs_core.goals.components.trecs.pencil import eigenvectors
from trecs_core.goals.components.trecs.settings import TRECS
from trecs_core.measurements.mode_graph import CONTRACTIONS_PER_PAIR


def diagonalise(compressed: Compressed, random: np.random.Generator) -> dict[Pair, tuple[Floats, Floats]]:
    """For each pair with two contractions or more, the coordinates A and B of its factors."""
    usable = {pair: cores for pair, cores in compressed.cores.items() if len(cores) >= CONTRACTIONS_PER_PAIR}
    return {pair: _best_pencil(cores, random) for pair, cores in sorted(usable.items())}


def _best_pencil(cores: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
    tries = min(comb(len(cores), 2), TRECS.pencils)
    # Mixing the contractions at random keeps one that is singular from doing harm.
    mixes = [np.linalg.qr(random.standard_normal((len(cores), 2)))[0] for _ in range(tries)]
    found = [eigenvectors(*np.tensordot(mix.T, cores, axes=1)) for mix in mixes]
    return min(found, key=lambda sides: _unexplained(cores, *sides))


def _unexplained(cores: Floats, a: Floats, b: Floats) -> float:
    """How far the cores are from all having the form A D Bᵀ."""
    components = np.einsum("il,jl->ijl", a, b).reshape(-1, a.shape[1])
    targets = cores.reshape(len(cores), -1).T
    return float(np.linalg.norm(components @ np.linalg.lstsq(components, targets)[0] - targets))
