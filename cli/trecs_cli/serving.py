"""`trecs serve` and `trecs worker`: running until a signal comes."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import sleep
from types import FrameType
from typing import TYPE_CHECKING

import typer

from trecs_cli.embedded import embedded_url
from trecs_cli.errors import StartError
from trecs_cli.preflight import is_reachable, reach_redis, require_processor
from trecs_cli.stack import POLL_S, Stack, running_stack
from trecs_jobs.config.logs import configure_logging
from trecs_jobs.config.settings import Settings

if TYPE_CHECKING:
    from trecs_worker.warming import When

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Signalled(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


def _raise_signalled(number: int, _: FrameType | None) -> None:
    raise Signalled(number)


def _handle_stops(handler: Callable[[int, FrameType | None], None]) -> None:
    for number in _STOPS:
        # Under nohup, SIGHUP stays ignored. SIGINT must work even where a shell ignored it for `&`.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)


@contextmanager
def stack_until_signalled(
    settings: Settings, is_temporary: bool = False, warm: "When" = "meanwhile"
) -> Iterator[Stack]:
    """A stack whose body a stop signal ends with `Signalled`, and whose shutdown no signal cuts short."""
    _handle_stops(_raise_signalled)
    with running_stack(settings, is_temporary, warm) as stack:
        try:
            yield stack
        finally:
            _handle_stops(lambda *_: None)


def serve_until_signalled(settings: Settings) -> None:
    configure_logging(settings)
    typer.echo("Starting. After an install, the first jobs wait for their kernels to compile.", err=True)
    with suppress(Signalled), stack_until_signalled(settings) as stack:
        try:
            _announce(stack, settings)
            _supervise(stack)
        except Signalled as stop:
            if stop.number == signal.SIGTERM:
                _drain(stack)


def work_until_signalled(settings: Settings) -> None:
    configure_logging(settings)
    require_processor()
    if (url := settings.redis_url) is not None:
        reach_redis(url)
    elif not is_reachable(url := embedded_url(settings.data_dir)):
        raise StartError(
            f"no `trecs serve` is running on {settings.data_dir}. Start one, or set TRECS_REDIS_URL."
        )
    from trecs_worker.worker import work

    work(url, settings)


def _announce(stack: Stack, settings: Settings) -> None:
    lines = [
        f"tensor-recovery is listening on {stack.url}",
        f"  API docs  {stack.url}/docs",
        f"  data      {'in the Redis at TRECS_REDIS_URL' if settings.redis_url else settings.data_dir}",
        f"  workers   {settings.workers or 'none here; start some with `trecs worker`'}",
        f"  API keys  {'none' if settings.api_keys is None else 'required'}",
        "Press Ctrl-C to stop.",
    ]
    if not stack.is_local and settings.api_keys is None:
        lines.insert(
            -1, "It has no authentication: whoever can reach this port can read and delete every job."
        )
    typer.echo("\n".join(lines))


def _supervise(stack: Stack) -> None:
    while True:
        stack.tend()
        sleep(5 * POLL_S)


def _drain(stack: Stack) -> None:
    """Let running jobs finish, while their owners can still poll. A further signal ends the wait."""
    for worker in stack.workers:
        worker.send(signal.SIGTERM)
    while any(worker.is_alive for worker in stack.workers):
        stack.tend(spared=stack.workers)
        sleep(POLL_S)
