"""Who meets whom, on what."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.peers.isolation import Contender
from benchmarks.peers.problem import Problem
from benchmarks.peers.rating_table import rating_table
from benchmarks.peers.tensors import four_slices, scattered, sensor


@dataclass(frozen=True)
class Case:
    """`problem` takes a seed, and is None if the data is missing. An optimiser gets `patience` seconds."""

    name: str
    title: str
    problem: Callable[[int], Problem] | None
    peers: list[Contender]
    trials: int = 1
    patience: float = 60.0


def _sampler(package: str, rank: int, burn_in: int, kept: int) -> Contender:
    return Contender(package, {"rank": rank, "burn_in": burn_in, "kept": kept})


_OPTIMISERS = [
    Contender("tensorly", {"sweeps": 5000}),
    Contender("tensorly", {"sweeps": 5000, "linesearch": True}),
    Contender("pyttb", {"steps": 1000}),
]


def _exact(name: str, title: str, problem: Callable[[int], Problem], patience: float) -> Case:
    return Case(name, title, problem, _OPTIMISERS, trials=3, patience=patience)


def full_cases(data: Path | None) -> list[Case]:
    """A sampler runs at several lengths, since its error keeps falling with time."""
    return [
        _exact("slices", "30³, rank 5, 70% of four slices", partial(four_slices, 30, 5, 0.7), 4),
        _exact("scattered", "50³, rank 5, 10% of the cells", partial(scattered, 50, 5, 0.1), 6),
        _exact("gaps", "100³, rank 10, 95% of the cells", partial(scattered, 100, 10, 0.95), 8),
        _exact("whole", "100³, rank 10, every cell", partial(scattered, 100, 10, 1.0), 8),
        Case(
            "hangzhou",
            "Hangzhou metro, rank 30, 40% hidden",
            partial(sensor, data / "traffic/hangzhou.mat", 0.4) if data else None,
            [
                _sampler("smurff", 30, 40, 200),  # as in its docs
                _sampler("smurff", 30, 200, 800),  # its defaults
                Contender("tensorly", {"sweeps": 1000}),
            ],
        ),
        Case(
            "ratings",
            "100,000 ratings of 2,000 users and 1,500 items, with two contexts",
            partial(rating_table, 100_000, 2000, 1500),
            [
                _sampler("myfm", 8, 5, 95),  # as in its README
                _sampler("myfm", 16, 60, 140),
                _sampler("myfm", 32, 60, 140),
                _sampler("smurff", 16, 40, 200),
            ],
        ),
    ]


def toy_cases() -> list[Case]:
    samplers = [_sampler("myfm", 4, 5, 15), _sampler("smurff", 4, 5, 15)]
    return [
        Case(
            "scattered",
            "12³, rank 2, half of the cells",
            partial(scattered, 12, 2, 0.5),
            _OPTIMISERS[1:],
            1,
            1,
        ),
        Case("ratings", "1,000 ratings", partial(rating_table, 1000, 30, 20), samplers),
    ]
