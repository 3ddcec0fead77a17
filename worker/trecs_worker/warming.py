"""Doing once, in the worker, what each job's forked process would otherwise do for itself."""

import gc
import subprocess
import sys
from typing import Literal

import numpy as np

from trecs_core import kernels
from trecs_core.admission.checking import checked_request
from trecs_core.pipeline import import_everything, load_everything, solve
from trecs_core.planning.planted import gaussian_model, sample_slices
from trecs_jobs.stored import results
from trecs_jobs.stored.orders import Order
from trecs_worker.orphans import die_with_parent

# Before the first job, between jobs, or not at all, as suits a worker that has only one job.
When = Literal["first", "meanwhile", "never"]


def _warm_up() -> None:
    """Load everything. A small job then sets off the imports and caches that wait for a first use."""
    load_everything()
    random = np.random.default_rng(0)
    planted = gaussian_model((12, 12, 12), 2, random)
    order = Order(checked_request(planted.shape, sample_slices(planted, 100, random), rank=2))
    results.pack(solve(Order.unpack(order.pack()).request, threads=1))  # no thread may be alive at a fork
    gc.freeze()  # a collection would touch, and so copy, every page that a job shares with the worker


class Warming:
    """Loading everything, in steps between jobs. Kernels that the cache lacks compile in another process."""

    def __init__(self, when: When) -> None:
        self.is_done = when != "meanwhile"
        self._compiler: subprocess.Popen[bytes] | None = None
        if when == "first":
            _warm_up()

    def advance(self) -> None:
        import_everything()
        if self._compiler is None and kernels.need_compiling():
            self._compiler = subprocess.Popen(
                [sys.executable, "-P", "-m", "trecs_worker.compiling"],
                stdin=subprocess.DEVNULL,
                process_group=0,  # Ctrl-C is the worker's to handle
                preexec_fn=die_with_parent,
            )
        if self._compiler is None or self._compiler.poll() is not None:
            _warm_up()
            self.is_done = True

    def close(self) -> None:
        if self._compiler is not None:
            self._compiler.kill()
            self._compiler.wait()
