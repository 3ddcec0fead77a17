"""Prometheus metrics of the caller's named models. Their queries are counted by each copy of the service."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from threading import Lock

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

from trecs_core import Report
from trecs_jobs.operations.store import Store

MOST_MODELS = 100
_OTHERS = "_other"  # no model's name starts so
_COUNTS = {
    "queries": "Queries that this copy answered. Each of a batch counts.",
    "unknown_users": "Those whose user the fit had not seen.",
    "empty_lists": "Those that got a list without an item.",
}


class Usage:
    """An owner's first models to be asked have counts of their own, for as long as they exist."""

    def __init__(self) -> None:
        self._counts, self._lock = defaultdict[str, dict[str, Counter[str]]](dict), Lock()

    def add(self, owner: str, name: str, counts: Mapping[str, int]) -> None:
        with self._lock:
            own = self._counts[owner]
            has_place = name in own or len(own) - (_OTHERS in own) < MOST_MODELS
            own.setdefault(name if has_place else _OTHERS, Counter()).update(counts)

    def metrics(self, store: Store) -> Iterator[Metric]:
        names = store.catalog.names()
        with self._lock:
            own = self._counts[store.owner]
            for gone in own.keys() - {*names, _OTHERS}:
                del own[gone]
            counts = {name: each.copy() for name, each in own.items()}
        shown = sorted(names, key=lambda name: name not in counts)[:MOST_MODELS]
        age = GaugeMetricFamily("trecs_model_age_seconds", "Since the live job ended.", labels=["model"])
        score = GaugeMetricFamily("trecs_model_score", "In its own test.", labels=["model", "measure"])
        now = store.ledger.now()
        for name, record in store.catalog.live_jobs(shown):
            age.add_metric([name], (now - (record.finished_at or now)).total_seconds())
            if record.report is not None and (found := _score(record.report)):
                score.add_metric([name, found[0]], found[1])
        yield from (age, score)
        for what, description in _COUNTS.items():
            family = CounterMetricFamily(f"trecs_model_{what}", description, labels=["model"])
            for name in dict.fromkeys([*shown, *counts]):
                family.add_metric([name], counts.get(name, Counter())[what])
            yield family


def _score(report: Report) -> tuple[str, float] | None:
    if report.rivals:
        return report.rivals[0].measure, report.rivals[0].ours
    if report.ranking is not None:
        return "ndcg", report.ranking.ndcg
    return None if report.holdout_error is None else ("holdout_error", report.holdout_error)
