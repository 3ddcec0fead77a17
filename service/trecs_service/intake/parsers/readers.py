"""Starting readers, and keeping those that are idle. It imports little, so that one can start early."""

import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from threading import Lock
from time import monotonic
from typing import Any

from trecs_jobs.config.settings import Settings
from trecs_service.intake.parsers.messages import Attached, receive, send

_KEEP_FOR_S = 60  # all but one end when they have been idle for this long

_idle: list["Reader"] = []  # the longest idle first
_idle_lock = Lock()


class Reader:
    """It ends when its input closes, so it does not outlive the service."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        environment = settings.environment(redis_url=None, api_keys=None) | {"OPENBLAS_NUM_THREADS": "1"}
        self.model: str | None = None  # the job and the version of the result that it holds
        self.model_bytes, self.used_at = 0, monotonic()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "trecs_service.intake.parsers.process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )

    def ask(self, message: dict[str, Any], files: Sequence[Attached]) -> tuple[dict[str, Any], list[bytes]]:
        """The answer, or a BrokenPipeError or an EOFError if the process has ended."""
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        send(self.process.stdin, message, *files)
        return receive(self.process.stdout)

    def close(self) -> None:
        with suppress(BrokenPipeError), self.process:
            self.process.kill()


def keep(reader: Reader) -> None:
    reader.used_at = monotonic()
    with _idle_lock:
        _idle.append(reader)


def keep_one_ready(settings: Settings) -> None:
    """Start a reader unless one is idle, so that the next task does not wait a second for its imports."""
    with _idle_lock:
        if not _idle:
            _idle.append(Reader(settings))


def idle_reader(model: str | None = None) -> Reader | None:
    """The one that was used last; with a model, the last of those that hold it."""
    with _idle_lock:
        for reader in [each for each in reversed(_idle) if model in (None, each.model)]:
            _idle.remove(reader)
            if reader.process.poll() is None:
                return reader
            reader.close()
    return None


def retire_idle_readers() -> None:
    with _idle_lock:
        while len(_idle) > 1 and monotonic() - _idle[0].used_at > _KEEP_FOR_S:
            _idle.pop(0).close()
        if _idle and (last := _idle[0]).model and monotonic() - last.used_at > _KEEP_FOR_S:
            _idle.pop(0).close()  # its model may have been deleted
            _idle.append(Reader(last.settings))
