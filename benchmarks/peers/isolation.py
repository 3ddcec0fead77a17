"""A contender in a fresh process, which gives it its own thread settings and its own peak of memory."""

import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.memory import peak_bytes
from benchmarks.peers.problem import Problem
from benchmarks.peers.referee import Referee

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_CHILD = f"import sys; from {__name__} import serve; serve(sys.argv[1])"


@dataclass(frozen=True)
class Contender:
    """`package` is what it imports, and the name of its module in `contenders/`."""

    package: str
    settings: dict[str, int] = field(default_factory=dict)

    @property
    def is_installed(self) -> bool:
        return find_spec(self.package) is not None


@dataclass(frozen=True)
class Outcome:
    """The lists have an entry per problem. Sizes are resident bytes: after the imports, and at most."""

    errors: list[float]
    seconds: list[float]
    busy: list[float]
    loaded: int
    peak: int


def run_alone(contender: Contender, problems: list[Problem], threads: int, patience: float) -> Outcome:
    with TemporaryDirectory() as folder:
        file = Path(folder, "exchange")
        file.write_bytes(pickle.dumps((contender, len(problems), threads, patience)))
        for number, problem in enumerate(problems):
            file.with_suffix(f".{number}").write_bytes(pickle.dumps(problem))
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, file],
            cwd=Path(__file__).parents[2],
            env=os.environ | dict.fromkeys(_THREAD_SETTINGS, str(threads)),
            capture_output=True,
            text=True,
        )
        if child.returncode:
            raise RuntimeError(f"{contender.package} ended with status {child.returncode}:\n{child.stderr}")
        return pickle.loads(file.read_bytes())


def serve(path: str) -> None:
    """The child's side: it replaces the request in the file with the outcome."""
    file = Path(path)
    contender, count, threads, patience = pickle.loads(file.read_bytes())
    module = import_module(f"{__package__}.contenders.{contender.package}")
    loaded, scores = peak_bytes(), []
    for number in range(count):
        problem = pickle.loads(file.with_suffix(f".{number}").read_bytes())
        referee = Referee(problem, patience)
        module.run(problem, referee, threads, **contender.settings)
        scores.append((referee.error, *referee.seconds()))
    errors, seconds, busy = map(list, zip(*scores, strict=True))
    file.write_bytes(pickle.dumps(Outcome(errors, seconds, busy, loaded, peak_bytes())))
