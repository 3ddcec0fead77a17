"""What a submission names in the store. The service looks it up for whichever process reads the request."""

from collections.abc import Callable
from dataclasses import dataclass

from trecs_core import InputError
from trecs_core.results.report import Columns
from trecs_jobs.errors import UnknownDatasetError
from trecs_jobs.operations.store import Store
from trecs_jobs.stored.dataset import Snapshot
from trecs_jobs.stored.record import Record
from trecs_jobs.stored.rows import Label, Stored
from trecs_service.outputs.following import HeavyError

# From `start_from`, and the request's digest if that is not known yet, to the columns of that ranking.
LookUp = Callable[[str, str], Columns | None]
# From `dataset`, and that digest, to its cells by column and what its first append implied for a job.
Read = tuple[dict[str, list[Label]], dict[str, str]]
ReadDataset = Callable[[str, str], Read]


def no_start(ref: str, digest: str) -> None:
    """A `LookUp` where there is no store."""


def in_a_reader_only(name: str, digest: str) -> Read:
    raise HeavyError


@dataclass
class References:
    """A name is looked up once, so that a job's columns and factors come from the same ranking."""

    store: Store
    start: Record | None = None
    snapshot: Snapshot | None = None
    digest: str = ""

    def look_up(self, ref: str, digest: str) -> Columns | None:
        self.digest = digest
        self.start = self.start or self.store.ranking_named(ref)
        return None if self.start.report is None else self.start.report.columns

    def dataset(self, name: str, digest: str) -> tuple[Snapshot, list[Stored], dict[str, str]]:
        self.digest = digest
        try:
            self.snapshot = (datasets := self.store.datasets).snapshot(name)
            return self.snapshot, list(datasets.stored(self.snapshot)), datasets.layout(name).defaults
        except UnknownDatasetError as error:
            raise InputError.at("/dataset", f"{error} An append makes one") from None
