"""The process in which a worker's jobs run, so that any of them can be killed.

A fresh fork would cost a small job more than its solving does. So a process that a job has left in good
order takes the next one too.
"""

import logging
import multiprocessing
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from time import monotonic

from redis import RedisError

from trecs_worker.memory import MemoryLimit
from trecs_worker.orphans import die_with_parent

_SECONDS_BETWEEN_LOOKS = 0.05  # at a job's size: short, since a container's limit allows no excess
_SECONDS_TO_EXIT = 1  # once the process's pipe has closed

_log = logging.getLogger(__name__)


class Runner:
    """`run` takes a ticket, in the process, and says whether its job succeeded."""

    def __init__(self, run: Callable[[str], bool], memory: MemoryLimit) -> None:
        self._run, self._memory = run, memory
        self._process: BaseProcess | None = None
        self._is_busy = self._is_killed = False

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def start(self, ticket: str) -> None:
        self._memory.start_job()
        if self._process is None or not self._process.is_alive():
            self.close()
            self._memory.prepare_fork()
            self._pipe, far_end = multiprocessing.Pipe()
            with far_end:
                process = multiprocessing.get_context("fork").Process(target=self._serve, args=[far_end])
                process.start()
                self._process = process
        self._is_busy = True
        with suppress(OSError):  # `wait` finds out that it has died
            self._pipe.send_bytes(ticket.encode())

    def wait(self, seconds: float) -> bool:
        """Whether the job is over, or its process has gone.

        For a job that is out of memory it says no at once, until `kill` is called. That holds too if the
        kernel has killed it first, so that it fails with its cause and is not run again.
        """
        deadline = monotonic() + seconds
        while not self._pipe.poll(min(seconds, _SECONDS_BETWEEN_LOOKS)):
            if monotonic() > deadline or (not self._is_killed and self._memory.is_exceeded(self.pid)):
                return False
        try:
            self._pipe.recv_bytes()
        except (EOFError, OSError):
            return self._is_killed or not (self._died_of_sigkill() and self._memory.explains_kill())
        self._is_busy = False
        return True

    def finish(self) -> int:
        """End the process unless it is ready for another job. Gives its exit code, or else 0."""
        return self.close() if self._is_busy or self._is_killed else 0

    def kill(self) -> None:
        if self._process is not None:
            self._is_killed = True
            self._process.kill()

    def close(self) -> int:
        process, self._process = self._process, None
        self._is_busy = self._is_killed = False
        if process is None:
            return 0
        process.kill()  # one that is already on its way out keeps its own exit code
        process.join()
        self._pipe.close()
        return process.exitcode or 0

    def _died_of_sigkill(self) -> bool:
        assert self._process is not None
        self._process.join(_SECONDS_TO_EXIT)
        return self._process.exitcode == -signal.SIGKILL

    def _serve(self, pipe: Connection) -> None:
        self._pipe.close()
        os.setpgrp()  # Ctrl-C is the worker's to handle
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        die_with_parent()
        self._memory.confine()
        try:
            while self._run(pipe.recv_bytes().decode()) and not self._memory.has_grown():
                pipe.send_bytes(b"")
        except (EOFError, ConnectionError):  # the worker has gone
            pass
        except Exception as error:
            _log.error("outcome not stored: %s", error, exc_info=not isinstance(error, RedisError))
        os._exit(0)  # at once: the worker takes the closing of the pipe for the end of the process
