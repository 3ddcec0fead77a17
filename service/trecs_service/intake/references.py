"""The ranking that `start_from` names. The service looks it up for whichever process reads the request."""

from collections.abc import Callable
from dataclasses import dataclass

from trecs_core.results.report import Columns
from trecs_jobs.operations.store import Store
from trecs_jobs.stored.record import Record

# From `start_from`, and the request's digest if that is not known yet, to the columns of that ranking.
LookUp = Callable[[str, str], Columns | None]


def no_start(ref: str, digest: str) -> None:
    """A `LookUp` where there is no store."""


@dataclass
class Start:
    """A name is looked up once, so that a job's columns and factors come from the same ranking."""

    store: Store
    record: Record | None = None
    digest: str = ""

    def look_up(self, ref: str, digest: str) -> Columns | None:
        self.digest = digest
        self.record = self.record or self.store.ranking_named(ref)
        return None if self.record.report is None else self.record.report.columns
