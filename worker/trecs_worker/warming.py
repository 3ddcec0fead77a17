"""Doing once, in the worker, what each job's forked process would otherwise do for itself."""

import gc

import numpy as np

from trecs_core.planning.planted import gaussian_model, sample_slices
from trecs_core.request.checking import checked_request
from trecs_core.strategy.pipeline import load_everything, solve
from trecs_jobs.stored import results
from trecs_jobs.stored.orders import Order


def warm_up() -> None:
    """A small job sets off the imports and caches that wait for a first use."""
    load_everything()
    random = np.random.default_rng(0)
    planted = gaussian_model((12, 12, 12), 2, random)
    order = Order(checked_request(planted.shape, sample_slices(planted, 100, random), rank=2))
    results.pack(solve(Order.unpack(order.pack()).request, threads=1))  # no thread may be alive at a fork
    gc.freeze()  # a collection would touch, and so copy, every page that a job shares with the worker
