"""Jobs whose report a test has chosen, for what shows a report."""

from dataclasses import replace

from tests.support.planting import dense, plant
from trecs_core import RankTrial, recover
from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.operations.store import Store

RANKS = [
    RankTrial(1, 0.594, 100.0, 0.998),
    RankTrial(2, 0.0312, 99.7, 0.97),
    RankTrial(3, 0.0335, -2.5e7, 0.41),
    RankTrial(4, 0.036, None, 0.12),
]


def job_reporting(api, redis, **fields):
    """An approximate fit of 4 × 5 × 6 at rank 2. The service must have no worker to take the job."""
    request = {"shape": (4, 5, 6), "measurements": dense(plant((4, 5, 6), 2)), "rank": 2}
    store, job_id, result = Store(redis.client), api.submit(request), recover(**request)
    (attempt := Attempt(store.ledger, store.get(job_id).ticket)).start()
    attempt.succeed(replace(result, report=replace(result.report, **{"verdict": "approximate", **fields})))
    return job_id
