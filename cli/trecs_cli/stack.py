"""Redis, the service and the workers, started and stopped in order."""

import gc
import signal
import socket
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from http.client import HTTPConnection
from ipaddress import ip_address
from time import sleep
from typing import TYPE_CHECKING

from redis import RedisError
from rq import Worker
from rq.serializers import JSONSerializer

from trecs_cli.disk import DiskKeeper
from trecs_cli.embedded import LOG_NAME, embedded_redis, embedded_url
from trecs_cli.errors import StartError
from trecs_cli.preflight import is_reachable, reach_redis, require_processor, require_temporary_folder
from trecs_cli.processes import Child
from trecs_jobs.config.addresses import origins_in
from trecs_jobs.config.settings import Settings
from trecs_jobs.database.connection import connect

if TYPE_CHECKING:
    from trecs_worker.warming import When

POLL_S = 0.05
_POLL_WHILE_STARTING_S = 0.02
_SECONDS_FOR_THE_KEEPER = 2  # the launcher does nothing else while it waits for Redis
_SECONDS_TO_STOP_SERVICE, _SECONDS_TO_STOP_WORKERS = 15, 5


@dataclass
class Stack:
    address: tuple[str, int]
    is_local: bool
    children: list[Child] = field(default_factory=list)
    workers: list[Child] = field(default_factory=list)
    disk: DiskKeeper | None = None

    @property
    def url(self) -> str:
        host, port = self.address
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def tend(self, spared: Collection[Child] = ()) -> None:
        """Look after the disk, and start again each child that has died, unless it is `spared`."""
        if self.disk is not None:
            self.disk.tend()
        for child in self.children:
            if child not in spared:
                child.revive()

    def wait_until(self, is_ready: Callable[[], bool]) -> None:
        while not is_ready():
            if self.disk is not None:
                self.disk.tend()
            for child in self.children:
                if not child.is_alive:
                    raise StartError(f"the {child.name} stopped while starting.")
            sleep(_POLL_WHILE_STARTING_S)


@contextmanager
def running_stack(settings: Settings, is_temporary: bool, warm: "When") -> Iterator[Stack]:
    """The stack, once it answers and its workers take jobs. `warm` says when they load everything.

    A temporary one logs only faults. It has nothing to save, so its service and its Redis are just killed.
    """
    require_temporary_folder()
    require_processor()
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(_listen(settings))
        host, port = listener.getsockname()[:2]
        stack = Stack(
            ({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port), ip_address(host).is_loopback
        )
        if (url := settings.redis_url) is None:
            url = embedded_url(settings.data_dir)
            stack.children.append(redis := cleanup.enter_context(embedded_redis(settings.data_dir)))
            if is_temporary:
                cleanup.callback(redis.kill)
            else:
                client = cleanup.enter_context(connect(url, retries=0, timeout_s=_SECONDS_FOR_THE_KEEPER))
                stack.disk = DiskKeeper(settings.data_dir, client)
                stack.disk.require_room()
            _wait_for_embedded(stack, url, settings)
        else:
            reach_redis(url)
        environment, without_keys = (
            settings.environment(redis_url=url, api_keys=keys) for keys in (settings.api_keys, None)
        )
        # -P keeps the user's own files, in the current folder, from standing in for modules.
        command, flags = [sys.executable, "-P", "-m", "trecs_cli.child"], ["quiet"] * is_temporary
        cleanup.callback(_stop_workers, stack.workers)
        stack.workers += (
            Child("worker", [*command, "worker", warm, *flags], without_keys) for _ in range(settings.workers)
        )
        service = Child(
            "service", [*command, "service", str(listener.fileno()), *flags], environment, [listener.fileno()]
        )
        cleanup.callback(service.kill if is_temporary else partial(service.stop, _SECONDS_TO_STOP_SERVICE))
        stack.children += [*stack.workers, service]
        gc.freeze()  # else the exit searches all the modules for garbage
        stack.wait_until(lambda: _answers_http(stack.address) and _are_registered(stack.workers, url))
        yield stack


def _listen(settings: Settings) -> socket.socket:
    host, port = settings.host, settings.port
    # Not a rule of the settings themselves, since workers get them without the keys.
    if "*" in origins_in(settings.allowed_origins) and not settings.api_keys:
        raise StartError(
            "with * in TRECS_ALLOWED_ORIGINS, any web page could read and delete every job. Set "
            "TRECS_API_KEYS, or list the origins."
        )
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if not (ip_address(address[0]).is_loopback or settings.api_keys or settings.allow_unauthenticated):
            raise StartError(
                f"on {host}, whoever can reach the port could read and delete every job. Set TRECS_API_KEYS, "
                "as in owner:key, or pass --allow-unauthenticated if something else keeps strangers out."
            )
        return socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        raise StartError(
            f"cannot listen on {host}, port {port}: {error}. Choose another --port or --host."
        ) from None


def _wait_for_embedded(stack: Stack, url: str, settings: Settings) -> None:
    try:
        stack.wait_until(lambda: is_reachable(url))
    except StartError as error:
        log = settings.data_dir / LOG_NAME
        last = log.read_text(errors="replace").splitlines()[-3:] if log.exists() else []
        raise StartError("\n".join([f"{error} See {log}.", *last])) from None


def _answers_http(address: tuple[str, int]) -> bool:
    connection = HTTPConnection(*address, timeout=1)
    with suppress(OSError), closing(connection):
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    return False


def _are_registered(workers: list[Child], url: str) -> bool:
    with suppress(RedisError), connect(url) as redis:
        known = {(each.hostname, each.pid) for each in Worker.all(redis, serializer=JSONSerializer)}
        return all((socket.gethostname(), worker.pid) in known for worker in workers)
    return False


def _stop_workers(workers: list[Child]) -> None:
    for worker in workers:
        worker.send(signal.SIGINT)
    for worker in workers:
        worker.wait_or_kill(_SECONDS_TO_STOP_WORKERS)
