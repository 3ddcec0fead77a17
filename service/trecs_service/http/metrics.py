"""Prometheus metrics. Those about jobs come from Redis, and those about requests from this copy alone."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from redis import RedisError

from trecs_core.results.report import Verdict
from trecs_jobs.database.load import current_load
from trecs_jobs.database.totals import BOUNDS_S, read_totals
from trecs_jobs.errors import TemporaryFolderError
from trecs_jobs.schemas.job import FINAL
from trecs_service.http.context import Context

_OWN = CollectorRegistry()
ProcessCollector(registry=_OWN)
REQUEST_SECONDS = Histogram(
    "trecs_http_request_seconds",
    "How long this copy took to answer, any held wait included.",
    ["method", "route", "status"],
    registry=_OWN,
    buckets=(0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 60),
)


def exposition(context: Context) -> bytes:
    return generate_latest(_Jobs(context)) + generate_latest(_OWN)


class _Jobs(Collector):
    def __init__(self, context: Context) -> None:
        self._context, self._ledger = context, context.store.ledger

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "trecs_accepting_jobs", "Whether this copy would accept a job.", _is_accepting(self._context)
        )
        try:
            load, totals = current_load(self._ledger), read_totals(self._ledger.redis)
            models = list(self._context.usage.metrics(self._context.store))
        except RedisError:
            load = None
        yield GaugeMetricFamily("trecs_redis_up", "Whether Redis answers.", load is not None)
        if load is None:
            return
        yield GaugeMetricFamily("trecs_queue_depth", "Jobs that wait for a worker.", load.queued)
        yield GaugeMetricFamily("trecs_jobs_running", "Jobs that a worker has started.", load.running)
        yield GaugeMetricFamily("trecs_workers", "Live workers.", load.workers)
        yield CounterMetricFamily("trecs_jobs_submitted", "Jobs that were accepted.", totals["submitted"])
        yield CounterMetricFamily("trecs_jobs_requeued", "Attempts that were cut off.", totals["requeued"])
        yield _by("status", "trecs_jobs_ended", "Jobs that ended.", _under("ended", totals, FINAL))
        yield _by("verdict", "trecs_verdicts", "Results.", _under("verdict", totals, get_args(Verdict)))
        yield _by("code", "trecs_job_errors", "Jobs that failed.", _under("error", totals, ()))
        yield _histogram("wait", "From submission to the first start.", totals)
        yield _histogram("run", "From the last start to the end.", totals)
        yield from models


def _is_accepting(context: Context) -> bool:
    try:
        context.check_accepting()
    except (RedisError, TemporaryFolderError):
        return False
    return True


def _under(prefix: str, totals: Counter[str], always: Iterable[str]) -> dict[str, int]:
    found = {name.partition(":")[2]: count for name, count in totals.items() if name.startswith(f"{prefix}:")}
    return dict.fromkeys(always, 0) | found


def _by(label: str, name: str, description: str, counts: dict[str, int]) -> Metric:
    family = CounterMetricFamily(name, description, labels=[label])
    for value, count in counts.items():
        family.add_metric([value], count)
    return family


def _histogram(name: str, description: str, totals: Counter[str]) -> Metric:
    counts = accumulate(totals[f"{name}:{bound}"] for bound in BOUNDS_S)
    buckets = list(zip(map(floatToGoString, BOUNDS_S), counts, strict=True))
    total = totals[f"{name}:microseconds"] / 1e6
    return HistogramMetricFamily(f"trecs_job_{name}_seconds", description, buckets, total)
