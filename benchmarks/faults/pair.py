"""A Redis primary and its replica, behind one address."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from benchmarks.faults.servers import Server, until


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
        self.await_replica()
        self.primary.client.execute_command("FAILOVER")
        until(lambda: self.replica.replication()["role"] == "master")
        self.primary, self.replica = self.replica, self.primary
        self._point()

    def crash_over(self) -> float:
        """Kill the primary, and promote the replica with whatever it has. Gives the time of the kill."""
        self.await_replica()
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

    def await_replica(self) -> None:
        until(lambda: self.replica.replication().get("master_link_status") == "up")
        until(lambda: self.primary.replication().get("slave0", {}).get("state") == "online")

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
            pair.primary.close()
            pair.replica.close()
