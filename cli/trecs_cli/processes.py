"""Child processes that come back when they die, and do not outlive their parent."""

import logging
import signal
import subprocess
from collections.abc import Mapping, Sequence
from time import monotonic

from trecs_worker.orphans import die_with_parent

_SECONDS_BETWEEN_STARTS = 2.0

_log = logging.getLogger(__name__)


class Child:
    def __init__(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str],
        shared_files: Sequence[int] = (),
    ) -> None:
        self.name = name
        self._command, self._environment, self._shared_files = command, environment, shared_files
        self._start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def revive(self) -> None:
        if not self.is_alive and monotonic() - self._started > _SECONDS_BETWEEN_STARTS:
            _log.warning(
                "The %s ended with status %d; starting it again", self.name, self._process.returncode
            )
            self._start()

    def send(self, number: signal.Signals) -> None:
        self._process.send_signal(number)

    def stop(self, seconds: float) -> None:
        self.send(signal.SIGTERM)
        self.wait_or_kill(seconds)

    def wait_or_kill(self, seconds: float) -> None:
        try:
            self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _start(self) -> None:
        self._started = monotonic()
        self._process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self._shared_files,
            start_new_session=True,  # Ctrl-C reaches the parent alone, which stops the rest in order
            preexec_fn=die_with_parent,
        )
