"""A synthetic shop's log of star ratings, and fitting it as a library call."""

import resource
import sys
from time import perf_counter
from typing import Any

import numpy as np
import typer

from benchmarks.machine import describe_machine
from trecs_core import Model, recover_records

CONTEXTS = {"time": 4, "device": 3}
_TASTES, _NOISE = 8, 0.6


def synthetic_log(ratings: int, users: int, items: int, seed: int) -> tuple[dict[str, Any], float]:
    """Columns in which every user and item occurs, a few of them very often; and the RMSE of the truth."""
    random, log = np.random.default_rng(seed), dict[str, Any]()
    for name, length in {"user": users, "item": items, **CONTEXTS}.items():
        activity = random.lognormal(0, 1.5 if name == "item" else 0.8, length)
        drawn = random.choice(length, ratings - length, p=activity / activity.sum())
        log[name] = random.permutation(np.concatenate([np.arange(length), drawn]))
    factors = [random.normal(0, 0.5, (length, _TASTES)) for length in (users, items)]
    factors += [random.normal(1, 0.2, (length, _TASTES)) for length in CONTEXTS.values()]
    truth = 3.4 + Model(np.ones(_TASTES), factors).values_at(np.stack(list(log.values()), axis=1))
    truth += random.normal(0, 0.35, users)[log["user"]] + random.normal(0, 0.35, items)[log["item"]]
    stars = np.round(random.normal(truth, _NOISE)).clip(1, 5)
    return log | {"rating": stars}, float(np.sqrt(np.mean((stars - truth.clip(1, 5)) ** 2)))


def main(ratings: int = 5_000_000, users: int = 200_000, items: int = 20_000, seed: int = 1) -> None:
    print(describe_machine())
    log, floor = synthetic_log(ratings, users, items, seed)
    started = perf_counter()
    report = recover_records(log, value="rating", seed=seed).report
    seconds, usage = perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{ratings:,} ratings, {users:,} users, {items:,} items: {report.method}, {report.rank} components")
    busy = usage.ru_utime + usage.ru_stime
    print(f"{seconds:.0f} s, {busy:.0f} s of processor time, {peak / 1e9:.2f} GB at most")
    print(", ".join(f"{stage} {spent:.0f} s" for stage, spent in report.seconds.items()))
    print(f"{report.holdout_rmse}; the true tensor has {floor:.3f}")


if __name__ == "__main__":
    typer.run(main)
