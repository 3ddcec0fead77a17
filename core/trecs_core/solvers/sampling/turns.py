"""Letting chains take turns on the threads."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from itertools import count
from sys import maxsize
from threading import Event

from trecs_core.base.threads import Answer, in_ranges

# Work on one chain. It yields the error after each sweep, and shares nothing that changes with other work.
Task = Generator[float, None, Answer]


class Turns:
    """Runs tasks. `announce` gets the number of sweeps so far and an error, on the caller's thread alone."""

    def __init__(self, announce: Callable[[int, float], None], are_abreast: bool) -> None:
        """Short sweeps keep the threads busy only if tasks run abreast. Long ones share out their work."""
        self._announce, self._are_abreast, self._sweeps = announce, are_abreast, count(1)

    def answers(
        self, tasks: Sequence[Task[Answer]], is_enough: Callable[[Answer], bool] = lambda _: False
    ) -> list[Answer]:
        """The answer of each task in order, up to the first that is enough."""
        found: list[Answer] = []
        for group in [tasks] if self._are_abreast else ([task] for task in tasks):
            for answer in self._abreast(group):
                found.append(answer)
                if is_enough(answer):
                    return found
        return found

    def _abreast(self, tasks: Sequence[Task[Answer]]) -> list[Answer]:
        answers: dict[int, Answer] = {}
        waiting, has_ended = deque(enumerate(tasks)), Event()

        def take_turns(start: int, _stop: int) -> None:
            """Sweep by sweep, until any task ends or fails. There are no more threads than tasks."""
            try:
                while not has_ended.is_set():
                    position, task = waiting.popleft()
                    try:
                        error = next(task)
                    except StopIteration as stop:
                        answers[position] = stop.value
                        return
                    waiting.append((position, task))
                    sweeps = next(self._sweeps)
                    if start == 0:
                        self._announce(sweeps, error)
            finally:
                has_ended.set()

        while waiting:
            has_ended.clear()
            in_ranges(take_turns, len(waiting), work=maxsize)
        return [answers[position] for position in range(len(tasks))]
