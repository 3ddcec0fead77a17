"""What is stored about a dataset beside its rows, and about the users who were erased from it."""

import hashlib
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np
from pydantic import Field

from trecs_core import Result
from trecs_core.base.arrays import Mask
from trecs_core.results.labels import plain_name
from trecs_jobs.stored.versioned import Versioned


def _token() -> str:
    return secrets.token_hex(8)


class Layout(Versioned):
    """What the first append settled. A dataset that is made again under its name has another `id`.

    The `numbers` columns hold nothing else. The `filled` ones are never empty, and only the `optional` ones
    may be left out of a row.
    """

    id: str = Field(default_factory=_token)
    columns: list[str]
    timestamp: str | None = None
    numbers: list[str] = Field(default_factory=list)
    filled: list[str] = Field(default_factory=list)
    optional: list[str] = Field(default_factory=list)


class Stamp(Versioned):
    """It changes whenever what was read of a dataset's rows and erased users may no longer hold."""

    token: str = Field(default_factory=_token)


@dataclass(frozen=True)
class Snapshot:
    """The first `end` rows that were appended to a dataset."""

    name: str
    id: str
    columns: list[str]
    end: int


@dataclass(frozen=True)
class Batch:
    """Checked rows: each packed block with its count of rows, and a digest of them all."""

    layout: Layout
    blocks: list[tuple[int, bytes]]
    digest: str


def digest_of_label(column: str, label: str | None) -> bytes:
    """It stands for an erased label, which is not kept."""
    return hashlib.blake2b(f"{plain_name(column)}\0{label}".encode(), digest_size=8).digest()


@dataclass(frozen=True)
class Erasures:
    """When each label was last erased, in seconds since 1970, by its digest."""

    times: Mapping[bytes, float]

    @classmethod
    def of(cls, stored: Iterable[tuple[bytes, float]]) -> Self:
        return cls(dict(stored))

    def among_users(self, result: Result, submitted_at: datetime) -> Mask:
        """A user who has rows again in a later job is a new one."""
        times = np.full(result.model.shape[0], -np.inf)
        if self.times and result.modes:
            users = result.modes[0]
            times[:] = [self.times.get(digest_of_label(users.name, each), -np.inf) for each in users.labels]
        has_no_rows = result.training.counts[0] == 0 if result.training.counts else False
        return (times >= submitted_at.timestamp()) | (np.isfinite(times) & has_no_rows)
