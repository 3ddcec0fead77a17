"""Results that are ready to answer, kept within a bound on memory.

A job's result never changes, so entries are kept by job id and never go stale. What a name stands for is
asked of Redis at every query, so a swap holds on every copy of the service from the moment it is made.
"""

import ctypes
import gc
import logging
import sys
from collections import OrderedDict
from collections.abc import Iterable
from concurrent.futures import Future
from threading import Lock

from redis.asyncio import Redis as AsyncRedis

from trecs_core import Result
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.operations.store import Store
from trecs_service.outputs.following import Current, Followed

_BYTES_PER_ENTRY = 10_000
# Beside its text, a label has a place in a list, an entry in a dict, and an index.
_BYTES_PER_LABEL = 100
_BYTES_PER_OUTLIER = 600  # with its indices and its record

_log = logging.getLogger(__name__)


class ModelCache:
    def __init__(self, limit: int) -> None:
        self._limit, self._lock = limit, Lock()
        self._kept: OrderedDict[str, tuple[Followed, int]] = OrderedDict()  # the longest unused first
        self._loading: dict[str, Future[Followed]] = {}
        self._last: dict[tuple[str, str], str] = {}  # the kept job that an owner's name or id last stood for
        self._run: str | None = None
        self.size = 0

    def get(self, store: Store, ref: str) -> Current:
        """The result that an id or a name stands for to the store's owner, as it answers now."""
        found = store.catalog.read_through(
            ref, lambda job_id: self._followed(store, job_id).current(store, ref)
        )
        with self._lock:
            if found.job_id in self._kept:
                self._last[store.owner, ref] = found.job_id
        return found

    async def at_once(self, store: Store, redis: AsyncRedis, ref: str) -> Current | None:
        """The same, if it can be had without a thread."""
        with self._lock:
            if (job_id := self._last.get((store.owner, ref))) is None:
                return None
            self._kept.move_to_end(job_id)
            followed, _ = self._kept[job_id]
        return await followed.at_once(store, redis, ref)

    def follow_run(self, run: str | None) -> None:
        """Another run of Redis may lack the last rows or edits, and give their numbers to others."""
        with self._lock:
            changed = [followed for followed, _ in self._kept.values()] if run != self._run else []
            self._run = run
        for followed in changed:
            followed.start_again()

    def drop_gone(self, ledger: Ledger) -> None:
        """Free the results of jobs that have been deleted, or have expired."""
        with self._lock:
            kept = list(self._kept)
        if gone := ledger.missing(kept):
            with self._lock:
                self._drop(gone)
            _give_memory_back()

    def _drop(self, job_ids: Iterable[str]) -> None:
        self.size -= sum(self._kept.pop(each)[1] for each in job_ids if each in self._kept)
        self._last = {asked: job for asked, job in self._last.items() if job in self._kept}

    def _followed(self, store: Store, job_id: str) -> Followed:
        """Callers that arrive while a result is loading share that one load."""
        with self._lock:
            if job_id in self._kept:
                self._kept.move_to_end(job_id)
                return self._kept[job_id][0]
            future = self._loading.setdefault(job_id, own := Future[Followed]())
        if future is own:
            try:
                followed = Followed(store.get(job_id), result := store.result(job_id))
                self._keep(job_id, followed, _bytes_of(result))
                future.set_result(followed)
            except Exception as error:
                future.set_exception(error)
            finally:
                with self._lock:
                    del self._loading[job_id]
        return future.result()

    def _keep(self, job_id: str, followed: Followed, size: int) -> None:
        if size > self._limit:
            _log.warning(
                "%s takes %d bytes, so every query loads it. Raise TRECS_MODEL_CACHE_BYTES.", job_id, size
            )
            return
        with self._lock:
            self._kept[job_id] = followed, size
            self.size += size
            while self.size > self._limit:
                self._drop([next(iter(self._kept))])


def _give_memory_back() -> None:
    """glibc keeps what is freed, unless it is told otherwise."""
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def _bytes_of(result: Result) -> int:
    """With the counts, spreads and moments that serving keeps for each mode."""
    rank, shape, pairs = result.model.rank, result.model.shape, result.training.pairs
    numbers = (
        sum(shape) * (3 * rank // 2 + 8) + (len(shape) + 2) * rank**2 + (0 if pairs is None else len(pairs))
    )
    labels = sum(
        _BYTES_PER_LABEL + sys.getsizeof(label) for mode in result.modes or () for label in mode.labels
    )
    cells = None if result.training.variance is None else result.training.variance.cells
    numbers += sum(each.size for each in (result.training.given, cells) if each is not None)
    for feature in result.training.features:
        numbers += len(feature.members)
        labels += sum(_BYTES_PER_LABEL + sys.getsizeof(value) for value in feature.values)
    if result.suggestions is not None:
        labels += _BYTES_PER_LABEL * result.suggestions.indices.size
    numbers += result.training.habits.bytes // 8 if result.training.habits else 0
    return _BYTES_PER_ENTRY + 8 * numbers + labels + _BYTES_PER_OUTLIER * len(result.outliers or ())
