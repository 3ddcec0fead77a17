"""Jobs, appends and edits through kills, failovers, a full Redis and a rolling upgrade."""

import logging
import random
from concurrent.futures import Future, ThreadPoolExecutor
from time import monotonic, sleep
from typing import Any

import numpy as np
import typer

from benchmarks.faults.client import Outcome, outcome_of
from benchmarks.faults.cluster import Cluster, running_cluster
from benchmarks.faults.servers import redis_server
from benchmarks.faults.shop import keep_shop
from benchmarks.faults.tally import tally
from benchmarks.machine import describe_machine

_CLIENTS = 12
# The shares of the jobs that have ended when the upgrade starts, and when it ends.
_UPGRADE_FROM, _UPGRADE_UNTIL = 0.1, 0.25


def _disturb(cluster: Cluster, jobs: list[Future[Outcome]], shop: Future[Any], jobs_per_fault: float) -> None:
    """Faults and the upgrade keep pace with the jobs, so that a faster machine meets as many."""
    upgrades = list(np.linspace(_UPGRADE_FROM, _UPGRADE_UNTIL, len(cluster.children)) * len(jobs))
    struck = 0
    while (ended := sum(each.done() for each in jobs)) < len(jobs) or not shop.done():
        for child in cluster.children:
            child.revive()
        if upgrades and ended >= upgrades[0]:
            del upgrades[0]
            cluster.upgrade_one()
        elif len(jobs) > ended >= (struck + 1) * jobs_per_fault:
            struck += 1
            cluster.strike()
        sleep(0.05)


def _shop_after_upgrade(cluster: Cluster, jobs: list[Future[Outcome]]) -> dict[str, list[Outcome]]:
    while not cluster.is_upgraded:
        sleep(0.1)
    return keep_shop(cluster.addresses, lambda: all(each.done() for each in jobs))


def main(jobs: int = 1000, jobs_per_fault: float = 4.0, seed: int = 0, upgrade_from: str = "0714cab") -> None:
    """It uses the system's `redis-server` if there is one, and takes the older release from git."""
    print(describe_machine())
    logging.disable(logging.WARNING)
    started = monotonic()
    with (
        running_cluster(redis_server(), upgrade_from, random.Random(seed)) as cluster,
        ThreadPoolExecutor(_CLIENTS) as clients,
        ThreadPoolExecutor(1) as backend,
    ):
        futures = [clients.submit(outcome_of, cluster.addresses, number, seed) for number in range(jobs)]
        shop = backend.submit(_shop_after_upgrade, cluster, futures)
        _disturb(cluster, futures, shop, jobs_per_fault)
        print(f"{monotonic() - started:.0f} s; faults: {dict(cluster.faults)}")
        outcomes = [each.result() for each in futures]
        tally(outcomes, shop.result(), cluster.pair.primary.client, cluster.primary_lost_at)


if __name__ == "__main__":
    typer.run(main)
