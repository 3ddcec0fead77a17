"""One thread pool for all parallel work.

Kernels release the GIL and run here, not on numba's own threading layers: those either die after a
fork or abort when two callers meet. How a sum is split never depends on the threads, and BLAS is held to
one thread, so a result does not depend on the number of threads.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeVar

from threadpoolctl import ThreadpoolController

from trecs_core.base.processors import available_cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Handing work to a thread takes about as long as this many multiplications.
_WORK_PER_THREAD = 400_000

# A number of threads, a function that gives the present one, or None for one per core.
Threads = int | Callable[[], int] | None

_allowed: ContextVar[Threads] = ContextVar("threads", default=None)


def allowed_threads() -> int:
    allowed = _allowed.get()
    return allowed() if callable(allowed) else allowed or available_cores()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(available_cores(), "trecs", initializer=_allowed.set, initargs=(1,))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


class _UnlockedProperty(cached_property[Any]):
    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return self if instance is None else vars(instance).setdefault(self.attrname, self.func(instance))


# For what threads work out side by side. Before Python 3.12, all instances would wait for one lock.
if TYPE_CHECKING:
    unlocked_property = cached_property
else:
    unlocked_property = _UnlockedProperty


class _SingleThreadedBlas:
    """Holds BLAS to one thread while any caller is inside. The setting is process-wide."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._limits = ExitStack()
        self._controller: ThreadpoolController | None = None

    def __enter__(self) -> None:
        with self._lock:
            self._controller = self._controller or ThreadpoolController()
            if self._callers == 0:
                self._limits.enter_context(self._controller.limit(limits=1, user_api="blas"))
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if self._callers == 0:
                self._limits.close()


_single_threaded_blas = _SingleThreadedBlas()


@contextmanager
def using_threads(count: Threads) -> Iterator[None]:
    """Run the body on at most `count` threads."""
    token = _allowed.set(count)
    try:
        with _single_threaded_blas:
            yield
    finally:
        _allowed.reset(token)


def in_ranges(task: Callable[[int, int], object], length: int, work: int) -> None:
    """Call `task(start, stop)` on ranges that cover 0 to `length`; `work` counts its multiplications."""
    parts = min(length, work // _WORK_PER_THREAD)
    if parts > 1:
        parts = min(parts, allowed_threads())
    if parts <= 1:
        task(0, length)
        return
    own, *others = pairwise(length * part // parts for part in range(parts + 1))
    futures = [_pool().submit(task, *bounds) for bounds in others]
    token = _allowed.set(1)
    try:
        task(*own)
    finally:
        _allowed.reset(token)
        wait(futures)
    for future in futures:
        future.result()


def parallel_map(function: Callable[[Item], Answer], items: Sequence[Item], work: int) -> list[Answer]:
    """`function` of each item, in order. Items differ in cost, so each thread takes the next that is free."""
    answers: dict[int, Answer] = {}
    waiting = deque(enumerate(items))

    def run(_start: int, _stop: int) -> None:
        for position, item in _drained(waiting):
            answers[position] = function(item)

    in_ranges(run, len(items), work)
    return [answers[position] for position in range(len(items))]


def _drained(queue: deque[Item]) -> Iterator[Item]:
    """Take the items off the queue, which other threads may be draining too."""
    with suppress(IndexError):
        while True:
            yield queue.popleft()
