"""A Redis primary and its replica, behind one address."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep
from typing import Any

from redis import Redis, RedisError

from trecs_cli.processes import Child

_SECONDS_TO_SETTLE = 60
_DURABLE = ["--appendonly", "yes", "--appendfsync", "always", "--save", "", "--repl-diskless-sync-delay", "0"]


class Server:
    def __init__(self, binary: str, folder: Path) -> None:
        folder.mkdir()
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.socket = folder / "socket"
        place = ["--dir", folder, "--unixsocket", self.socket, "--bind", "127.0.0.1", "--port", self.port]
        self._command = [binary, *map(str, place), "--logfile", "log", *_DURABLE]
        self.client = Redis(unix_socket_path=str(self.socket))

    def start(self, primary: "Server | None" = None) -> None:
        role = ["--replicaof", "127.0.0.1", str(primary.port)] if primary else []
        self._process = Child("Redis", [*self._command, *role], {"LC_ALL": "C"})
        _until(self.client.ping)

    def kill(self) -> None:
        self._process.wait_or_kill(0)

    def replication(self) -> Any:
        return self.client.info("replication")


class Pair:
    """The address is a link to the primary's socket. As with DNS, open connections do not follow it."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.primary, self.replica = Server(binary, folder / "a"), Server(binary, folder / "b")
        self._link = folder / "primary"
        self.url = f"unix://{self._link}"
        self.primary.start()
        self.replica.start(self.primary)
        self._point()

    def fail_over(self) -> None:
        """By Redis's FAILOVER. The old primary stays up, as the replica, and keeps its clients."""
        self._await_replica()
        self.primary.client.execute_command("FAILOVER")
        _until(lambda: self.replica.replication()["role"] == "master")
        self.primary, self.replica = self.replica, self.primary
        self._point()

    def crash_over(self) -> float:
        """Kill the primary, and promote the replica with whatever it has. Gives the time of the kill."""
        self._await_replica()
        killed_at = monotonic()
        self.primary.kill()
        self.replica.client.replicaof("NO", "ONE")
        self.primary, self.replica = self.replica, self.primary
        self._point()
        self.replica.start(self.primary)
        return killed_at

    def crash(self) -> None:
        """Kill the primary, and start it again from its own file."""
        self.primary.kill()
        self.primary.start()

    def _await_replica(self) -> None:
        _until(lambda: self.replica.replication().get("master_link_status") == "up")
        _until(lambda: self.primary.replication().get("slave0", {}).get("state") == "online")

    def _point(self) -> None:
        (new := self._link.with_suffix(".new")).symlink_to(self.primary.socket)
        new.replace(self._link)


@contextmanager
def running_pair(binary: str) -> Iterator[Pair]:
    with TemporaryDirectory() as folder:
        pair = Pair(binary, Path(folder))
        try:
            yield pair
        finally:
            for server in (pair.primary, pair.replica):
                server.client.close()
                server.kill()


def _until(condition: Callable[[], object]) -> None:
    deadline = monotonic() + _SECONDS_TO_SETTLE
    while monotonic() < deadline:
        with suppress(RedisError):
            if condition():
                return
        sleep(0.02)
    raise TimeoutError("Redis did not settle")
